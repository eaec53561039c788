"""A cone moves straight at its own rate and turns at Poisson intervals of length.

Nothing else depends on where it is, so it is moved only when its position is needed.
"""

import numpy as np

from growsim.growth.draws import exponential
from growsim.growth.parameters import Record
from growsim.growth.state import MAX_SEGMENT_PIECES, SEGMENT_TOO_LONG, Tree, add_node, fail
from growsim.growth.turning import history_pull, turned
from growsim.support.kernels import inner
from growsim.support.vectors import Vector, along, read, write


@inner
def elongate(tree: Tree, cone: Record, neurite: Record, time: float) -> Vector:
    """Make the turns that the cone has taken by `time`, and return where it is then."""
    length = cone.stub + cone.rate * (time - cone.born)
    position, direction = read(tree.nodes[cone.node].position), read(cone.direction)
    if cone.next_turn < length:
        _recall_segment(tree, cone)
    while cone.next_turn < length:
        if cone.pieces == MAX_SEGMENT_PIECES - 1:
            fail(tree, SEGMENT_TOO_LONG, cone.kind)
            break
        reach = cone.next_turn
        position = along(position, direction, reach - cone.reach)
        birth = min(cone.born + (reach - cone.stub) / cone.rate, time)
        if not add_node(tree, cone, position, birth, reach):
            break
        _recall_piece(tree.history, tree.nodes, cone.node, cone.pieces - 1)
        pull = history_pull(tree.history, cone.pieces, reach)
        direction = turned(pull, direction, neurite.max_veer, cone.turning)
        cone.next_turn += neurite.turn_spacing * exponential(cone.turning)
    write(cone.direction, direction)
    return along(position, direction, length - cone.reach)


@inner
def end_segment(tree: Tree, cone: Record, neurite: Record, time: float) -> None:
    """Leave a node where the cone is at `time`, unless it is new and has no stub."""
    position = elongate(tree, cone, neurite, time)
    if time > tree.nodes[cone.node].birth or (cone.pieces == 0 and cone.stub > 0):
        add_node(tree, cone, position, time, cone.stub + cone.rate * (time - cone.born))


@inner
def _recall_segment(tree: Tree, cone: Record) -> None:
    node = cone.node
    for piece in range(cone.pieces - 1, -1, -1):
        _recall_piece(tree.history, tree.nodes, node, piece)
        node = tree.nodes[node].parent


@inner
def _recall_piece(history: np.ndarray, nodes: np.ndarray, node: int, piece: int) -> None:
    end = nodes[node]
    start = nodes[end.parent]
    for axis in range(3):
        history[axis, piece] = end.position[axis] - start.position[axis]
    history[3, piece] = (end.reach + (start.reach if piece else 0.0)) / 2
