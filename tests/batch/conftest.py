import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class Cluster:
    """A dask scheduler and its workers, each a process of its own on loopback."""

    def __init__(self, folder):
        from distributed import Client

        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        self.client = Client(scheduler_file=str(file), timeout=60, set_as_default=False)
        self.address = self.client.scheduler.address

    def _start(self, program, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{program}", *local, *arguments],
                cwd=self.folder,  # not the caller's, as on a cluster
                env=os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(self.folder)},
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def staff(self, count):
        """Start workers of one thread until there are `count`."""
        for _ in range(count - len(self.client.nthreads())):
            self._start("dask_worker", self.address, "--nthreads", "1", "--no-nanny")
        self.client.wait_for_workers(count, timeout=60)

    def kill_a_busy_worker(self, stop):
        """Kill a worker in the midst of a task, unless `stop` is set first. Say if one was."""
        pids = self.client.run(os.getpid)
        while not stop.is_set():
            for worker, keys in self.client.processing().items():
                if keys:
                    os.kill(pids[worker], signal.SIGSTOP)
                    time.sleep(0.1)  # for word of a task that had just finished
                    if self.client.processing()[worker]:
                        os.kill(pids[worker], signal.SIGKILL)
                        return True
                    os.kill(pids[worker], signal.SIGCONT)
            time.sleep(0.005)
        return False

    def close(self):
        with suppress(OSError):
            self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    if sys.platform == "win32":
        pytest.skip("needs POSIX signals")
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()
