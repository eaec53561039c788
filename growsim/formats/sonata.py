"""A Network as a SONATA circuit: one population of nodes, and an edge for each synapse."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from growsim.formats.converting import inhibits, periods
from growsim.formats.sonata_cells import ON_SOMA, Places, sonata_cell
from growsim.formats.swc_cell import Cell
from growsim.formats.swc_writer import cell_names, cells_of, is_exported_swc, write_cells
from growsim.network.network import Network
from growsim.network.tables import SOMA_PIECE
from growsim.support.errors import GrowsimWarning
from growsim.support.threads import Progress, silent

NODES, EDGES = "neurons", "synapses"  # the names of the two SONATA populations

_MORPHOLOGIES = "morphologies"
_MAGIC, _VERSION = 0x0A7A, (0, 1)
_STAGE = "Writing SONATA tables"


def write_sonata(network: Network, folder: Path, progress: Progress = silent) -> None:
    """Write a circuit into an empty folder. It opens from `circuit_config.json`."""
    places = _write_morphologies(network, folder / _MORPHOLOGIES, progress)
    progress(_STAGE, 0, 1)
    _write_nodes(network, folder)
    _write_edges(network, places, folder)
    _write_config(network, folder)
    progress(_STAGE, 1, 1)


def is_exported_sonata(path: Path) -> bool:
    """Tell a morphology that `write_sonata` wrote. The other files always have the same names."""
    return path.parent.name == _MORPHOLOGIES and is_exported_swc(path)


def _write_morphologies(network: Network, folder: Path, progress: Progress) -> Places:
    parts = [Places.allocate(0)]
    noted: dict[str, list[int]] = {}

    def cells() -> Iterator[Cell]:
        for neuron, cell in enumerate(cells_of(network, centered=True)):
            written, places, notes = sonata_cell(cell)
            parts.append(places)
            for note in notes:
                noted.setdefault(note, []).append(neuron)
            yield written

    folder.mkdir()
    write_cells(network, cells(), folder, progress, "one-point")
    if noted:
        lines = [
            f"neuron {ids[0]}{f' and {len(ids) - 1} more' if ids[1:] else ''}: {note}."
            for note, ids in noted.items()
        ]
        text = "\n  ".join(["Changed to fit SONATA's morphologies:", *lines])
        warnings.warn(text, GrowsimWarning, stacklevel=4)
    return Places.concatenate(parts)


@contextmanager
def _population(folder: Path, element: str, name: str, count: int) -> Iterator[h5py.Group]:
    """Write the files for nodes or edges that have one type and one property group, "0"."""
    (folder / f"{element}_types.csv").write_bytes(
        f"{element}_type_id population\n0 {name}\n".encode()
    )
    with h5py.File(folder / f"{element}s.h5", "w") as file:
        file.attrs["magic"] = np.uint32(_MAGIC)
        file.attrs["version"] = np.array(_VERSION, np.uint32)
        population = file.create_group(f"{element}s/{name}")
        population[f"{element}_type_id"] = np.zeros(count, np.int64)
        population[f"{element}_group_id"] = np.zeros(count, np.uint32)
        population[f"{element}_group_index"] = np.arange(count, dtype=np.uint64)
        population.create_group("0")
        yield population


def _write_nodes(network: Network, folder: Path) -> None:
    neurons, count = network.neurons, len(network.neurons)
    texts = {
        "model_type": ["biophysical"] * count,
        "morphology": cell_names(count),
        "pop_name": [network.populations[index] for index in neurons.population],
        "synapse_class": np.where(inhibits(network), "INH", "EXC").tolist(),
    }
    with _population(folder, "node", NODES, count) as nodes:
        nodes.attrs.update(periods(network))
        nodes["node_id"] = np.arange(count, dtype=np.uint64)
        for name, values in texts.items():
            nodes[f"0/{name}"] = np.array(values, h5py.string_dtype())
        for axis, values in zip("xyz", neurons.position.T, strict=True):
            nodes[f"0/{axis}"] = values
        for part, value in zip("wxyz", (1.0, 0.0, 0.0, 0.0), strict=True):  # no rotation
            nodes[f"0/orientation_{part}"] = np.full(count, value)


def _write_edges(network: Network, places: Places, folder: Path) -> None:
    # A simulator reads all the edges of one target at a time.
    order = np.lexsort((network.synapses.pre, network.synapses.post))
    synapses = network.synapses.take(order)
    sides = {
        "efferent": (synapses.pre, synapses.axon_piece, synapses.axon_fraction),
        "afferent": (synapses.post, synapses.dendrite_piece, synapses.dendrite_fraction),
    }
    places = Places.concatenate([places, ON_SOMA])
    ends = [("source", "target", synapses.pre), ("target", "source", synapses.post)]
    with _population(folder, "edge", EDGES, len(order)) as edges:
        for end, other, ids in ends:
            edges[f"{end}_node_id"] = ids.astype(np.uint64)
            edges[f"{end}_node_id"].attrs["node_population"] = NODES
            _write_index(edges.create_group(f"indices/{end}_to_{other}"), ids, len(network.neurons))
        edges["0/synapse_row"] = order.astype(np.uint64)
        for side, (neurons, pieces, fractions) in sides.items():
            on_piece = pieces != SOMA_PIECE
            rows = np.where(on_piece, pieces, len(places) - 1)
            centers = network.neurons.position[neurons]
            centers[on_piece] = network.nodes.points(pieces[on_piece], fractions[on_piece])
            for name, values in _feet(places.take(rows), fractions).items():
                edges[f"0/{side}_{name}"] = values
            for axis, values in zip("xyz", centers.T, strict=True):
                edges[f"0/{side}_center_{axis}"] = values


def _feet(places: Places, fractions: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "section_id": places.section,
        "section_type": places.section_type,
        "section_pos": (places.start + fractions * (places.end - places.start)).clip(0, 1),
        "segment_id": places.segment,
        "segment_offset": places.offset + fractions * (places.end_offset - places.offset),
    }


def _write_index(index: h5py.Group, ids: np.ndarray, nodes: int) -> None:
    """Each node has a range of rows, and each of those rows a range of edges. Ends are excluded."""
    bounds = np.flatnonzero(np.diff(ids, prepend=-1, append=-1))
    runs, owners = np.column_stack([bounds[:-1], bounds[1:]]), ids[bounds[:-1]]
    counts = np.bincount(owners, minlength=nodes)
    ranges = np.column_stack([counts.cumsum() - counts, counts.cumsum()])
    index["range_to_edge_id"] = runs[np.argsort(owners, kind="stable")].astype(np.uint64)
    index["node_id_to_ranges"] = ranges.astype(np.uint64)  # as libsonata names it
    index["node_id_to_range"] = index["node_id_to_ranges"]  # as bmtk does


def _write_config(network: Network, folder: Path) -> None:
    def files(element: str, name: str, kind: str) -> dict[str, object]:
        return {
            f"{element}s_file": f"$BASE_DIR/{element}s.h5",
            f"{element}_types_file": f"$BASE_DIR/{element}_types.csv",
            "populations": {name: {"type": kind}},
        }

    config = {
        "manifest": {"$BASE_DIR": "."},
        "components": {
            "morphologies_dir": f"$BASE_DIR/{_MORPHOLOGIES}",
            "biophysical_neuron_models_dir": "$BASE_DIR",  # libsonata requires one
        },
        "node_sets_file": "$BASE_DIR/node_sets.json",
        "networks": {
            "nodes": [files("node", NODES, "biophysical")],
            "edges": [files("edge", EDGES, "chemical")],
        },
    }
    node_sets = {name: {"pop_name": name} for name in network.populations}
    for name, content in {"circuit_config": config, "node_sets": node_sets}.items():
        (folder / f"{name}.json").write_bytes(json.dumps(content, indent=2).encode() + b"\n")
