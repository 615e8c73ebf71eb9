"""This module tracks whether a kernel is being compiled just now, so that the wait can be explained."""

import math
from typing import Any

from numba.core import event

from engine.progress import Stage, current_work

DOING = "Preparing the methods for this computer"
MESSAGE = f"{DOING}. Each is prepared once, at its first use."


class _Watcher(event.Listener):
    """Reports each compilation as a stage of work. numba compiles on one thread at a time, so they nest."""

    def __init__(self) -> None:
        self.open: list[Stage] = []

    def on_start(self, _: Any) -> None:
        self.open.append(Stage(f"{DOING}, once only", began=-math.inf))
        current_work().stages.append(self.open[-1])

    def on_end(self, _: Any) -> None:
        if (own := self.open.pop()) in (stages := current_work().stages):
            stages.remove(own)


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def is_compiling() -> bool:
    return bool(_watcher.open)
