"""A tree while it grows: its cones, and the nodes that they leave behind.

A cone lives from one branch point to the next, so it stands for one segment. Positions are
relative to the soma's centre, and times are in seconds.
"""

from typing import NamedTuple

import numpy as np

from growsim.growth.parameters import Model, Record
from growsim.support.kernels import inner
from growsim.support.vectors import Vector, write

MAX_SEGMENT_PIECES = 50_000  # a turn weighs every earlier piece of its segment
NEVER = 2**62

# Why a tree could not be finished.
FINE, OUT_OF_ROOM, TOO_MANY_TIPS, SEGMENT_TOO_LONG, CHANCE_ABOVE_ONE = range(5)

CONE = np.dtype(
    [
        ("key", np.uint64),
        ("turning", np.uint64, (1,)),  # its stream for turns
        ("kind", np.int64),
        ("order", np.int64),
        ("clock", np.int64),  # the step from which the t of its branching probability counts
        ("chance", np.float64),  # its branching probability in the coming step
        ("born", np.float64),
        ("stub", np.float64),
        ("rate", np.float64),
        ("direction", np.float64, (3,)),
        ("node", np.int64),  # where its present piece starts
        ("pieces", np.int64),  # finished so far
        ("reach", np.float64),  # their length
        ("next_turn", np.float64),  # the segment's length at the next turn
        ("daughter", np.int64),  # the first of two, or -1
        ("tuft_distance", np.float64),  # this and the next three matter only for a trunk
        ("obliques", np.int64),
        ("obliques_done", np.int64),
        ("next_check", np.int64),  # the first step at which it can have reached its next mark
        ("subtree_nodes", np.int64),
        ("first_row", np.int64),
        ("parent_row", np.int64),
    ],
    align=True,
)

NODE = np.dtype(
    [
        ("position", np.float64, (3,)),
        ("birth", np.float64),
        ("reach", np.float64),  # along its segment
        ("parent", np.int64),
    ],
    align=True,
)

TALLY = np.dtype(
    [
        ("cones", np.int64),
        ("tips", np.int64),
        ("nodes", np.int64),
        ("fault", np.int64),
        ("fault_kind", np.int64),
        ("fault_value", np.float64),
        ("branching", np.uint64, (1,)),  # the tree's stream for when and where it branches
        ("event", np.uint64, (1,)),  # the stream for the draws of the present event
    ],
    align=True,
)


class Tree(NamedTuple):
    """Room for one growing tree, used again for the next."""

    tally: np.ndarray
    """One record."""
    cones: np.ndarray
    tips: np.ndarray
    """The cones that have not branched."""
    chosen: np.ndarray
    """The places in `tips` that branch in the present step."""
    nodes: np.ndarray
    history: np.ndarray
    """A column for each piece of the segment in hand: its x, y, z and the reach of its middle."""


def room_for_tree(max_tips: int, max_nodes: int) -> Tree:
    return Tree(
        np.zeros(1, TALLY),
        np.empty(2 * max_tips, CONE),
        np.empty(max_tips, np.int64),
        np.empty(max_tips, np.int64),
        np.empty(max_nodes, NODE),
        np.empty((4, MAX_SEGMENT_PIECES)),
    )


@inner
def fail(tree: Tree, fault: int, kind: int) -> None:
    tally = tree.tally[0]
    if tally.fault == FINE:
        tally.fault, tally.fault_kind = fault, kind


@inner
def add_node(tree: Tree, cone: Record, position: Vector, birth: float, reach: float) -> bool:
    """End the cone's present piece. Return whether there was room."""
    tally = tree.tally[0]
    if tally.nodes == len(tree.nodes):
        fail(tree, OUT_OF_ROOM, cone.kind)
        return False
    node = tree.nodes[tally.nodes]
    write(node.position, position)
    node.birth, node.reach, node.parent = birth, reach, cone.node
    cone.node, cone.reach = tally.nodes, reach
    cone.pieces += 1
    tally.nodes += 1
    return True


@inner
def time_of(model: Model, step: int) -> float:
    """Return the time at which a step ends."""
    return step * model.time_step
