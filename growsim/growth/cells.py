"""The growth kernel: cell by cell, tree by tree, event by event."""

import math
from typing import NamedTuple

import numpy as np

from growsim.growth.branching import next_branching
from growsim.growth.daughters import become, divide, fork, launch
from growsim.growth.draws import derive, draw, draw_count, uniform
from growsim.growth.elongation import end_segment
from growsim.growth.parameters import CellPlan, Model, Record
from growsim.growth.state import FINE, OUT_OF_ROOM, Tree, add_node, fail
from growsim.growth.trunk import check_trunk
from growsim.growth.turning import random_normal_to, tilted
from growsim.network.arbors import NodeColumns
from growsim.scene.units import DAY
from growsim.support.kernels import inner, kernel
from growsim.support.vectors import Vector, along, norm, read, row, scaled, set_row

# The labels of a tree's streams.
_SPROUTING, _BRANCHING, _FIRST_CONE = range(3)


class Cells(NamedTuple):
    """Consecutive cells of one population. The kernel fills the last two columns."""

    first_index: int
    """Within the population."""
    position: np.ndarray
    soma_radius: np.ndarray
    first_node: np.ndarray


@kernel
def grow_cells(model: Model, plan: CellPlan, cells: Cells, tree: Tree, nodes: NodeColumns) -> int:
    """Write the cells' nodes, all but their radii, and return how many. See `tree.tally.fault`."""
    tally = tree.tally[0]
    tally.fault = FINE
    rows = np.int64(0)
    for cell in range(len(cells.position)):
        tally.event[0] = cell_key = derive(plan.key, cells.first_index + cell)
        cells.soma_radius[cell] = draw(plan.soma_radius, tally.event)
        cells.first_node[cell] = rows
        for start in plan.trees:
            tally.event[0] = group_key = derive(cell_key, start.label)
            for number in range(draw_count(start.count, tally.event)):
                _sprout(tree, model, start, derive(group_key, number), cells.soma_radius[cell])
                _grow_tree(tree, model)
                if rows + tally.nodes > len(nodes.parent):
                    fail(tree, OUT_OF_ROOM, start.kind)
                if tally.fault != FINE:
                    return int(rows)
                _write_tree(tree, row(cells.position, cell), nodes, int(rows))
                rows += tally.nodes
    return int(rows)


@inner
def _sprout(tree: Tree, model: Model, start: Record, key: np.uint64, soma_radius: float) -> None:
    """Begin a tree with its root on the soma's surface and one cone."""
    tally, cone, neurite = tree.tally[0], tree.cones[0], model.neurites[start.kind]
    stream = tally.event
    stream[0], tally.branching[0] = derive(key, _SPROUTING), derive(key, _BRANCHING)
    tally.cones, tally.tips, tally.nodes, tree.tips[0] = 1, 1, 0, 0
    axis, angle = read(start.direction), draw(start.polar_angle, stream)
    if norm(axis) == 0:
        axis, angle = (0.0, 0.0, 1.0), math.acos(2 * uniform(stream) - 1)
    direction = tilted(axis, random_normal_to(axis, stream), angle)
    cone.key, cone.order, cone.born, cone.node = derive(key, _FIRST_CONE), 0, 0.0, -1
    add_node(tree, cone, scaled(direction, soma_radius), 0.0, 0.0)
    become(cone, model, start.kind, 0, stream)
    launch(cone, neurite, direction, draw(start.stub, stream), draw(neurite.rate, stream))


@inner
def _grow_tree(tree: Tree, model: Model) -> None:
    tally = tree.tally[0]
    step = 0
    while step < model.last_step and tally.fault == FINE:
        horizon = model.last_step
        for place in range(tally.tips):
            horizon = min(horizon, tree.cones[tree.tips[place]].next_check)
        step, chosen = next_branching(tree, model, step, horizon)
        for place in tree.chosen[:chosen]:
            cone = tree.cones[tree.tips[place]]
            if divide(tree, model, place, step):
                fork(tree, cone, model.neurites[cone.kind])
        for place in range(tally.tips if step == horizon else 0):
            if tree.cones[tree.tips[place]].next_check == step:
                check_trunk(tree, model, place, step)
    for place in range(tally.tips):
        if tally.fault == FINE:
            cone = tree.cones[tree.tips[place]]
            end_segment(tree, cone, model.neurites[cone.kind], model.duration)


@inner
def _write_tree(tree: Tree, soma: Vector, nodes: NodeColumns, root_row: int) -> None:
    """Write the tree depth first, so that each segment's rows lie together."""
    cones = tree.cones[: tree.tally[0].cones]
    for index in range(len(cones) - 1, -1, -1):
        cone = cones[index]
        cone.subtree_nodes = cone.pieces
        if cone.daughter >= 0:
            cone.subtree_nodes += cones[cone.daughter].subtree_nodes
            cone.subtree_nodes += cones[cone.daughter + 1].subtree_nodes
    _write_node(nodes, root_row, tree.nodes[0], cones[0], soma)
    nodes.parent[root_row] = -1
    cones[0].first_row, cones[0].parent_row = root_row + 1, root_row
    for cone in cones:
        node, after = cone.node, cone.first_row + cone.pieces
        for at in range(after - 1, cone.first_row - 1, -1):
            _write_node(nodes, at, tree.nodes[node], cone, soma)
            node = tree.nodes[node].parent
        if cone.pieces:
            nodes.parent[cone.first_row], nodes.stub[cone.first_row] = cone.parent_row, cone.stub
        if cone.daughter >= 0:
            first, second = cones[cone.daughter], cones[cone.daughter + 1]
            first.first_row, second.first_row = after, after + first.subtree_nodes
            first.parent_row = second.parent_row = after - 1


@inner
def _write_node(nodes: NodeColumns, at: int, node: Record, cone: Record, soma: Vector) -> None:
    set_row(nodes.position, at, along(soma, read(node.position), 1.0))
    nodes.parent[at], nodes.kind[at] = at - 1, cone.kind
    nodes.birth[at], nodes.stub[at] = node.birth / DAY, 0.0
