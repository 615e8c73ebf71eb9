"""This module tells whether a window can be opened. It imports no Qt, which aborts if there is no display."""

import os
import sys

NO_DISPLAY = (
    "Rholab cannot open its window, because there is no display that it can use. "
    "The commands work without one: see `rholab --help`."
)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)
