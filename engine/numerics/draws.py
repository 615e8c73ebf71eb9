"""Seeded random series."""

import hashlib
import json
import threading

import numpy as np

from engine.numerics.jit import Floats, Integers, kernel
from engine.numerics.moments import project

_this_thread = threading.local()


def stream_key(*parts: object) -> bytes:
    """Bytes that stand for these settings on every machine and in every release."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()


def generator(key: bytes, block: int = 0) -> np.random.Generator:
    """This thread's generator, set to the start of a block's stream. It holds until the next call.

    Threads must not share a generator, and handing numba a new one costs more than drawing a tile.
    """
    if not hasattr(_this_thread, "rng"):
        _this_thread.rng = np.random.Generator(np.random.SFC64(0))
    words = np.frombuffer(hashlib.sha256(key + block.to_bytes(8, "little")).digest(), "<u8")
    rng: np.random.Generator = _this_thread.rng
    rng.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": words},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return rng


@kernel
def draw_ar1(rng: np.random.Generator, rho: float, sd: Floats, mean: Floats, out: Floats) -> None:
    """out[tile, t, lane] = mean_t + u_t, where u_t = ρ u_(t−1) + sd_t × a standard normal.

    Tiles are drawn in order, so drawing fewer of them changes none.
    """
    tiles, n, lanes = out.shape
    state, shock = np.empty(lanes), np.empty(lanes)
    for tile in range(tiles):
        for r in range(lanes):
            state[r] = 0.0
        for t in range(n):
            for r in range(lanes):
                shock[r] = rng.standard_normal()
            scale, level = sd[t], mean[t]
            for r in range(lanes):
                state[r] = rho * state[r] + scale * shock[r]
                out[tile, t, r] = level + state[r]


@kernel
def draw_and_project(
    rng: np.random.Generator,
    rho: float,
    sd: Floats,
    mean: Floats,
    classes: Integers,
    basis: Floats,
    dependent: Integers,
    coordinates: Floats,
    y: Floats,
    moments: Floats,
    outcome: Integers,
) -> None:
    """`draw_ar1` then `project` on shared regressors, a tile at a time, so the samples never leave the cache.

    `y` is scratch space for one tile.
    """
    for tile in range(len(moments)):
        draw_ar1(rng, rho, sd, mean, y)
        end = tile + 1
        project(y, classes, basis, dependent, coordinates[tile:end], y, moments[tile:end], outcome[tile:end])
