"""Drawing a cell's samples, a block at a time.

The block's shape and the seeds decide every digit of a run, and stored runs are resumed with them:
they depend on the cell's own settings alone, and must not change between releases.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from engine.numerics.draws import draw_and_project, draw_ar1, generator, stream_key
from engine.numerics.jit import Floats, aligned
from engine.numerics.severity import power_for
from engine.numerics.spacing import Spacing
from engine.problems import InputError, quoted
from engine.regression.batch import Batch, Regressors, TrueErrors, by_sample
from engine.simulation.design import Design, Regressor, Series

# Large enough that Python's share of a block is small, and small enough to stay in the cache.
BLOCK_NUMBERS = 2**21
MOST_TILES = 128
LANES = 128
LARGEST_TILE = 2**22


def stream_shape(design: Design) -> tuple[int, int]:
    """The tiles and lanes that are drawn from one seed. Both are powers of two."""
    k, redrawn = len(design.terms), not all(x.is_fixed for x in design.regressors.values())
    numbers = design.n * (2 * k + 1) + 6 * k * k if redrawn else design.n + 8 * k
    lanes = LANES
    while lanes > 2 and lanes * numbers > LARGEST_TILE:
        lanes //= 2
    return min(MOST_TILES, 1 << (max(1, BLOCK_NUMBERS // (lanes * numbers)).bit_length() - 1)), lanes


def block_size(design: Design, effort: int) -> int:
    """Slow methods take a stream's samples in several blocks, so that their progress shows."""
    tiles, lanes = stream_shape(design)
    return max(1, tiles // effort) * lanes


@dataclass(frozen=True)
class _Stream:
    """A random series around a mean, and the seed of its draws."""

    series: Series
    mean: Floats
    key: bytes
    spread: Floats | float = 1.0  # Multiplies the innovations.

    def arguments(self, stream: int) -> tuple[np.random.Generator, float, Floats, Floats]:
        rho, sd = float(self.series.ar1), np.full(len(self.mean), self.series.sd) * self.spread
        sd[0] /= 1 if self.series.starts_at_zero else math.sqrt(1 - rho * rho)
        return generator(self.key, stream), rho, sd, self.mean

    def draw(self, stream: int, shape: tuple[int, int]) -> Floats:
        values = aligned(shape[0], len(self.mean), shape[1])
        draw_ar1(*self.arguments(stream), values)
        return values


class _StreamedBatch(Batch):
    """Samples on fixed regressors. Moments are taken as they are drawn; y is kept only on demand."""

    def __init__(
        self, y: _Stream, stream: int, shape: tuple[int, int], x: Regressors, errors: TrueErrors
    ) -> None:
        super().__init__(lambda: y.draw(stream, shape), shape, x, errors)
        self._y, self._stream = y, stream

    def _project(self, *arrays: Any) -> None:
        draw_and_project(*self._y.arguments(self._stream), *arrays)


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


def variance_power(design: Design, seed: int) -> float:
    """As given, or as the severity implies. A fixed regressor that cannot carry it is refused."""
    errors, fixed = design.errors, fixed_regressors(design, seed)
    if errors.variance_by not in fixed.names:
        return errors.variance_power
    x, name = fixed.values[0, fixed.names.index(errors.variance_by), :, 0], quoted(errors.variance_by)
    if x.min() <= 0:
        raise InputError(
            f"The variance follows {name}, which must be positive but falls to {x.min():.3g}. Raise its mean."
        )
    if (power := power_for(x, errors.severity) if errors.severity else errors.variance_power) is None:
        raise InputError(f"No power of {name} has a severity of {errors.severity:g}. Use a lower one.")
    return power


def true_values(design: Design, seed: int) -> Callable[[str], float | None]:
    """The true value of each quantity, where it has one. Lags that the errors do not have are zero."""
    known = design.coefficients | {"ar1": design.errors.ar1, "variance_power": variance_power(design, seed)}
    return lambda quantity: known.get(quantity, None if quantity == "overall" else 0.0)


class Sampler:
    """The samples of one cell."""

    def __init__(self, design: Design, seed: int, effort: int = 1) -> None:
        self.design, self._shape, self._block_size = design, stream_shape(design), block_size(design, effort)
        self._fixed, self._power = fixed_regressors(design, seed), variance_power(design, seed)
        self._columns = dict(zip(self._fixed.names, self._fixed.values[0], strict=True))
        self._errors = TrueErrors(float(design.errors.ar1), design.errors.starts_at_zero)
        settings, self._mean = design.departures("level"), np.zeros(design.n)
        for name, column in self._columns.items():
            self._mean += design.coefficients[name] * column[:, 0]
        self._y = _Stream(design.errors, self._mean, stream_key(seed, settings, "y"))
        if self._power and design.errors.variance_by in self._columns:
            spread = self._columns[design.errors.variance_by][:, 0] ** (self._power / 2)
            self._y, self._errors = replace(self._y, spread=spread), self._errors._replace(sd=spread[None])
        self._redrawn = {
            name: _Stream(x, np.full(design.n, float(x.mean)), stream_key(seed, settings, name))
            for name, x in design.regressors.items()
            if not x.is_fixed
        }

    def _y_following(self, x: Floats, stream: int, shape: tuple[int, int]) -> tuple[Floats, TrueErrors]:
        """Where the variance follows a redrawn regressor. A sample in which that is not positive fails."""
        with np.errstate(all="ignore"):
            spread = np.where(x > 0, x, np.nan) ** (self._power / 2)
        _, rho, sd, _ = self._y.arguments(stream)
        y = _Stream(Series(), np.zeros(len(sd)), self._y.key, sd).draw(stream, shape)[-len(x) :] * spread
        for t in range(1, len(sd)):
            y[:, t] += rho * y[:, t - 1]
        return y + self._mean[:, None], self._errors._replace(sd=by_sample(spread))

    def batch(self, block: int, count: int) -> Batch:
        """The whole tiles that hold a block's first `count` samples. They do not depend on `count`."""
        design, lanes = self.design, self._shape[1]
        stream, skipped = divmod(block * self._block_size // lanes, self._shape[0])
        shape = skipped + -(-count // lanes), lanes
        if not (self._redrawn or skipped):
            return _StreamedBatch(self._y, stream, shape, self._fixed, self._errors)
        columns = {name: series.draw(stream, shape)[skipped:] for name, series in self._redrawn.items()}
        if self._power and design.errors.variance_by in columns:
            y, errors = self._y_following(columns[design.errors.variance_by], stream, shape)
        else:
            y, errors = self._y.draw(stream, shape)[skipped:], self._errors
        if not columns:
            return Batch.of(y, self._fixed, errors)
        x = aligned(len(y), len(design.terms), design.n, lanes)
        for j, name in enumerate(design.terms):
            x[:, j] = columns[name] if name in columns else self._columns[name]
            if name in columns:
                y += design.coefficients[name] * columns[name]
        return Batch.of(y, Regressors(x, design.terms, self._fixed.spacing), errors)
