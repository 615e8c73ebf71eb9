"""Computing a run's tasks on a Dask cluster. Workers start from this module."""

import hashlib
import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

import engine.methods  # noqa: F401
from engine import __version__
from engine.problems import InputError, quoted
from engine.simulation.tasks import Done, Pool, Task, Threads, compute

CONNECT_SECONDS = 5
WORKER_SECONDS = 15
KEPT = "What was finished is kept, and the run can be resumed."


@cache
def build() -> str:
    """Equal only where the same samples and sums will be computed."""
    digest = hashlib.sha256()
    for folder in ("numerics", "regression", "unitroot", "simulation"):
        for path in sorted((Path(__file__).parent / folder).glob("*.py"), key=lambda path: path.name):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"Rholab {__version__} (build {digest.hexdigest()[:8]}) with NumPy {np.__version__}"


def worker_build() -> str:
    return build()


def _other_build(theirs: str, ours: str) -> InputError:
    return InputError(
        f"A worker has {theirs}, and this is {ours}. Install the same versions on every worker, "
        "and restart them.",
        "scheduler",
    )


def compute_on_worker(tasks: Callable[[], Task], wanted: str) -> Done:
    if build() != wanted:  # A worker may have joined since the run began.
        raise _other_build(build(), wanted)
    return compute(tasks())


class _Sealed:
    """Dask would take a tuple apart, looking for work in it."""

    def __init__(self, task: Task) -> None:
        self.task = task

    def __call__(self) -> Task:
        return self.task


class Cluster:
    task_seconds = 0.3

    def __init__(self, address: str, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A cluster needs Dask, which this Rholab lacks, as the standalone app always does. Install "
                'Rholab from its source with pip install ".[cluster]", or leave the scheduler out to run on '
                "this computer.",
                "scheduler",
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Its faults reach the user in our words.
        self._notify, self._address = notify, quoted(address)
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InputError(
                f"No Dask scheduler answers at {self._address}. Check the address, which looks like "
                "tcp://host:8786, and that `dask scheduler` is running there.",
                "scheduler",
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise
        self._executor, self._slots, self._counted = self._client.get_executor(pure=False), 1, -np.inf

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {self._address} has no workers. Start some with `dask worker ADDRESS`.",
                "scheduler",
            ) from None
        try:
            builds = self._client.run(worker_build)
        except (ImportError, AttributeError):
            builds = {"": "no Rholab, or another version"}
        for theirs in set(builds.values()) - {build()}:
            raise _other_build(theirs, build())

    def _lost(self) -> InputError:
        return InputError(f"The scheduler at {self._address} was lost. Start it again. {KEPT}", "scheduler")

    def slots(self) -> int:
        """Workers come and go."""
        if time.monotonic() > self._counted + 2:
            if self._client.status != "running":
                raise self._lost()
            try:
                threads = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            if self._slots and not threads:
                self._notify("The cluster has no workers left. The run waits for one to join.")
            self._slots, self._counted = threads, time.monotonic()
        return max(1, self._slots)

    def submit(self, task: Task) -> Future[Done]:
        try:
            future: Future[Done] = self._executor.submit(compute_on_worker, _Sealed(task), build())
        except Exception:  # Dask raises a bare Exception once its connection has closed.
            if self._client.status == "running":
                raise
            raise self._lost() from None
        return future

    def result(self, future: Future[Done]) -> Done:
        from distributed import KilledWorker

        try:
            return future.result()
        except (CancelledError, OSError):
            raise self._lost() from None
        except KilledWorker:
            raise InputError(
                f"Workers keep dying on one block. Give each more memory, and check its Rholab. {KEPT}",
                "scheduler",
            ) from None
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f"The cluster could not take the work ({quoted(error)}). Install this version of Rholab on "
                f"the scheduler and on every worker. {KEPT}",
                "scheduler",
            ) from None

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()


def pool_for(scheduler: str | None, threads: int | None, notify: Callable[[str], None]) -> Pool:
    """No connection is opened unless a scheduler is named."""
    return Cluster(scheduler.strip(), notify) if scheduler and scheduler.strip() else Threads(threads)
