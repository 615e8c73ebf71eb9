"""This module defines one cell of a unit-root experiment: y = intercept + signal + noise."""

from functools import cached_property
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.statistic import Null
from engine.numerics.arma import largest_root
from engine.numerics.draws import stream_key
from engine.simulation.design.regression import LONGEST_SERIES, Design, FrozenModel, Magnitude, Series


class SeriesFromZero(Series):
    start: Literal["stationary", "zero"] = "zero"


class SeriesDesign(FrozenModel):
    n: Annotated[int, Field(ge=4, le=LONGEST_SERIES)]
    intercept: Magnitude = 0.0
    level: Annotated[float, Field(gt=0, lt=1)] = 0.05
    signal: SeriesFromZero = SeriesFromZero(ar=(1.0,))
    noise: SeriesFromZero | None = None
    noise_order: int = 0  # The highest MA lag that the file gives, even as zero. Some tests fit that many.
    is_plain_null: bool = False  # Run only for the critical values that it gives.

    terms: ClassVar[tuple[str, ...]] = ()
    origin: ClassVar[int] = 0

    @property
    def span(self) -> int:
        return self.n

    @property
    def footprint(self) -> int:
        return 4 * self.n

    @cached_property
    def key(self) -> str:
        own = self.departures("level", "signal", "noise", "noise_order")
        return stream_key("unit-root", own, self.signal.key, self.noise and self.noise.key).hex()

    @property
    def identity(self) -> tuple[object, ...]:
        return self.key, self.level, self.noise_order

    @property
    def unit_roots(self) -> int:
        """Return how many unit roots y has at frequency zero: the most that the signal or the noise has."""
        return max(_roots_at_one(part) for part in (self.signal, self.noise) if part)

    @property
    def is_stationary(self) -> bool:
        parts = [part for part in (self.signal, self.noise) if part and part.sd]
        return not self.unit_roots and all(largest_root(without_unit_roots(part.ar)) < 1 for part in parts)

    def holds(self, null: Null) -> bool:
        return self.is_stationary if "unit root" in null.lacks else self.unit_roots > 0

    def under(self, null: Null) -> "SeriesDesign | None":
        """Return the nearest design in which the null holds, if moving one root makes it hold."""
        if self.holds(null):
            return self
        if "stationarity" in null.lacks:
            return self.with_root(1)
        return moved if (moved := self.with_root(0)) and moved.is_stationary else None

    def as_plain_null(self, null: Null) -> "SeriesDesign":
        """Return a Gaussian random walk of this length, which serves either null."""
        return SeriesDesign(n=self.n, is_plain_null=True)

    def with_root(self, root: float) -> "SeriesDesign | None":
        """Return this design with the signal's largest real root moved to `root`, or None if it has none."""
        roots = np.roots([1.0, *(-phi for phi in self.signal.arma.ar or (0.0,))])
        if not (real := np.flatnonzero(np.abs(roots.imag) < 1e-6)).size:
            return None
        roots[real[roots.real[real].argmax()]] = root
        ar = tuple(float(phi) + 0.0 for phi in np.trim_zeros(-np.poly(roots).real[1:].round(12), "b"))
        return self.changed(signal=self.signal.changed(ar=ar, integrated=0))


AnyDesign = Design | SeriesDesign


def without_unit_roots(ar: tuple[float, ...]) -> tuple[float, ...]:
    while ar and abs(sum(ar) - 1) < 1e-9:
        ar = tuple((np.cumsum(ar)[:-1] - 1).tolist())
    return ar


def _roots_at_one(series: Series) -> int:
    """Return how many AR roots of the series equal 1, less those that its MA part cancels."""
    ar, ma = series.arma.ar, tuple(-theta for theta in series.ma)
    count = len(ar) - len(without_unit_roots(ar)) - len(ma) + len(without_unit_roots(ma))
    return max(0, count) if series.sd else 0


class SeriesTruth:
    """This knows the true value of each quantity in a unit-root cell, and which nulls hold there."""

    def __init__(self, design: SeriesDesign) -> None:
        self._design, signal = design, design.signal
        self._known = {} if signal.ma else {"ar1": sum(signal.arma.ar, 0.0), "signal_variance": signal.sd**2}

    def of(self, quantity: str) -> float | None:
        return self._known.get(quantity)

    def holds(self, null: Null) -> bool:
        return self._design.holds(null)

    def is_estimated_by(self, quantity: str, method: ConfiguredMethod, _: object) -> bool:
        has_room = method.settings.get("ar", 1) >= len(self._design.signal.arma.ar)
        return quantity in self._known and (quantity == "ar1" or has_room)
