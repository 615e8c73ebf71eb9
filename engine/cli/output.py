"""Results to standard output; notes and progress to standard error."""

import errno
import io
import json
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from engine.files import write_atomically
from engine.problems import InputError, listed, quoted
from engine.report.table import Table
from engine.report.writers import WRITERS, as_text, one_line, save_table

if TYPE_CHECKING:
    from engine.data.dataset import Dataset

Step = TypeVar("Step")


def note(message: str) -> None:
    print(one_line(message), file=sys.stderr, flush=True)


def _defined(value: Any) -> Any:
    """JSON has no NaN or infinity: an undefined number is null."""
    if isinstance(value, dict):
        return {key: _defined(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_defined(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report(tables: Sequence[Table], document: dict[str, Any], as_json: bool, out: Path | None) -> None:
    """Print the tables or the JSON, and save the first table if asked to."""
    saves_json = out and out.suffix.lower() == ".json"
    text = json.dumps(_defined(document), indent=2, allow_nan=False) + "\n" if as_json or saves_json else ""
    if out and saves_json:
        write_atomically(out, text.encode())
    elif out and out.suffix.lower() not in WRITERS:
        suffixes = listed([*WRITERS, ".json"], "or")
        raise InputError(f"The result cannot be saved as {quoted(out.name)}. End the name in {suffixes}.")
    elif out:
        save_table(tables[0], out)
    try:
        click.echo(text if as_json else "\n".join(map(as_text, tables)), nl=False)
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        sys.stdout = io.StringIO()  # Or Python would try again as it exits.
        raise InputError("The result cannot be printed, because the disk is full. Make room there.") from None


def report_on(
    data: "Dataset", tables: list[Table], document: dict[str, Any], as_json: bool, out: Path | None
) -> None:
    """A result, and the notes on how its data were read."""
    report(tables, document | {"notes": [*document.get("notes", ()), *data.notes]}, as_json, out)
    for message in data.notes:
        note(f"Note: {message}")


@contextmanager
def explaining_compilation() -> Iterator[None]:
    """Say why a first run is slow, if it turns out to be one."""
    from engine.numerics import compiling

    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.2):
            if compiling.is_compiling():
                note(compiling.MESSAGE)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def follow(steps: Iterable[Step], noun: str, progress_of: Callable[[Step], tuple[int, int]]) -> Step:
    """Drive long work to its last step, with a bar on a terminal and a line for each tenth in a log."""
    from rich import progress
    from rich.console import Console

    console, tenth, began, task = Console(stderr=True), 0, time.monotonic(), None
    count = f"{{task.completed:,}} of {{task.total:,}} {noun}"
    columns = progress.BarColumn(), count, progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        for step in steps:
            done, total = progress_of(step)
            task = bar.add_task("", total=total) if task is None else task
            bar.update(task, completed=done)
            if not console.is_terminal and time.monotonic() > began + 1 and tenth < 10 * done // total < 10:
                note(f"{done:,} of {total:,} {noun} ({done / total:.0%})")
                tenth = 10 * done // total
    return step
