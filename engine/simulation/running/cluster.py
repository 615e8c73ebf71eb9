"""This module computes a run's tasks on a Dask cluster. Workers start from it."""

import asyncio
import hashlib
import logging
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import engine
from engine import __version__
from engine.errors import InputError, listed, quoted
from engine.simulation.running.tasks import Done, Pool, Task, Threads, compute

CONNECT_SECONDS = 5
WORKER_SECONDS = 15
SILENT_SECONDS = 30  # A scheduler that does not answer for this long is taken as lost.
KEPT = "What was finished is kept, and the run can be resumed."


@cache
def build() -> str:
    """Name this engine by its sources, so that equal names mean equal samples and sums."""
    digest = hashlib.sha256()
    for path in sorted(Path(engine.__file__).parent.rglob("*.py"), key=Path.as_posix):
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
    """This wraps a task, because Dask would take a tuple apart, looking for work in it."""

    def __init__(self, task: Task) -> None:
        self.task = task

    def __call__(self) -> Task:
        return self.task


def _quieten_dask() -> None:
    """Silence Dask's own tracebacks and warnings, since its faults reach the user in our words."""
    from distributed.versions import VersionMismatchWarning

    warnings.filterwarnings("ignore", category=VersionMismatchWarning)
    roots = ("distributed", "tornado", "asyncio")
    for name in [*roots, *logging.root.manager.loggerDict]:
        if name.partition(".")[0] in roots:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def _software(versions: Mapping[str, Any]) -> str:
    """Return, as text, the versions that must agree for two Dask processes to understand each other."""
    packages = versions["packages"]
    return f"Dask {packages['distributed']} on Python {'.'.join(packages['python'].split('.')[:2])}"


def _mismatch(scheduler: Mapping[str, Any], workers: Iterable[Mapping[str, Any]] = ()) -> str:
    """Return two sentences on who has another Dask or Python and what to install, or nothing if all agree."""
    from distributed.versions import get_versions

    ours = _software(get_versions())
    theirs = [("the scheduler", _software(scheduler)), *(("a worker", _software(one)) for one in workers)]
    if not (others := [f"{who} has {what}" for who, what in dict.fromkeys(theirs) if what != ours]):
        return ""
    return (
        f"The versions differ: this computer has {ours}, but {listed(others)}. Install the same on all of "
        "them, and restart the scheduler and the workers."
    )


async def _scheduler_versions(address: str) -> Mapping[str, Any]:
    """Ask a scheduler its versions, by a bare call that works even if it is too old or new for our client."""
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
        versions: Mapping[str, Any] = await asyncio.wait_for(scheduler.versions(), CONNECT_SECONDS)
    return versions


