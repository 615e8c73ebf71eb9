"""A command runs on a thread of its own, while the main thread shows its progress and answers Ctrl+C."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from engine import progress
from engine.progress import Report, Work

if TYPE_CHECKING:
    from rich.progress import Progress

SECONDS_BETWEEN_LOOKS = 0.1
SECONDS_TO_STOP = 0.3  # Work that has not ended by then, such as compiling, is abandoned.


class _Display:
    """It shows progress on standard error: as a bar on a terminal, and otherwise as lines for a log."""

    def __init__(self) -> None:
        self.is_on, self._next_line_at = False, 0.0
        self._bar: Progress | None = None
        self._lock = threading.Lock()

    def begin(self) -> None:
        self.is_on, self._next_line_at = sys.stderr is not None, 0.0

    def show(self, report: Report, seconds: float) -> None:
        with self._lock, suppress(OSError):  # A log that cannot be written must not end the work.
            if self.is_on and sys.stderr.isatty():
                self._draw(report)
            elif self.is_on and seconds >= self._next_line_at:
                sys.stderr.write(f"{report.words}, after {seconds:,.0f} s\n")
                sys.stderr.flush()
                self._next_line_at = seconds + min(max(1.5, seconds / 10), 600)

    def _draw(self, report: Report) -> None:
        from rich import progress as bars
        from rich.console import Console

        if self._bar is None:
            words = bars.TextColumn("{task.description}", markup=False)
            self._bar = bars.Progress(
                *(bars.BarColumn(20), bars.TimeElapsedColumn(), words),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task("", total=None)
            self._bar.start()
        (task,) = self._bar.tasks
        task.description, task.completed = report.words, report.share or 0
        task.total = None if report.share is None else 1

    def end(self) -> None:
        with self._lock:
            if self._bar:
                self._bar.stop()
            self.is_on, self._bar = False, None


_display = _Display()


def end_progress() -> None:
    """Take the bar away, so that a result can be printed."""
    _display.end()


def run_watched(command: Callable[[], object]) -> None:
    """Run the command and raise what it raises. After a KeyboardInterrupt its thread may still be busy."""
    work, ended, errors = Work(), threading.Event(), list[BaseException]()

    def run() -> None:
        try:
            work.run(command)
        except BaseException as error:
            errors.append(error)
        ended.set()

    _display.begin()
    try:
        threading.Thread(target=run, name="rholab-command", daemon=True).start()
        while not ended.wait(SECONDS_BETWEEN_LOOKS):
            if work.seconds >= progress.QUIET_SECONDS:
                _display.show(work.report(), work.seconds)
    except KeyboardInterrupt:
        work.stop()
        ended.wait(SECONDS_TO_STOP)
        raise
    finally:
        _display.end()
    if errors:
        raise errors[0]
