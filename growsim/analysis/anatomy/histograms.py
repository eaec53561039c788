"""Measures in bins, as the report draws them."""

import numpy as np

from growsim.analysis.anatomy.anisotropy import anisotropy
from growsim.analysis.anatomy.degrees import degrees, vias
from growsim.analysis.anatomy.shapes import shape_distributions
from growsim.analysis.graph import Connectome
from growsim.analysis.table import Table, ratio, stacked

BINS = 36


def _histogram(values: np.ndarray, edges: np.ndarray, note: str) -> Table:
    counts = np.histogram(values[np.isfinite(values)], edges)[0]
    return Table(
        note, start=edges[:-1], stop=edges[1:], count=counts, share=ratio(counts, counts.sum())
    )


def _whole_edges(values: np.ndarray, bins: int = BINS) -> np.ndarray:
    """Return edges between whole numbers, with equally many of them in each bin."""
    most = int(values.max(initial=0))
    width = most // bins + 1
    return np.arange(0, most + width + 1, width) - 0.5


def shape_histograms(graph: Connectome) -> Table:
    samples = shape_distributions(graph)
    trees = dict.fromkeys(samples["tree"].tolist())
    note = f"{samples.note} The first bin of a length also holds all that is shorter."
    tables = {}
    for measure in dict.fromkeys(samples["measure"].tolist()):
        rows = samples.where(measure=measure)
        values = rows["value"]
        if measure in ("degree", "centrifugal_order"):
            edges = _whole_edges(values)
        elif values.max() > 0:
            least = max(values.min() / 1.1, values.max() / 2000)
            edges = np.geomspace(least, values.max() * 1.1, BINS + 1)
            values = np.maximum(values, least)
        else:
            edges = np.arange(2.0)
        parts = {tree: _histogram(values[rows["tree"] == tree], edges, note) for tree in trees}
        tables[measure] = stacked("tree", parts)
    return stacked("measure", tables) if tables else samples


def degree_histograms(graph: Connectome) -> Table:
    found = {via: degrees(graph, via=via) for via in vias(graph)}
    found = {
        via: table for via, table in found.items() if via == "all" or table["total_degree"].any()
    }
    tables = {}
    for direction in ("in", "out", "total"):
        column = f"{direction}_degree"
        edges = _whole_edges(found["all"][column], 20)
        parts = {via: _histogram(table[column], edges, table.note) for via, table in found.items()}
        tables[direction] = stacked("via", parts)
    return stacked("direction", tables)


def anisotropy_histogram(graph: Connectome) -> Table:
    table, edges = anisotropy(graph), np.linspace(0, 1 + 1e-9, 26)
    columns = {"network": "anisotropy", "chance": "chance"}
    return stacked(
        "targets", {k: _histogram(table[c], edges, table.note) for k, c in columns.items()}
    )
