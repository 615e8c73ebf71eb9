"""Drawing a cell's samples, a block at a time.

The block's shape and the seeds decide every digit of a run, and stored runs are resumed with them:
they depend on the cell's own settings alone, and must not change between releases.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from engine.numerics.draws import draw_and_project, draw_ar1, generator, stream_key
from engine.numerics.jit import Floats, aligned
from engine.numerics.spacing import Spacing
from engine.problems import InputError, quoted
from engine.regression.batch import Batch, Regressors, TrueErrors
from engine.simulation.design import Design, Regressor, Series

# Large enough that Python's share of a block is small, and small enough to stay in the cache.
BLOCK_NUMBERS = 2**20
MOST_TILES = 128
LANES = 128
LARGEST_TILE = 2**22


def block_shape(design: Design) -> tuple[int, int]:
    """Tiles and lanes."""
    k, redrawn = len(design.terms), not all(x.is_fixed for x in design.regressors.values())
    numbers = design.n * (2 * k + 1) + 6 * k * k if redrawn else design.n + 8 * k
    lanes = LANES
    while lanes > 2 and lanes * numbers > LARGEST_TILE:
        lanes //= 2
    return max(1, min(MOST_TILES, BLOCK_NUMBERS // (lanes * numbers))), lanes


@dataclass(frozen=True)
class _Stream:
    """A random series around a mean, and the seed of its draws."""

    series: Series
    mean: Floats
    key: bytes

    def arguments(self, block: int) -> tuple[np.random.Generator, float, float, float, Floats]:
        rho, sd = float(self.series.ar1), float(self.series.sd)
        first_sd = sd if self.series.starts_at_zero else sd / math.sqrt(1 - rho * rho)
        return generator(self.key, block), rho, sd, first_sd, self.mean

    def draw(self, block: int, shape: tuple[int, int]) -> Floats:
        values = aligned(shape[0], len(self.mean), shape[1])
        draw_ar1(*self.arguments(block), values)
        return values


class _StreamedBatch(Batch):
    """Samples on fixed regressors. Moments are taken as they are drawn; y is kept only on demand."""

    def __init__(
        self, y: _Stream, block: int, shape: tuple[int, int], x: Regressors, errors: TrueErrors
    ) -> None:
        super().__init__(lambda: y.draw(block, shape), shape, x, errors)
        self._stream, self._block = y, block

    def _project(self, *arrays: Any) -> None:
        draw_and_project(*self._stream.arguments(self._block), *arrays)


def _fixed_column(seed: int, n: int, name: str, regressor: Regressor) -> Floats:
    if regressor.process == "trend":
        return np.arange(1.0, n + 1) ** regressor.power
    key = stream_key(seed, name, regressor.departures("coefficient", "redraw", "power"), n)
    return _Stream(regressor, np.full(n, float(regressor.mean)), key).draw(0, (1, 1)).ravel()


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


def fixed_regressors(design: Design, seed: int) -> Regressors:
    fixed = tuple((name, x) for name, x in design.regressors.items() if x.is_fixed)
    return _fixed_regressors(seed, design.n, fixed)


class Sampler:
    """The samples of one cell."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._lanes = design, block_shape(design)[1]
        self._fixed = fixed_regressors(design, seed)
        self._columns = dict(zip(self._fixed.names, self._fixed.values[0], strict=True))
        self._true_errors = TrueErrors(float(design.errors.ar1), design.errors.starts_at_zero)
        settings, mean = design.departures("level"), np.zeros(design.n)
        for name, column in self._columns.items():
            mean += design.truth[name] * column[:, 0]
        self._y = _Stream(design.errors, mean, stream_key(seed, settings, "y"))
        self._redrawn = {
            name: _Stream(x, np.full(design.n, float(x.mean)), stream_key(seed, settings, name))
            for name, x in design.regressors.items()
            if not x.is_fixed
        }

    def batch(self, block: int, count: int) -> Batch:
        """The whole tiles that hold a block's first `count` samples. They do not depend on `count`."""
        design, shape = self.design, (-(-count // self._lanes), self._lanes)
        if not self._redrawn:
            return _StreamedBatch(self._y, block, shape, self._fixed, self._true_errors)
        y, x = self._y.draw(block, shape), aligned(shape[0], len(design.terms), design.n, self._lanes)
        for j, name in enumerate(design.terms):
            if name in self._redrawn:
                x[:, j] = self._redrawn[name].draw(block, shape)
                y += design.truth[name] * x[:, j]
            else:
                x[:, j] = self._columns[name]
        return Batch.of(y, Regressors(x, design.terms, self._fixed.spacing), self._true_errors)
