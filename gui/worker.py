"""The one place where work leaves the GUI thread, and where its results come back."""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from engine.errors import InputError
from engine.log import LOG
from engine.progress import Stopped, Work

THREAD_NAME = "rholab-job"


class Runner(QObject):
    """Runs one job at a time on a Python thread. A new job replaces the old, whose late results are dropped.

    A job is a function that returns one result, or a generator of frozen snapshots.
    """

    result = Signal(object)
    failed = Signal(object)  # Carries an InputError.
    busy_changed = Signal(bool)
    stopped_changed = Signal(bool)  # The user has stopped the job, or has started it again.
    _arrived = Signal(object, str, object)

    def __init__(self, parent: QObject, is_quiet: bool = False) -> None:
        """Make a runner. The window shows a long job's progress unless `is_quiet` is set.

        A runner is quiet if nobody waits for its job, or if its page shows the progress itself.
        """
        super().__init__(parent)
        self.is_quiet = is_quiet
        self.work: Work | None = None
        self._job: Callable[[], Any] | None = None  # It is kept after a stop, to be started again.
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self.work is not None

    @property
    def is_stopped(self) -> bool:
        return self._job is not None and not self.is_busy

    def start(self, job: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
        replaced, self.work = self.work, Work()
        if replaced:
            replaced.stop()
        self._job = partial(job, *arguments, **keywords)
        doing = (self._do, self.work, self._job)
        threading.Thread(target=self.work.run, args=doing, name=THREAD_NAME, daemon=True).start()
        if not replaced:
            self.busy_changed.emit(True)

    def cancel(self) -> None:
        """Drop the job at once. Its thread ends later, when the job next looks at its `Work`."""
        self._job = None
        self._end()

    def stop(self) -> None:
        """Cancel the job at the user's wish, and keep it for `start_again`."""
        if self.is_busy:
            self._end()
            self.stopped_changed.emit(True)

    def start_again(self) -> None:
        if self._job and self.is_stopped:
            self.start(self._job)
            self.stopped_changed.emit(False)

    def shut_down(self) -> None:
        """Cancel the job and block all signals, because a listener might start another job."""
        self.blockSignals(True)
        self.cancel()

    def _end(self) -> None:
        if self.work:
            self.work.stop()
            self.work = None
            self.busy_changed.emit(False)

    def _do(self, work: Work, job: Callable[[], Any]) -> None:
        def send(kind: str, content: object = None) -> None:
            if not work.is_stopped:
                self._arrived.emit(work, kind, content)

        try:
            outcome = job()
            results: Iterator[object] = outcome if isinstance(outcome, Generator) else iter([outcome])
            for result in results:
                send("result", result)
                if work.is_stopped and isinstance(outcome, Generator):
                    outcome.close()
        except Stopped:
            pass
        except InputError as problem:
            send("failed", problem)
        except Exception as error:
            LOG.exception("A job failed")
            send(
                "failed", InputError(f"Rholab met an unexpected error: {error!r}. Your files are unchanged.")
            )
        else:
            send("ended")

    def _deliver(self, work: Work, kind: str, content: object) -> None:
        if work is not self.work:
            return
        if kind == "result":
            self.result.emit(content)
            return
        self.cancel()
        if kind == "failed":
            self.failed.emit(content)


def yield_to_the_window() -> None:
    """Lower the priority of this thread and of those that it starts.

    This is done only on Linux, because elsewhere it would lower the whole process's priority.
    """
    if sys.platform == "linux":
        os.nice(5)


def wait_for_jobs(seconds: float) -> bool:
    """Wait for every job to end, and say whether all did in time. One that is compiling cannot be hurried."""
    deadline = time.monotonic() + seconds
    jobs = [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    for job in jobs:
        job.join(max(0.0, deadline - time.monotonic()))
    return not any(job.is_alive() for job in jobs)


def collect_garbage_on_this_thread(parent: QObject) -> QTimer:
    """Replace automatic garbage collection by a timer on this thread, and return the timer.

    Python's collector runs on whichever thread allocates, and a Qt object freed on a worker crashes Qt.
    """

    def collect() -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(due.count(True) - 1)

    gc.disable()
    timer = QTimer(parent, interval=250)
    timer.timeout.connect(collect)
    timer.start()
    return timer
