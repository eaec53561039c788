"""A run file written part by part, for tables that do not fit in memory."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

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
from growsim.support.kernels import kernel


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
            self.counts[name] += len(table)
            if self.counts[name] > MAX_ROWS:
                raise LimitError(f"There are over {MAX_ROWS:,} {name}, the most in a run file.")
            for column, values in table.columns().items():
                self._columns[name][column].append(values)
        self.counts["connections"] += connections
        self.counts["soma_synapses"] += int((synapses.dendrite_piece == SOMA_PIECE).sum())
        if self._stream.failure:
            raise self._stream.failure

    def finish(self) -> None:
        for columns in self._columns.values():
            for column in columns.values():
                column.finish()


class _Column:
    """Hands HDF5 whole chunks with their checksums, which it would be slow to make itself."""

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._dataset, self._rows = dataset, 0
        self._stored = np.zeros(math.prod(dataset.chunks) * dataset.dtype.itemsize + 4, np.uint8)
        self._chunk = self._stored[:-4].view(dataset.dtype).reshape(dataset.chunks)

    def append(self, values: np.ndarray) -> None:
        self._dataset.resize(self._rows + len(values), axis=0)
        while len(values):
            filled = self._rows % _CHUNK_ROWS
            some, values = values[: _CHUNK_ROWS - filled], values[_CHUNK_ROWS - filled :]
            self._chunk[filled : filled + len(some)] = some
            self._rows += len(some)
            if filled + len(some) == _CHUNK_ROWS:
                self._write(self._rows - _CHUNK_ROWS)

    def finish(self) -> None:
        if filled := self._rows % _CHUNK_ROWS:
            self._chunk[filled:] = 0
            self._write(self._rows - filled)

    def _write(self, first_row: int) -> None:
        _add_checksum(self._stored.view("<u2"))
        corner = (first_row, 0)[: self._chunk.ndim]
        self._dataset.id.write_direct_chunk(corner, self._stored)


@kernel
def _add_checksum(words: np.ndarray) -> None:
    """Fill the last two words with HDF5's Fletcher-32 of the n others: Σ wᵢ and Σ (n − i) wᵢ.

    Both are modulo 65,535, and 0 only if all words are. HDF5 reads words with the high byte first,
    which just swaps the bytes of each sum.
    """
    count, plain, weighted = len(words) - 2, 0, 0
    for at in range(count):
        plain += words[at]
        weighted += np.int64(np.uint32(count - at)) * words[at]
    for at, total in ((count, plain), (count + 1, weighted)):
        rest = (total - 1) % 65_535 + 1 if total else 0
        words[at] = (rest >> 8) | ((rest & 255) << 8)


@contextmanager
def streamed_run(bare: Network, path: Path) -> Iterator[RunStream]:
    """Write a new file. `bare` has all but the nodes and synapses, which the block appends."""
    with _DeferringFile(path) as stream, h5py.File(stream, "w", libver=("v110", "v110")) as file:
        _write_names(file, bare)
        _write_table(file.create_group("neurons"), bare.neurons)
        run = RunStream(file, stream)
        yield run
        run.finish()
        counted = {name: count for name, count in run.counts.items() if count}
        file.attrs.update(_attributes(bare) | counted)


def _growing_columns(group: h5py.Group, table: type[Table]) -> dict[str, _Column]:
    _write_table(group, table.allocate(0))  # for its units
    columns = {}
    for name, (dtype, shape) in table.layout().items():
        attributes = dict(group[name].attrs)
        del group[name]
        layout = {"maxshape": (None, *shape), "chunks": (_CHUNK_ROWS, *shape), "fletcher32": True}
        dataset = group.create_dataset(name, (0, *shape), dtype, **layout)
        dataset.attrs.update(attributes)
        columns[name] = _Column(dataset)
    return columns