def _not_connected(address: str, error: Exception) -> InputError:
    message = (
        f"No Dask scheduler answers at {quoted(address)}. Check the address, which looks like "
        "tcp://host:8786, and that `dask scheduler` is running there."
    )
    if not (isinstance(error.__cause__, OSError) and "Timed out" in str(error)):  # Something did answer.
        with suppress(Exception):  # It may be no scheduler at all.
            cause = _mismatch(asyncio.run(_scheduler_versions(address))) or (
                "It is too slow to reply. Try again, or restart it."
                if isinstance(error, TimeoutError)
                else f"It says {quoted(str(error) or type(error).__name__)}. Install the same packages there "
                "as here, and restart it."
            )
            message = f"The scheduler at {quoted(address)} answers, but cannot be used. {cause}"
    return InputError(message, "scheduler")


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
        _quieten_dask()
        self._notify, self._address, self._mismatch, self._kept = notify, quoted(address), "", ""
        try:
            connect = partial(distributed.Client, address, set_as_default=False)
            try:
                self._client = connect(timeout=CONNECT_SECONDS)
            except Exception as error:
                if isinstance(error, OSError) and not isinstance(error, TimeoutError):
                    raise
                # It took the call, but is still starting, or its greeting crossed with another message.
                self._client = connect(timeout=SILENT_SECONDS)
        except Exception as error:  # Another version of Dask can fail in any way.
            raise _not_connected(address, error) from None
        self._stream = self._client.scheduler_comm
        try:
            with self._explaining_faults():
                self._check_workers()
        except BaseException:
            self.close()
            raise
        self._executor, self._slots, self._counted = self._client.get_executor(pure=False), 1, -np.inf
        self._kept = f" {KEPT}"

    @property
    def _is_connected(self) -> bool:
        """Say whether the first connection holds. After a reconnection, earlier tasks never come back."""
        return self._client.status == "running" and self._client.scheduler_comm is self._stream

    def _fault(self, cause: str, remedy: str) -> InputError:
        """Return the error to raise. If the versions differ, that likelier cause replaces `remedy`."""
        return InputError(f"{cause} {self._mismatch or remedy}{self._kept}", "scheduler")

    def _lost(self) -> InputError:
        return self._fault(
            f"The scheduler at {self._address} was lost.",
            "Start it and its workers again, or leave the scheduler out to run on this computer.",
        )

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except InputError:
            raise
        except (CancelledError, asyncio.CancelledError, OSError):
            raise self._lost() from None
        except KilledWorker:
            remedy = "Give each more memory, and check its Rholab."
            raise self._fault("Workers keep dying on one block.", remedy) from None
        except Exception as error:  # Dask raises a bare Exception once its connection has closed.
            if not self._is_connected:
                raise self._lost() from None
            if not (self._mismatch or isinstance(error, ImportError | RuntimeError)):
                raise
            remedy = "Install this version of Rholab on the scheduler and on every worker."
            raise self._fault(f"The cluster could not take the work ({quoted(error)}).", remedy) from None

    def _threads(self) -> int:
        if not self._is_connected:
            raise self._lost()
        return sum(self._client.nthreads(callback_timeout=SILENT_SECONDS).values())

    def _compare_versions(self) -> None:
        versions = self._client.get_versions()
        self._mismatch = _mismatch(versions["scheduler"], versions["workers"].values())

    def _check_workers(self) -> None:
        self._compare_versions()
        deadline = time.monotonic() + WORKER_SECONDS
        while not self._threads():
            if time.monotonic() > deadline:
                remedy = "Start some with `dask worker ADDRESS`."
                raise self._fault(f"The scheduler at {self._address} has no workers.", remedy)
            time.sleep(0.1)
        self._compare_versions()
        if self._mismatch:  # Nearby versions often work together, so the run is tried.
            self._notify(f"The run may fail. {self._mismatch}")
        try:
            builds = self._client.run(worker_build)
        except (ImportError, AttributeError):
            builds = {"": "no Rholab, or another version"}
        for theirs in set(builds.values()) - {build()}:
            raise _other_build(theirs, build())

    def slots(self) -> int:
        """Return the workers' threads, at least 1, counted again every 2 seconds as workers come and go."""
        if time.monotonic() > self._counted + 2:
            with self._explaining_faults():
                threads = self._threads()
            if self._slots and not threads:
                if self._mismatch:
                    raise self._fault("The cluster's workers have all stopped.", "")
                self._notify("The cluster has no workers left. The run waits for one to join.")
            self._slots, self._counted = threads, time.monotonic()
        return max(1, self._slots)

    def submit(self, task: Task) -> Future[Done]:
        with self._explaining_faults():
            future: Future[Done] = self._executor.submit(compute_on_worker, _Sealed(task), build())
        return future

    def result(self, future: Future[Done]) -> Done:
        with self._explaining_faults():
            return future.result()

    def close(self) -> None:
        with suppress(Exception, asyncio.CancelledError):  # A lost scheduler cannot say goodbye.
            self._client.close(timeout=CONNECT_SECONDS)


def pool_for(scheduler: str | None, threads: int | None, notify: Callable[[str], None]) -> Pool:
    """Return a cluster if a scheduler is named, or else local threads, which open no connection."""
    return Cluster(scheduler.strip(), notify) if scheduler and scheduler.strip() else Threads(threads)
