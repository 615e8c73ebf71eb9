"""A second process compiles the kernels while the window is in use. Nothing here is slow to import."""

import os
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine.numerics.kernel_cache import cache_folder, is_complete


class Compiler:
    """This is the process that fills the cache. It starts only if some kernel is still to be compiled."""

    def __init__(self, command: Sequence[str]) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if not is_complete():
            with suppress(OSError):  # The window then compiles what it needs itself.
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    cwd=Path(command[0]).parent,  # Windows cannot delete a process's working folder.
                    env=os.environ | {"RHOLAB_CACHE_DIR": str(cache_folder().parent)},
                )

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
