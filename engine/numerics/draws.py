"""Seeded random series."""

import hashlib
import json

import numpy as np

from engine.numerics.jit import Floats, kernel


def stream_key(*parts: object) -> int:
    """A number that stands for these settings on every machine and in every release."""
    return int.from_bytes(hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()[:16], "little")


def generator(key: int, block: int = 0) -> np.random.Generator:
    """A generator of its own for each block: one shared between threads would repeat numbers."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(key, spawn_key=(block,))))


@kernel
def draw_ar1(
    rng: np.random.Generator, rho: float, sd: float, first_sd: float, mean: Floats, out: Floats
) -> None:
    """out[tile, t, lane] = mean_t + u_t, where u_t = ρ u_(t−1) + sd × a standard normal.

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
            scale, level = sd if t else first_sd, mean[t]
            for r in range(lanes):
                state[r] = rho * state[r] + scale * shock[r]
                out[tile, t, r] = level + state[r]
