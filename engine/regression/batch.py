"""What every regression method is given: many samples, and the work on them that methods share."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from engine.numerics.jit import Floats, Integers, aligned
from engine.numerics.moments import moment_count, orthonormalise, project
from engine.numerics.spacing import Spacing

T = TypeVar("T")


class once(Generic[T]):
    """A property computed on first use. Python 3.11's `cached_property` would make threads queue."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        value = instance.__dict__[self.compute.__name__] = self.compute(instance)
        return value


class Regressors:
    """X = Q R for values[tile, column, time, lane]. With one tile and one lane, all samples share it."""

    def __init__(self, values: Floats, names: tuple[str, ...], spacing: Spacing) -> None:
        tiles, self.k, self.n, lanes = values.shape
        self.values, self.names, self.spacing = values, names, spacing
        self.basis = aligned(*values.shape)
        self.inverse = np.zeros((tiles, self.k, self.k, lanes))
        self.moments = np.empty((tiles, self.k, self.k, moment_count(len(spacing.lengths)), lanes))
        self.dependent = np.full((tiles, lanes), -1, np.int64)
        orthonormalise(values, spacing.classes, self.basis, self.inverse, self.moments, self.dependent)

    @classmethod
    def shared(cls, x: Floats, names: tuple[str, ...], spacing: Spacing) -> "Regressors":
        """From an ordinary matrix x[time, column]."""
        return cls(np.array(x.T[None, :, :, None], dtype=np.float64, order="C"), names, spacing)

    @property
    def log_determinant(self) -> Floats:
        """log |X'X|, as [tile, lane]."""
        total: Floats = -2 * np.log(np.diagonal(self.inverse, axis1=1, axis2=2)).sum(axis=-1)
        return total


class Projection(NamedTuple):
    coordinates: Floats
    moments: tuple[Floats, Floats]  # Of the basis, and of the residuals.
    outcome: Integers


class TrueErrors(NamedTuple):
    rho: float
    starts_at_zero: bool


class Batch:
    """Samples y[tile, time, lane], made on demand. `true_errors` is known only in an experiment."""

    def __init__(
        self,
        make_y: Callable[[], Floats],
        shape: tuple[int, int],
        regressors: Regressors,
        true_errors: TrueErrors | None = None,
    ) -> None:
        self._make_y, self.shape, self.regressors, self.true_errors = make_y, shape, regressors, true_errors
        self.n, self.k = regressors.n, regressors.k

    @classmethod
    def of(cls, y: Floats, regressors: Regressors, true_errors: TrueErrors | None = None) -> "Batch":
        return cls(lambda: y, (y.shape[0], y.shape[2]), regressors, true_errors)

    @classmethod
    def of_one(cls, y: Floats, regressors: Regressors) -> "Batch":
        return cls.of(np.array(y[None, :, None], dtype=np.float64, order="C"), regressors)

    @once
    def y(self) -> Floats:
        return self._make_y()

    @property
    def is_simulated(self) -> bool:
        return self.true_errors is not None

    @property
    def tolerance(self) -> float:
        """Where iterations stop. In an experiment, more digits would be lost in Monte Carlo error."""
        return 1e-6 if self.is_simulated else 1e-10

    @once
    def projection(self) -> Projection:
        (tiles, lanes), x = self.shape, self.regressors
        coordinates, scratch = np.empty((tiles, x.k, lanes)), aligned(1, x.n, lanes)
        moments = aligned(tiles, x.k + 1, x.moments.shape[3], lanes)
        outcome = np.empty(self.shape, np.int64)
        self._project(x.spacing.classes, x.basis, x.dependent, coordinates, scratch, moments, outcome)
        return Projection(coordinates, (x.moments, moments), outcome)

    def _project(self, *arrays: Any) -> None:
        project(self.y, *arrays)
