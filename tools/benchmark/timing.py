"""Clocks, memory gauges and tables for the benchmark."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

# A child's peak memory counts its parent's at the fork, so a small process stands in between.
_GAUGE = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=sys.stderr)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """Time `work` after one call that warms it up."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def run_process(
    command: Sequence[str | Path], folder: str | Path, env: Mapping[str, str] | None = None
) -> Run:
    done = subprocess.run(
        [sys.executable, "-c", _GAUGE, *command], cwd=folder, env=env, capture_output=True
    )
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr[-2000:].decode(errors='replace')}")
    seconds, peak = map(float, done.stdout.split())
    return Run(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n## {title}\n")
    for row in (heads, ["---"] * len(heads), *rows):
        print("|", " | ".join(map(_cell, row)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or value >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)
