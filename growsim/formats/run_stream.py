"""A run file written part by part, for tables that do not fit in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from growsim.formats.run_file import (
    _CHUNK_ROWS,
    _attributes,
    _DeferringFile,
    _write_names,
    _write_table,
)
from growsim.network.network import Network
from growsim.network.tables import MAX_ROWS, SOMA_PIECE, Nodes, Synapses, Table
from growsim.support.errors import LimitError


class RunStream:
    """Takes the nodes and synapses of one set of neurons after another."""

    def __init__(self, file: h5py.File, stream: _DeferringFile) -> None:
        self._stream = stream
        self.counts = dict.fromkeys(("nodes", "synapses", "connections", "soma_synapses"), 0)
        self._columns = {
            name: _growing_columns(file.create_group(name), table)
            for name, table in (("nodes", Nodes), ("synapses", Synapses))
        }

    def append(self, nodes: Nodes, synapses: Synapses, connections: int) -> None:
        """Rows in the tables count within the whole network."""
        for name, table in (("nodes", nodes), ("synapses", synapses)):
            start = self.counts[name]
            stop = self.counts[name] = start + len(table)
            if stop > MAX_ROWS:
                raise LimitError(f"There are over {MAX_ROWS:,} {name}, the most in a run file.")
            for column, values in table.columns().items():
                self._columns[name][column].resize(stop, axis=0)
                self._columns[name][column][start:stop] = values
        self.counts["connections"] += connections
        self.counts["soma_synapses"] += int((synapses.dendrite_piece == SOMA_PIECE).sum())
        if self._stream.failure:
            raise self._stream.failure


@contextmanager
def streamed_run(bare: Network, path: Path) -> Iterator[RunStream]:
    """Write a new file. `bare` has all but the nodes and synapses, which the block appends."""
    with _DeferringFile(path) as stream, h5py.File(stream, "w", libver=("v110", "v110")) as file:
        _write_names(file, bare)
        _write_table(file.create_group("neurons"), bare.neurons)
        run = RunStream(file, stream)
        yield run
        counted = {name: count for name, count in run.counts.items() if count}
        file.attrs.update(_attributes(bare) | counted)


def _growing_columns(group: h5py.Group, table: type[Table]) -> dict[str, h5py.Dataset]:
    _write_table(group, table.allocate(0))  # for its units
    columns = {}
    for name, (dtype, shape) in table.layout().items():
        attributes = dict(group[name].attrs)
        del group[name]
        layout = {"maxshape": (None, *shape), "chunks": (_CHUNK_ROWS, *shape), "fletcher32": True}
        columns[name] = group.create_dataset(name, (0, *shape), dtype, **layout)
        columns[name].attrs.update(attributes)
    return columns
