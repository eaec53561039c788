"""A Network as SWC files, one for each neuron, in network coordinates and µm."""

import re
from pathlib import Path

import numpy as np

from growsim.formats.swc_cell import SOMA, depth_first, renumbered
from growsim.network.network import Network
from growsim.support.errors import GrowsimError, suggest
from growsim.support.threads import Progress, silent

SOMA_FORMS = ("one-point", "three-point")

_MARK = "# Exported by growsim"
_ROW = "%d %d %.6f %.6f %.6f %.6f %d\n"
_STAGE = "Writing SWC files"


def write_swc(
    network: Network,
    folder: Path,
    progress: Progress = silent,
    soma: str = "one-point",
    centered: bool = False,
) -> None:
    """Write `000.swc`, `001.swc`, ... into a folder that exists."""
    if soma not in SOMA_FORMS:
        raise GrowsimError(f"There is no soma form '{soma}'. {suggest(soma, SOMA_FORMS)}")
    count = len(network.neurons)
    digits = max(3, len(str(count - 1)))
    bounds = [*network.neurons.first_node.tolist(), len(network.nodes)]
    types = network.node_types()
    origin = "" if network.seed is None else f", seed {network.seed}, day {network.days:g}"
    for neuron in range(count):
        progress(_STAGE, neuron, count)
        head = _soma_rows(network, neuron, soma)
        span = slice(bounds[neuron], bounds[neuron + 1])
        rows = np.vstack([head, _node_rows(network, span, types[span], len(head) + 1)])
        if centered:
            rows[:, 2:5] -= network.neurons.position[neuron]
        text = (
            f"{_MARK} {network.version}: neuron {neuron}{origin}\n"
            "# units: um\n# id type x y z radius parent\n"
        ) + _ROW * len(rows) % tuple(rows.ravel().tolist())
        (folder / f"{neuron:0{digits}}.swc").write_bytes(text.encode())
    progress(_STAGE, count, count)


def is_exported_swc(path: Path) -> bool:
    """Tell a file that `write_swc` wrote from a user's own, which may be numbered too."""
    if not re.fullmatch(r"\d+\.swc", path.name):
        return False
    try:
        with path.open("rb") as stream:
            return stream.read(len(_MARK)) == _MARK.encode()
    except OSError:
        return False


def _soma_rows(network: Network, neuron: int, form: str) -> np.ndarray:
    (x, y, z), radius = network.neurons.position[neuron], network.neurons.soma_radius[neuron]
    rows = [[1, SOMA, x, y, z, radius, -1]]
    if form == "three-point":  # NeuroMorpho's cylinder, with the area of the sphere
        rows += [[2, SOMA, x, y - radius, z, radius, 1], [3, SOMA, x, y + radius, z, radius, 1]]
    return np.array(rows)


def _node_rows(network: Network, span: slice, types: np.ndarray, first_id: int) -> np.ndarray:
    """Depth-first, so that each section's rows are together, as simulators require."""
    nodes = network.nodes.take(span)
    parent = np.where(nodes.parent < 0, -1, nodes.parent - span.start)
    order = depth_first(parent)
    parent = renumbered(parent, order)
    return np.column_stack(
        [
            np.arange(len(order)) + first_id,
            types[order],
            nodes.position[order],
            nodes.radius[order],
            np.where(parent < 0, 1, parent + first_id),
        ]
    )
