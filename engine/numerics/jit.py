"""How kernels are compiled."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from engine.numerics.kernel_cache import cache_folder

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
