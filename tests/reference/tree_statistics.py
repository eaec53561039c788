"""Statistics of each tree. Trees are independent, so two samples of them can be tested."""

import numpy as np
from scipy.stats import ks_2samp


def tree_statistics(network):
    """Return {(SWC type, statistic): a value for each tree}."""
    nodes = network.nodes
    parent, is_root = nodes.parent, nodes.parent < 0
    tree = np.cumsum(is_root) - 1
    children = np.bincount(parent[~is_root], minlength=len(nodes))
    step = np.where(is_root[:, None], 0, nodes.position - nodes.position[parent])
    length = np.linalg.norm(step, axis=1)
    heading = step / np.where(length > 0, length, 1)[:, None]
    order = np.zeros(len(nodes))
    for node in np.flatnonzero(~is_root):
        order[node] = order[parent[node]] + (children[parent[node]] > 1)
    tips, forks = children == 0, children > 1
    daughters = ~is_root & forks[parent]
    turns = ~is_root & ~daughters & ~is_root[parent]
    bend = np.arccos(np.clip(np.sum(heading * heading[parent], axis=1), -1, 1))
    offset = nodes.position - nodes.position[is_root][tree]

    def total(values):
        return np.bincount(tree, values)

    def mean(values, where):
        return total(values * where) / np.maximum(total(where), 1)

    statistics = {
        "tips": total(tips),
        "nodes": total(np.ones(len(nodes))),
        "length": total(length),
        "tip order": mean(order, tips),
        "day of branching": mean(nodes.birth, forks),
        "root to tip": mean(np.linalg.norm(offset, axis=1), tips),
        "height of tips": mean(offset[:, 2], tips),
        "x of tips": mean(offset[:, 0], tips),
        "turning angle": mean(bend, turns),
        "branching angle": mean(bend, daughters),
        "first piece": mean(length, daughters),
        "long daughters' angle": mean(bend * length, daughters),
    }
    for index, kind in enumerate(network.kinds):
        statistics[f"length of {kind.name}"] = total(length * (nodes.kind == index))
    types = network.node_types()[is_root]
    return {
        (int(code), name): np.round(values[types == code], 6)
        for code in np.unique(types)
        for name, values in statistics.items()
        if values[types == code].any()
    }


def compare_trees(one, other):
    """Return the Kolmogorov-Smirnov p-value of each statistic, times their number (Bonferroni)."""
    a, b = tree_statistics(one), tree_statistics(other)
    assert a.keys() == b.keys()
    return {key: len(a) * ks_2samp(a[key], b[key], method="asymp").pvalue for key in a}
