"""Workers on dask.distributed: those of a running scheduler, or local ones started here."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from growsim.batch.workers_local import settle, thread_limits
from growsim.batch.workers_pool import ATTEMPTS, POLL, Crew, Outcome, WorkerDied
from growsim.support.errors import FileError, GrowsimError
from growsim.support.extras import need
from growsim.support.version import __version__

CONNECT_WITHIN = 5.0  # s
WORKERS_WITHIN = 600.0  # s without any worker; they may be waiting in a queue
_NOTICE_AFTER = 3.0  # s
_LOOPBACK = "127.0.0.1"

# An expression, since a worker without growsim could not unpickle a function of ours.
_VERSION = "__import__('growsim').__version__"


class _Dask(Crew):
    """Pins each job to a worker, and notices when that worker has gone."""

    def __init__(self) -> None:
        self._client: Any = None
        self._exits = ExitStack()
        self._jobs: dict[Future[Outcome], tuple[str, Any]] = {}

    def submit(self, worker: str, job: Callable[[], Outcome]) -> Future[Outcome]:
        outcome: Future[Outcome] = Future()
        future = self._client.submit(_Job(job), workers=[worker], pure=False)
        self._jobs[outcome] = worker, future
        self._client.loop.add_callback(self._fetch, future, outcome)
        return outcome

    async def _fetch(self, future: Any, outcome: Future[Outcome]) -> None:
        from concurrent.futures import CancelledError, InvalidStateError

        from distributed import KilledWorker

        with suppress(InvalidStateError):  # it was given up meanwhile
            try:
                result = await self._client.gather(future, asynchronous=True)
            except (KilledWorker, CancelledError):
                outcome.set_exception(WorkerDied())
            except Exception as error:
                outcome.set_exception(error)
            else:
                outcome.set_result(result)

    def _present(self) -> dict[str, int]:
        """Return the threads of each worker by its address, and give up the jobs of the dead."""
        from concurrent.futures import InvalidStateError

        present = self._client.nthreads()
        for outcome, (worker, future) in list(self._jobs.items()):
            if worker not in present:
                with suppress(InvalidStateError):
                    outcome.set_exception(WorkerDied())
                future.cancel()
            if outcome.done():
                del self._jobs[outcome]
        return present

    def close(self) -> None:
        self._exits.close()


class _Job:
    """Hides a task's tuples and lists from dask, which would look for its own keys in them."""

    def __init__(self, job: Callable[[], Outcome]) -> None:
        self.job, self.__name__ = job, "growsim"

    def __call__(self) -> Outcome:
        return self.job()


class Cluster(_Dask):
    """The workers of a running scheduler. They may come and go."""

    remote = True

    def __init__(self, address: str, most: int | None) -> None:
        super().__init__()
        self._address, self._most = address, most
        self._checked: set[str] = set()
        self._staffed = time.monotonic()
        self._said = False
        self.size = self.threads = 1

    def connect(self) -> None:
        """Reach the scheduler, wait for a worker, and set `size` and `threads`."""
        from growsim.support.threads import thread_count

        client = need("distributed", "cluster", "A scheduler").Client
        try:
            if not self._address.strip():
                raise ValueError("the address is empty")
            self._client = client(self._address, timeout=CONNECT_WITHIN, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GrowsimError(
                f"Cannot reach a dask scheduler at '{self._address}': {error}"
            ) from None
        self._exits.callback(self._client.close)
        while not (workers := self.workers(1)):
            time.sleep(POLL)
        self.size = len(workers)
        self.threads = min(
            *self._present().values(), *self._client.run(thread_count, workers=workers).values()
        )

    def workers(self, wanted: int) -> list[str]:
        present = list(self._present())[: self._most]
        if present:
            self._staffed = time.monotonic()
        return present

    def check_sees(self, marker: Path) -> None:
        """Refuse unless every worker sees this file."""
        for worker, seen in self._client.run(os.path.exists, str(marker)).items():
            if not seen:
                raise FileError(f"The worker {worker} cannot see {marker.parent}.")


class LocalCluster(_Dask):
    """A scheduler in this process, and worker processes, all on loopback and started on demand.

    dask's own nannies would run the user's script again in each worker, and leave their
    thread limits in this process's environment.
    """

    def __init__(self, size: int, threads: int) -> None:
        super().__init__()
        self._size, self._threads = size, threads
        self._processes: list[subprocess.Popen[bytes]] = []
        self._scratch = ""
        self._seen: set[str] = set()
        self._started = 0

    def workers(self, wanted: int) -> list[str]:
        if self._client is None:
            self._start_scheduler()
        present = self._present()
        self._seen.update(present)
        for process in [process for process in self._processes if process.poll() is not None]:
            self._processes.remove(process)
            process.communicate()
        while len(self._processes) < min(wanted, self._size):
            if self._started - len(self._seen) >= ATTEMPTS * self._size:
                raise GrowsimError("Worker processes end as they start. Use one worker.")
            self._start_worker()
        return list(present)

    def _start_scheduler(self) -> None:
        import dask
        import distributed

        self._scratch = tempfile.mkdtemp(prefix="growsim-workers-")
        self._exits.callback(shutil.rmtree, self._scratch, ignore_errors=True)
        # A worker that dies is seen by its closed connection; one that is silent is only busy.
        settings = {
            "distributed.scheduler.worker-ttl": None,
            "distributed.scheduler.http.routes": [],
        }
        with dask.config.set(settings):
            cluster = distributed.LocalCluster(
                n_workers=0,
                host=_LOOPBACK,
                protocol="tcp://",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
            )
        self._exits.enter_context(cluster)
        self._exits.callback(self._stop_workers)
        self._client = distributed.Client(cluster, set_as_default=False)
        self._exits.callback(self._client.close)

    def _start_worker(self) -> None:
        code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        self._started += 1
        self._processes.append(
            subprocess.Popen(
                [sys.executable, "-c", code, self._client.scheduler.address, self._scratch],
                stdin=subprocess.PIPE,  # closes when this process ends, however it ends
                env=os.environ | thread_limits(self._threads),
                start_new_session=True,
            )
        )

    def _stop_workers(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.communicate()


def serve() -> None:
    """Be a local worker; the command line holds the scheduler's address and a scratch folder."""
    address, scratch = sys.argv[1:]
    settle(scratch, lambda: os.read(0, 1))

    import asyncio

    from distributed import Worker

    async def work() -> None:
        async with Worker(
            address,
            nthreads=1,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            memory_limit=0,
            local_directory=scratch,
        ) as worker:
            await worker.finished()

    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    asyncio.run(work())
