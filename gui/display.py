"""This module tells whether a window can be opened, and says why not. It imports no Qt, which may abort."""

import ctypes
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

NO_DISPLAY = (
    "Rholab cannot open its window, because there is no display that it can use. "
    "The commands work without one: see `rholab --help`."
)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


def show_system_box(message: str) -> None:
    """Show a message in the system's own box, on Windows or macOS."""
    if sys.platform == "win32":
        error_icon = 0x10
        ctypes.windll.user32.MessageBoxW(None, message, "Rholab", error_icon)
    elif sys.platform == "darwin":  # The message goes as an argument, so it is never read as a script.
        script = "on run a", 'display alert "Rholab" message (item 1 of a) as critical', "end run"
        with suppress(OSError):
            subprocess.run(["osascript", *(word for line in script for word in ("-e", line)), message])


def say_why_not(message: str) -> None:
    """Say why the window cannot start. A program that was started by a double click has nowhere to print."""
    if sys.stderr:
        print(message, file=sys.stderr, flush=True)
    if not sys.stderr or Path(sys.executable).stem == "rholab-window":
        show_system_box(message)
