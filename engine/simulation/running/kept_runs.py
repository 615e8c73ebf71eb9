"""This module names, saves and lists the runs that the window keeps."""

import os
import re
import time
from pathlib import Path

from engine.errors import InputError
from engine.files import own_folder, write_atomically
from engine.simulation.running.checkpoint import pack
from engine.simulation.running.folder import CHECKPOINT, RESOLVED, SUMMARY, write_resolved, write_summary
from engine.simulation.running.runner import Snapshot


def runs_folder() -> Path:
    return own_folder() / "runs"


def new_run_folder(title: str, parent: Path) -> Path:
    """Return an unused path, named for the time and the title in characters that every system takes."""
    words = " ".join(re.findall(r"[\w()-]+", title))[:70].strip() or "Untitled"
    name, copy = f"{time.strftime('%Y-%m-%d %H.%M.%S')} {words}", 1
    while os.path.lexists(folder := parent / (name if copy == 1 else f"{name} ({copy})")):
        copy += 1
    return folder


def recent_runs(most: int = 6) -> list[Path]:
    """Return the folders of the latest runs, newest first."""
    try:
        files = sorted(runs_folder().glob(f"*/{RESOLVED}"), key=lambda path: -path.stat().st_mtime_ns)[:most]
        return [path.parent for path in files]
    except OSError:
        return []


def save_run(snapshot: Snapshot, folder: Path) -> None:
    """Save a snapshot as a run folder of its own, which the window or the command can carry on."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_taken = any((folder / name).exists() for name in (RESOLVED, CHECKPOINT, SUMMARY))
    except OSError as error:
        raise InputError(f"{folder} cannot be used: {error.strerror}. Choose another folder.") from None
    if is_taken:
        raise InputError(f"{folder} holds a run already, and is left as it is. Choose another folder.")
    write_resolved(snapshot.experiment, folder)
    write_atomically(folder / CHECKPOINT, pack(snapshot))
    if snapshot.is_complete:
        write_summary(snapshot, folder)


def run_name(folder: Path) -> str:
    """Return a run's name, as title and time if `new_run_folder` made it, and marked if it is unfinished."""
    name = re.sub(r"^(\d{4}-\d\d-\d\d \d\d)\.(\d\d)\.(\d\d) (.+)", r"\4, \1:\2:\3", folder.name)
    return name if (folder / SUMMARY).exists() else f"{name} (unfinished)"
