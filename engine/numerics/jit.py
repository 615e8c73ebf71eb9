"""How kernels are compiled, and where the compiled code is kept."""

import atexit
import hashlib
import math
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Any] = []


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    padded = np.empty(size + 8)
    skip = -padded.__array_interface__["data"][0] % 64 // 8
    return padded[skip : skip + size].reshape(shape)


@cache
def cache_folder() -> Path:
    """A writable folder named after every source that a kernel can read.

    numba would keep a cached kernel after a change to a helper or constant in another file.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "numerics" or b"\n@kernel" in source or b"\n@helper" in source:
            digest.update(source)
    chosen = os.environ.get("RHOLAB_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folder = (
        Path(chosen or platformdirs.user_cache_dir("rholab", False)) / f"kernels-{digest.hexdigest()[:16]}"
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="rholab-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def compile_lazily(function: Function) -> Function:
        numba.config.CACHE_DIR = str(cache_folder())
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        KERNELS.append(compiled(function))
        return cast(Function, KERNELS[-1])

    return compile_lazily


# Without fast-math a sample gets the same bits in a vector lane as it does alone.
kernel = _compiler(fastmath=False)
# Called from kernels only, and never allocates: it needs no Python wrapper and counts no references.
helper = _compiler(fastmath=False, no_cpython_wrapper=True, _nrt=False)
# Sums vectorise only if they may be regrouped. NaN keeps its meaning.
kernel_summing = _compiler(fastmath={"reassoc", "nsz"})
helper_summing = _compiler(fastmath={"reassoc", "nsz"}, no_cpython_wrapper=True, _nrt=False)
