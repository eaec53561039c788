"""A sweep on one worker and on two, as a whole process, with its run files and its page."""

import argparse
import statistics
import sys
import tempfile

from timing import run_process, table

RUNS = 200  # enough that starting the workers and drawing the page do not decide


def seconds(runs: int, workers: int) -> float:
    options = f"--seeds {runs} --workers {workers} --threads 1"
    command = [sys.executable, *f"-m growsim sweep l23 -o study {options}".split()]
    with tempfile.TemporaryDirectory() as folder:
        return run_process(command, folder).seconds


def one_worker_and_two(options: argparse.Namespace) -> None:
    seconds(1, 1)  # compiles the kernels
    pairs = [(seconds(RUNS, 1), seconds(RUNS, 2)) for _ in range(options.repeats // 10 + 1)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    rows = [[1, one, 60 * RUNS / one, None], [2, two, 60 * RUNS / two, one / two]]
    heads = ["workers", "time (s)", "runs a minute", "speed ×"]
    table(f"A sweep of l23 over {RUNS} seeds, one thread for each worker", heads, rows)
