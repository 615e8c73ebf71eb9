"""How long work tells how far it has come, and learns that it should stop.

A long loop needs only `for item in tracked(items, "Doing this")`. Whoever started the work, a command or the
window, reads its `Work` from another thread, and may stop it. Unwatched work runs as usual.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

QUIET_SECONDS = 1.5  # Work that ends sooner shows no progress.
FLEETING_SECONDS = 0.5  # A stage that is younger is left out, so that the words do not flicker.


class Stopped(BaseException):
    """This ends work that was asked to stop. Like KeyboardInterrupt, it passes through `except Exception`."""


@dataclass(eq=False)
class Stage:
    """A stage is one part of the work. Its steps are shown as a count if it has a `noun`."""

    doing: str
    total: int = 0  # It is zero where the end is unknown.
    noun: str = ""
    done: int = 0
    read_done: Callable[[], int] | None = None  # It stands in for `done` where a kernel keeps the count.
    began: float = field(default_factory=time.monotonic)

    def __str__(self) -> str:
        done, extent = self.read_done() if self.read_done else self.done, ""
        if self.total:
            percent = f"{100 * done // self.total}%"
            extent = f"{done:,} of {self.total:,} {self.noun} ({percent})" if self.noun else percent
        elif done:
            extent = f"{done:,} {self.noun}"
        return ": ".join(filter(None, (self.doing, extent)))


class Report(NamedTuple):
    """This is what to show of some work just now."""

    words: str
    share: float | None  # It runs from 0 to 1, where it is known.


class Work:
    """A piece of work can be watched and stopped from any thread."""

    def __init__(self, part_of: "Work | None" = None) -> None:
        """A part shows its stages in the whole, but is stopped by itself."""
        self.stop_flag = bytearray(1)  # It is a byte so that kernels can read it too.
        self.stages: list[Stage] = part_of.stages if part_of else []
        self.began = time.monotonic()

    def run(self, job: Callable[..., T], *arguments: Any) -> T:
        """Do the job on this thread, as this work."""
        token = _current.set(self)
        try:
            return job(*arguments)
        finally:
            _current.reset(token)

    def stop(self) -> None:
        self.stop_flag[0] = 1

    @property
    def is_stopped(self) -> bool:
        return bool(self.stop_flag[0])

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def report(self) -> Report:
        """Describe the outermost stage and the innermost. A stage of a single step says nothing."""
        stages, now = [one for one in list(self.stages) if one.total != 1], time.monotonic()
        inner = [one for one in stages[1:] if now - one.began > FLEETING_SECONDS]
        shown = stages[:1] + inner[-1:]
        words = ". ".join(dict.fromkeys(filter(None, map(str, shown))))
        return Report(words or "Working", next((one.done / one.total for one in shown if one.total), None))


_current: ContextVar[Work | None] = ContextVar("work", default=None)


def current_work() -> Work:
    """Return the work that this thread is doing, or else one that nobody watches."""
    return _current.get() or Work()


def stop_if_asked() -> None:
    if (work := _current.get()) and work.stop_flag[0]:
        raise Stopped


@contextmanager
def stage(doing: str, total: int = 0, noun: str = "") -> Iterator[Stage]:
    """Show a stage for as long as the block lasts. `doing` is a phrase such as "Simulating the null"."""
    stop_if_asked()
    stages, own = current_work().stages, Stage(doing, total, noun)
    stages.append(own)
    try:
        yield own
    finally:
        stages.remove(own)


def tracked(items: Collection[T], doing: str, noun: str = "") -> Iterator[T]:
    """Yield the items as the steps of a stage. The work can stop before each."""
    with stage(doing, len(items), noun) as own:
        for done, item in enumerate(items):
            own.done = done
            stop_if_asked()
            yield item


def last_of(steps: Iterable[T]) -> T:
    """Drive long work, which reports its own progress, to its last step."""
    return deque(steps, maxlen=1)[0]


def followed(
    steps: Iterable[T], doing: str, noun: str, progress_of: Callable[[T], tuple[int, int]]
) -> Iterator[T]:
    """Yield steps that each know how much is done, and of what total, such as an experiment's snapshots."""
    with stage(doing, noun=noun) as own:
        for step in steps:
            own.done, own.total = progress_of(step)
            stop_if_asked()
            yield step


@contextmanager
def holding(lock: "threading.Lock | threading.RLock") -> Iterator[None]:
    """Hold a lock that other work may keep for long. The wait for it can be stopped."""
    while not lock.acquire(timeout=0.05):
        stop_if_asked()
    try:
        yield
    finally:
        lock.release()
