"""What must hold in a Network that comes from a file. Kernels check no bounds, so this does."""

import math
from collections.abc import Iterator

import numpy as np

from growsim.network.network import Network


def inconsistencies(network: Network) -> Iterator[str]:
    """Yield what is wrong. Stop at the first: each check relies on those before it."""
    if not 0 <= network.days < math.inf:
        yield f"its age is {network.days} days"
    if network.threshold is not None and not 0 <= network.threshold < math.inf:
        yield f"its threshold is {network.threshold}"
    if len(network.sources) not in (0, len(network.neurons)):
        yield f"it names {len(network.sources)} source files for {len(network.neurons)} neurons"
    if len(network.nodes) and not len(network.neurons):
        yield "it has nodes but no neurons"
    for kind in network.kinds:
        if not (0 <= kind.tip_radius < math.inf and 0 < kind.diameter_exponent < math.inf):
            yield f"the neurite kind '{kind.name}' has an impossible tip radius or exponent"
    for column, fault, wrong in _row_checks(network):
        if wrong.any():
            yield f"{column} {fault} in row {np.argwhere(wrong)[0, 0]}"


def _row_checks(network: Network) -> Iterator[tuple[str, str, np.ndarray]]:
    neurons, nodes, synapses = network.neurons, network.nodes, network.synapses
    for group, table in (("neurons", neurons), ("nodes", nodes), ("synapses", synapses)):
        for name, values in table.columns().items():
            if values.dtype.kind == "f":
                yield f"{group}/{name}", "is NaN or infinite", ~np.isfinite(values)
            if name not in ("position", "parent"):
                yield f"{group}/{name}", "is negative", values < 0

    beyond = "is out of range"
    yield "neurons/population", beyond, neurons.population >= len(network.populations)
    yield "neurons/first_node", "is not 0", neurons.first_node[:1] != 0
    yield "neurons/first_node", beyond, neurons.first_node > len(nodes)
    yield "neurons/first_node", "decreases", np.diff(neurons.first_node, prepend=0) < 0

    yield "nodes/kind", beyond, nodes.kind >= len(network.kinds)
    yield "nodes/parent", beyond, (nodes.parent < -1) | (nodes.parent >= len(nodes))
    yield "nodes/parent", "does not come before its child", nodes.parent >= np.arange(len(nodes))
    owner, has_piece = network.node_neurons(), nodes.parent >= 0
    yield "nodes/parent", "is in another neuron", has_piece & (owner[nodes.parent] != owner)
    too_early = has_piece & (nodes.birth < nodes.birth[nodes.parent])
    yield "nodes/birth", "is before the parent's", too_early

    for side, fibre in (("pre", "axon"), ("post", "dendrite")):
        piece, neuron = getattr(synapses, f"{fibre}_piece"), getattr(synapses, side)
        yield f"synapses/{side}", beyond, neuron >= len(neurons)
        yield f"synapses/{fibre}_piece", beyond, piece >= len(nodes)
        yield f"synapses/{fibre}_piece", "is a root, which has no piece", ~has_piece[piece]
        yield f"synapses/{side}", f"is not the {fibre} piece's neuron", owner[piece] != neuron
        yield f"synapses/{fibre}_fraction", beyond, getattr(synapses, f"{fibre}_fraction") > 1
