"""The l23 job: its stages, the whole process, and its peers."""

import math
import os
import shutil
import statistics
import sys
import tempfile
import time
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from timing import Run, median_seconds, run_process, table

import growsim
from growsim.support.threads import thread_count

GROWSIM = [sys.executable, "-m", "growsim"]


def l23_of(neurons: int) -> growsim.Scene:
    """The l23 scene in a wider disc, at the same density."""
    radius = 93 * math.sqrt(neurons / 250)
    changes = {"populations.pyramidal.count": neurons, "regions.layer.radius": radius}
    return growsim.load_scene("l23", changes)


def times_netmorph(options: Namespace, seconds: float) -> float | None:
    return options.netmorph_seconds and options.netmorph_seconds / seconds


def run_netmorph(binary: Path) -> Run:
    print("Running NETMORPH, which takes minutes.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(Path(__file__).parents[1] / "l23.clp", folder)
        run = run_process([binary.resolve(), "include=l23.clp", "outattr_directory=./"], folder)
        if not any(file.stat().st_size for file in Path(folder).glob("*.synapses")):
            sys.exit("NETMORPH wrote no synapses, so its time is not that of the same work.")
    return run


def _stage_seconds(scene: growsim.Scene, threads: int) -> list[float]:
    starts: dict[str, float] = {}
    began = last = time.perf_counter()

    def note(stage: str, done: int, total: int) -> None:
        nonlocal last
        starts.setdefault(stage, last if done else time.perf_counter())
        last = time.perf_counter()

    network = growsim.simulate(scene, threads=threads, progress=note)
    end = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        network.save(Path(folder, "run.h5"))
        saving = time.perf_counter() - end
    return [*np.diff([began, *starts.values(), last, end]), end - began, saving]


def stages(options: Namespace) -> None:
    scene, counts = growsim.load_scene("l23"), sorted({1, thread_count()})
    columns = [
        np.median([_stage_seconds(scene, n) for _ in range(options.repeats + 1)][1:], axis=0)
        for n in counts
    ]
    names = "place somata", "grow", "index", "search", "fill the table", "`simulate`", "save"
    rows = [[name, *(1e3 * c[row] for c in columns)] for row, name in enumerate(names)]
    if options.netmorph_seconds:
        rows.append(
            ["`simulate`, times NETMORPH", *(times_netmorph(options, c[5]) for c in columns)]
        )
    table(
        "Stages of l23 in a warm process (ms)", ["stage", *(f"threads: {n}" for n in counts)], rows
    )


def kdtree_crossings(network: growsim.Network, threshold: float, longest: float = 6.0) -> int:
    """Count crossings with scipy: a k-d tree of short parts, then the rule in numpy."""
    nodes, types, owner = network.nodes, network.node_types(), network.node_neurons()

    def parts(wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pieces = np.flatnonzero(wanted & (nodes.parent >= 0))
        start = nodes.position[nodes.parent[pieces]]
        vector = nodes.position[pieces] - start
        count = np.ceil(np.linalg.norm(vector, axis=1) / longest).astype(int)
        piece = np.repeat(np.arange(len(pieces)), count)
        number = np.arange(len(piece)) - (np.cumsum(count) - count)[piece]
        step = vector[piece] / count[piece, None]
        return start[piece] + number[:, None] * step, step, owner[pieces[piece]]

    (p, u, pre), (r, v, post) = parts(types == 2), parts(types > 2)
    trees = KDTree(p + u / 2, balanced_tree=False), KDTree(r + v / 2, balanced_tree=False)
    reach = math.hypot(threshold, longest)
    near = trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")
    a, d = near["i"], near["j"]
    a, d = a[pre[a] != post[d]], d[pre[a] != post[d]]
    u, v, w = u[a], v[d], r[d] - p[a]
    dot, normal = partial(np.einsum, "ij,ij->i"), np.cross(u, v)
    square, shared = dot(normal, normal), np.cross(normal, w)
    s, t = dot(shared, v), dot(shared, u)
    inside = (s >= 0) & (s < square) & (t >= 0) & (t < square)
    return int(np.sum(inside & (dot(w, normal) ** 2 <= threshold**2 * square)))


def beside_kdtree(options: Namespace) -> None:
    network = growsim.simulate("l23")
    began = time.perf_counter()
    count = kdtree_crossings(network, 4.0)
    rows = [["scipy k-d tree and numpy", 1, time.perf_counter() - began, count]]
    for threads in sorted({1, thread_count()}):
        connect = partial(growsim.connect, network, threads=threads)
        seconds = median_seconds(connect, options.repeats)
        rows.append(["`connect`", threads, seconds, len(connect().synapses)])
    table("The search on l23", ["method", "threads", "time (s)", "synapses"], rows)


def scaling(options: Namespace) -> None:
    l23 = growsim.simulate("l23")
    apart = l23.nodes.position + 1e8 * (l23.node_neurons() % 2)[:, None]
    networks = {
        "250 cells": l23,
        "250 cells, half of them 100 m away": replace(
            l23, nodes=replace(l23.nodes, position=apart)
        ),
        "2,500 cells at the same density": growsim.simulate(l23_of(2500)),
    }
    rows = []
    for name, network in networks.items():
        seconds = median_seconds(partial(growsim.connect, network), min(options.repeats, 3))
        nodes, synapses = len(network.nodes), len(growsim.connect(network).synapses)
        rows.append([name, nodes, synapses, seconds, 1e9 * seconds / (nodes + synapses)])
    table("`connect` by size", ["network", "nodes", "synapses", "time (s)", "ns a row"], rows)


def whole_process(options: Namespace) -> None:
    command = [*GROWSIM, "run", "l23", "--force"]
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        rows = [["`growsim run l23`, first run", *run_process(command, folder, env), None]]
        for name, words in (("run l23", command), ("--help", [*GROWSIM, "--help"])):
            runs = [run_process(words, folder, env) for _ in range(options.repeats)]
            seconds = statistics.median(run.seconds for run in runs)
            ratio = times_netmorph(options, seconds) if words is command else None
            rows.append([f"`growsim {name}`", seconds, max(run.megabytes for run in runs), ratio])
    table("Whole processes", ["command", "time (s)", "peak memory (MB)", "times NETMORPH"], rows)


def shipped(options: Namespace) -> None:
    names = "l23", "column", "culture", "guidance"
    times = [median_seconds(partial(growsim.simulate, name), options.repeats) for name in names]
    rows = [[name, seconds, seconds / times[0]] for name, seconds in zip(names, times, strict=True)]
    table("Shipped scenes, in a warm process", ["scene", "time (s)", "times l23"], rows)
