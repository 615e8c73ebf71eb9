"""A second process that compiles some kernels while the window loads. Nothing here is slow to import."""

import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress

from engine.numerics.kernel_cache import is_cold


class Compiler:
    """The process that compiles kernels ahead. It starts only with a cold cache and a processor to spare."""

    def __init__(self, command: Sequence[str]) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if (os.cpu_count() or 1) > 1 and is_cold():
            with suppress(OSError):  # The window then compiles everything itself.
                quiet = subprocess.DEVNULL
                self._process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
