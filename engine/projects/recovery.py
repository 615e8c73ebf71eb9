"""Rholab keeps two things between launches: work that was not saved, and the list of files last used."""

import itertools
import json
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import filelock

from engine.errors import InputError
from engine.files import DRAFT, own_folder, write_atomically
from engine.projects.archive import plain_name, save_for_recovery
from engine.projects.content import SUFFIX, Content

MOST_RECENT = 10


def _recovery_folder() -> Path:
    return own_folder() / "unsaved"


def _lock(file: Path) -> filelock.BaseFileLock:
    return filelock.FileLock(file.with_suffix(".lock"), timeout=0, thread_local=False)


class InOrder:
    """This makes writes from several threads take turns, and drops one that a later write has overtaken."""

    def __init__(self) -> None:
        self._writing, self._issued, self._written = threading.Lock(), itertools.count(), dict[object, int]()

    def turn(self, target: object, write: Callable[..., None]) -> Callable[..., None]:
        number = next(self._issued)

        def in_turn(*arguments: object) -> None:
            with self._writing:
                if number >= self._written.get(target, 0):
                    write(*arguments)
                    self._written[target] = number

        return in_turn


class Recovery:
    """This keeps a copy of a window's unsaved work. A lock, which a crash frees, says the window is open."""

    def __init__(self) -> None:
        self._held: tuple[Path, filelock.BaseFileLock] | None = None

    def keep(self, title: str, content: Content, original: Path | None) -> None:
        try:
            if self._held is None:
                _recovery_folder().mkdir(parents=True, exist_ok=True)
                file = _recovery_folder() / f"{plain_name(title)[:60]} {uuid.uuid4().hex[:8]}{SUFFIX}"
                (lock := _lock(file)).acquire()
                self._held = file, lock
            save_for_recovery(self._held[0], content, original)
        except (OSError, InputError):
            raise InputError(
                f"Unsaved work cannot be kept in {_recovery_folder()}, so a crash would lose it. "
                "Save the project."
            ) from None

    def leave(self) -> Path | None:
        """Let go of the copy, which stays to be offered, and return its file if there is one."""
        held, self._held = self._held, None
        if held:
            held[1].release()
        return held[0] if held else None

    def discard(self) -> None:
        if file := self.leave():
            discard(file)


def discard(file: Path) -> None:
    drafts = (one for one in file.parent.glob(f".*{DRAFT}") if one.name.startswith(f".{file.name}"))
    with suppress(OSError):
        for one in (file, file.with_suffix(".lock"), *drafts):
            one.unlink(missing_ok=True)


def stamp_of(file: Path) -> tuple[int, int] | None:
    """Return a file's time and size, which show whether it has been written since, or None if it is gone."""
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def is_unsaved_work(file: Path) -> bool:
    return file.parent == _recovery_folder()


def unsaved_work() -> dict[Path, str]:
    """Return the files that closed or crashed windows left, latest first, each with its title and time."""
    found: list[tuple[float, Path]] = []
    for file in _recovery_folder().glob(f"*{SUFFIX}"):
        with suppress(OSError), _lock(file):
            found.append((file.stat().st_mtime, file))
    return {
        file: f"{file.stem.rpartition(' ')[0]}, {time.strftime('%Y-%m-%d %H:%M', time.localtime(when))}"
        for when, file in sorted(found, reverse=True)
    }


def _listed_files() -> list[Path]:
    try:
        return [Path(name) for name in json.loads((own_folder() / "recent.json").read_bytes())]
    except (OSError, ValueError, TypeError):
        return []


def recent_files() -> list[Path]:
    """Return the files last used, even those that have gone, since asking an offline drive can take long."""
    return _listed_files()[:MOST_RECENT]


def _write_list(paths: list[Path]) -> None:
    with suppress(OSError, InputError):
        own_folder().mkdir(parents=True, exist_ok=True)
        write_atomically(
            own_folder() / "recent.json", json.dumps(list(map(str, paths[:MOST_RECENT]))).encode()
        )


def remember(path: Path) -> None:
    _write_list(list(dict.fromkeys([path.absolute(), *_listed_files()])))


def forget_recent_files() -> None:
    _write_list([])
