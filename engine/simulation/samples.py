"""Drawing a cell's samples, a block at a time.

The block's shape and the seeds decide every digit of a run, and stored runs are resumed with them:
they depend on the cell's own settings alone, and must not change between releases.
"""

import math
from functools import lru_cache

import numpy as np

from engine.numerics.draws import draw_ar1, generator, stream_key
from engine.numerics.jit import Floats
from engine.numerics.spacing import Spacing
from engine.problems import InputError, quoted
from engine.regression.batch import Batch, Regressors, TrueErrors
from engine.simulation.design import Design, Regressor, Series

# Large enough that Python's share of a block is small, and small enough to stay in the cache.
BLOCK_NUMBERS = 2**19
MOST_TILES = 64
LANES = 128
LARGEST_TILE = 2**22


def block_shape(design: Design) -> tuple[int, int]:
    """Tiles and lanes."""
    k, redrawn = len(design.terms), not all(x.is_fixed for x in design.regressors.values())
    numbers = design.n * (2 * k + 1 if redrawn else 1) + 5 * (k + 1) ** 2
    lanes = LANES
    while lanes > 2 and lanes * numbers > LARGEST_TILE:
        lanes //= 2
    return max(1, min(MOST_TILES, BLOCK_NUMBERS // (lanes * numbers))), lanes


def _draw(series: Series, mean: Floats, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    first_sd = series.sd if series.starts_at_zero else series.sd / math.sqrt(1 - series.ar1**2)
    values = np.empty((shape[0], len(mean), shape[1]))
    draw_ar1(rng, float(series.ar1), float(series.sd), float(first_sd), mean, values)
    return values


def _fixed_column(seed: int, n: int, name: str, regressor: Regressor) -> Floats:
    if regressor.process == "trend":
        return np.arange(1.0, n + 1) ** regressor.power
    key = stream_key(seed, name, regressor.departures("coefficient", "redraw", "power"), n)
    return _draw(regressor, np.full(n, float(regressor.mean)), (1, 1), generator(key)).ravel()


@lru_cache(maxsize=128)
def _fixed_regressors(seed: int, n: int, fixed: tuple[tuple[str, Regressor], ...]) -> Regressors:
    """The constant and the regressors that are not redrawn. Cells that have the same ones share them."""
    names = ("const", *(name for name, _ in fixed))
    columns = [np.ones(n), *(_fixed_column(seed, n, name, regressor) for name, regressor in fixed)]
    regressors = Regressors.shared(np.column_stack(columns), names, Spacing.even(n))
    if (dependent := regressors.dependent[0, 0]) >= 0:
        raise InputError(
            f"At n = {n} the regressor {quoted(names[dependent])} is constant, or collinear with those "
            "before it. Remove it, or change its settings."
        )
    return regressors


class Sampler:
    """The samples of one cell."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self.shape = design, block_shape(design)
        self.block_size = math.prod(self.shape)
        fixed = tuple((name, x) for name, x in design.regressors.items() if x.is_fixed)
        self._fixed = _fixed_regressors(seed, design.n, fixed)
        self._key = seed, design.departures("level")

    def _series(self, name: str, series: Series, mean: Floats, block: int, tiles: int) -> Floats:
        return _draw(series, mean, (tiles, self.shape[1]), generator(stream_key(*self._key, name), block))

    def batch(self, block: int, count: int) -> Batch:
        """The whole tiles that hold a block's first `count` samples. They do not depend on `count`."""
        design, fixed, tiles = self.design, self._fixed, -(-count // self.shape[1])
        truth, columns = design.truth, dict(zip(fixed.names, fixed.values[0], strict=True))
        mean = np.zeros(design.n)
        for name, column in columns.items():
            mean += truth[name] * column[:, 0]
        y = self._series("y", design.errors, mean, block, tiles)
        true_errors = TrueErrors(float(design.errors.ar1), design.errors.starts_at_zero)
        if fixed.names == design.terms:
            return Batch(y, fixed, true_errors)
        x = np.empty((tiles, len(design.terms), design.n, self.shape[1]))
        for j, name in enumerate(design.terms):
            if name in columns:
                x[:, j] = columns[name]
            else:
                regressor = design.regressors[name]
                x[:, j] = self._series(name, regressor, np.full(design.n, float(regressor.mean)), block, tiles)
                y += regressor.coefficient * x[:, j]
        return Batch(y, Regressors(x, design.terms, fixed.spacing), true_errors)
