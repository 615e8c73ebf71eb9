"""This module reads and writes whole files, with error messages that a user can act on."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NoReturn

from engine.errors import InputError, quoted

DRAFT = ".part"

PATIENCE = 3.0  # This is how many seconds to wait for another program to let go of a file.
_drafts: set[Path] = set()  # These files are being written just now.
_opening = threading.Lock()


class FileInUse(InputError):
    """A file cannot be replaced just now, most likely because another program has it open."""


def own_folder() -> Path:
    """Return the folder where the window keeps its runs, unsaved work and list of recent files."""
    import platformdirs  # Imported late, because no command needs it to start.

    return Path(os.environ.get("RHOLAB_DATA_DIR") or platformdirs.user_data_path("rholab", False))


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    name, limit = quoted(path.name or path), most_megabytes * 1_000_000
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Name a file inside it.")
        with path.open("rb") as file:
            size = path.stat().st_size
            pieces: list[bytes] = []
            # A pipe or device has no size to ask for, so what arrives is counted too.
            while max(size, sum(map(len, pieces))) <= limit:
                pieces.append(file.read(2**24))
                if not pieces[-1]:
                    return b"".join(pieces)
    except FileNotFoundError:
        folder = path.parent if path.parent.parts else "the current folder"
        raise InputError(f"There is no file {name} in {folder}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror}. Check its permissions, and close it in other programs."
        ) from None
    raise InputError(f"{name} is over the limit of {most_megabytes} MB. Save a smaller part of it.")


def can_write_in(folder: Path) -> bool:
    """Make the folder if need be, and try writing in it. `os.access` would ignore Windows' access lists."""
    try:
        (trial := folder / f".{os.getpid()}-{threading.get_ident()}{DRAFT}").mkdir(
            parents=True, exist_ok=True
        )
        trial.rmdir()
    except OSError:
        return False
    return True


def move(source: Path, target: Path, named: Path, patience: float | None = None) -> None:
    """Rename a file over any other of that name. `named` is the one of the two that the user knows.

    Windows refuses while either is open, and virus scanners and OneDrive open every fresh file for a moment.
    """
    deadline = time.monotonic() + (PATIENCE if patience is None else patience)
    while True:
        try:
            source.replace(target)
        except PermissionError:
            if time.monotonic() >= deadline or target.is_dir():
                raise FileInUse(
                    f"{named} cannot be replaced. Close it in other programs, or check its permissions."
                ) from None
            time.sleep(0.05)
        else:
            return


@contextmanager
def replacing(path: Path, patience: float | None = None) -> Iterator[BinaryIO]:
    """Yield a file to write, which replaces `path` once it is complete. On failure the old file stays."""
    draft = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}{DRAFT}")
    try:
        with _opening:
            _drafts.add(draft)
            file = draft.open("wb")
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(draft, path, path, patience)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. "
            "Check that its folder exists and has room, and that no other program has it open."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
        _drafts.discard(draft)


def write_atomically(path: Path, content: bytes, patience: float | None = None) -> None:
    with replacing(path, patience) as file:
        file.write(content)


def leave_at_once(status: int) -> NoReturn:
    """End the process without waiting for its threads, and leave no half-written file behind.

    A compiler cannot be interrupted, and would crash if Python were torn down around it.
    """
    with _opening:
        for draft in list(_drafts):
            with suppress(OSError):
                draft.unlink()
        with suppress(OSError, AttributeError):  # A windowed program has no standard error.
            sys.stderr.flush()
        os._exit(status)
