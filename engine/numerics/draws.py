"""This module draws random series from seeded streams."""

import hashlib
import json
import threading

import numpy as np

from engine.numerics.jit import Floats, Integers, kernel
from engine.numerics.moments import project
from engine.numerics.normals import Stream, fill_normal, new_stream

LAWS = ("normal", "t", "chi-squared", "laplace", "uniform", "resample")
NORMAL, STUDENT, CHI_SQUARED, LAPLACE, UNIFORM = range(5)

_this_thread = threading.local()


def stream_key(*parts: object) -> bytes:
    """Return a seed for these settings, which is the same on every machine and in every release."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()


def generator(key: bytes, block: int = 0) -> Stream:
    """Return this thread's generator, set to the start of a block's stream. The next call resets it.

    Threads must not share a generator, and handing numba a new one costs more than drawing a tile.
    """
    if not hasattr(_this_thread, "stream"):
        _this_thread.stream = new_stream()
    stream: Stream = _this_thread.stream
    stream.restart(np.frombuffer(hashlib.sha256(key + block.to_bytes(8, "little")).digest(), "<u8"))
    return stream


@kernel
def draw_ar1(stream: Stream, rho: float, sd: Floats, mean: Floats, out: Floats) -> None:
    """Draw AR(1) series: out[tile, t, lane] = mean_t + u_t, with u_t = ρ u_(t−1) + sd_t × a standard normal.

    Tiles are drawn in order, so drawing fewer of them changes none.
    """
    tiles, n, lanes = out.shape
    state = np.empty(lanes)
    for tile in range(tiles):
        fill_normal(stream, out[tile].reshape(-1))
        for r in range(lanes):
            state[r] = 0.0
        for t in range(n):
            scale, level, row = sd[t], mean[t], out[tile, t]
            for r in range(lanes):
                state[r] = rho * state[r] + scale * row[r]
                row[r] = level + state[r]


@kernel
def draw_across_gaps(stream: Stream, carried: Floats, sd: Floats, out: Floats) -> None:
    """Draw series with gaps: out[tile, t, lane] = carried_t × the row before + sd_t × a standard normal."""
    for tile in range(len(out)):
        fill_normal(stream, out[tile].reshape(-1))
        for t in range(len(sd)):
            row, before, share = out[tile, t], out[tile, max(t - 1, 0)], carried[t] if t else 0.0
            for r in range(len(row)):
                row[r] = share * before[r] + sd[t] * row[r]


@kernel
def draw_and_project(
    stream: Stream,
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
    """Run `draw_ar1` and then `project`, on regressors that all samples share.

    It works a tile at a time, so the samples never leave the processor's cache. `y` is scratch space for one
    tile.
    """
    for tile in range(len(moments)):
        draw_ar1(stream, rho, sd, mean, y)
        end = tile + 1
        project(y, classes, basis, dependent, coordinates[tile:end], y, moments[tile:end], outcome[tile:end])


@kernel
def draw_shocks(stream: Stream, law: int, df: float, values: Floats, out: Floats) -> None:
    """Fill `out` with independent draws of mean 0 and variance 1. `values`, to resample, are standardised."""
    if law == NORMAL:
        fill_normal(stream, out)
        return
    rng = stream.rng
    for r in range(len(out)):
        if law == STUDENT:
            out[r] = rng.standard_normal() * np.sqrt((df - 2.0) / (2.0 * rng.standard_gamma(0.5 * df)))
        elif law == CHI_SQUARED:
            out[r] = (2.0 * rng.standard_gamma(0.5 * df) - df) / np.sqrt(2.0 * df)
        elif law == LAPLACE:
            out[r] = (rng.standard_exponential() - rng.standard_exponential()) / np.sqrt(2.0)
        elif law == UNIFORM:
            out[r] = (rng.random() - 0.5) * np.sqrt(12.0)
        else:
            out[r] = values[np.int64(rng.random() * len(values))]


@kernel
def draw_arma(
    stream: Stream,
    law: int,
    df: float,
    values: Floats,
    phi: Floats,
    loading: Floats,
    root: Floats,
    burn_in: int,
    sd: Floats,
    out: Floats,
) -> None:
    """Draw out[tile, t, lane] from the state space of `arma.py`, with innovation SDs sd[tile, t, lane].

    The state starts at `root` times normals, `burn_in` periods early. Until t = 1 the innovations have the
    first period's sd. Samples that share their sd have one tile and one lane of it.
    """
    (tiles, n, lanes), size = out.shape, len(phi)
    state, shock, first = np.zeros((size + 1, lanes)), np.empty(lanes), np.empty(lanes)
    stride = 0 if sd.shape[2] == 1 else 1
    for tile in range(tiles):
        scale = sd[tile % len(sd)]
        for i in range(size):
            for r in range(lanes):
                state[i, r] = 0.0
        for j in range(size if root[0, 0] else 0):
            for r in range(lanes):
                start = stream.rng.standard_normal() * scale[0, r * stride]
                for i in range(size):
                    state[i, r] += root[i, j] * start
        for t in range(-burn_in, n):
            draw_shocks(stream, law, df, values, shock)
            period = max(t, 0)
            for r in range(lanes):
                shock[r] *= scale[period, r * stride]
                first[r] = state[0, r]
            for i in range(size):
                carried, loaded = phi[i], loading[i]
                for r in range(lanes):
                    state[i, r] = carried * first[r] + state[i + 1, r] + loaded * shock[r]
            for r in range(lanes):
                out[tile, period, r] = state[0, r]
