"""An analysis as the user set it up. A project stores these, so a field may be added but never changed."""

from dataclasses import dataclass
from typing import Literal

from engine.data.dataset import Dataset
from engine.errors import InputError

Adjustment = Literal["none", "holm", "bonferroni", "bh"]
Part = Literal["estimates", "check", "diagnostics", "orders", "unit-roots", "signal"]
USUAL_METHODS = ("ols", "prais-winsten", "reml", "calibrated")


@dataclass(frozen=True)
class Sample:
    group: str | None = None
    first: str | None = None
    last: str | None = None

    def of(self, data: Dataset) -> Dataset:
        own = data.of_group(self.group) if self.group and self.group != data.group else data
        return own.between(self.first, self.last)


@dataclass(frozen=True)
class SignalSettings:
    """The noise as a user writes it: numbers apart by spaces or commas, and a matrix's rows by semicolons."""

    noise_sd: str = ""
    noise_ma: tuple[str, ...] = ()
    noise_correlation: str = ""
    ar: int = 1
    is_centred: bool = False
    iterates: bool = False


@dataclass(frozen=True)
class CheckSettings:
    innovations: Literal["normal", "heavy", "resampled"] = "normal"
    ar: int = 1
    ma: int = 0
    replications: int = 10_000
    seed: int = 1


@dataclass(frozen=True)
class RegressionRequest:
    kind: Literal["regression"] = "regression"
    y: str | None = None
    x: tuple[str, ...] = ()
    constant: bool = True
    methods: tuple[str, ...] = USUAL_METHODS
    sample: Sample = Sample()
    level: float = 0.05
    made_terms: tuple[str, ...] = ()  # Ticked or not.
    parts: tuple[Part, ...] = ("estimates",)  # Those that were looked at, the one on show last.
    lags: int | None = None
    most_ar: int = 3
    most_ma: int = 2
    tests: tuple[str, ...] = ("adf", "kpss")
    tested: str | None = None  # y, unless a regressor is named.
    is_differenced: bool = False
    noise: SignalSettings = SignalSettings()
    check: CheckSettings = CheckSettings()

    @property
    def title(self) -> str:
        return f"Regression of {self.y}" if self.y else "Regression"

    @property
    def tested_terms(self) -> list[str]:
        """The series to test for a unit root, then those that it may be cointegrated with."""
        terms = sorted([self.y or "", *self.x], key=lambda term: term != self.tested)
        return [f"diff({term})" if self.is_differenced else term for term in terms]


@dataclass(frozen=True)
class TrendsRequest:
    kind: Literal["trends"] = "trends"
    y: tuple[str, ...] = ()
    is_log: bool = False
    has_seasons: bool = False
    method: str = "reml"
    adjustment: Adjustment = "none"
    sample: Sample = Sample()
    level: float = 0.05

    @property
    def title(self) -> str:
        return f"Trends in {self.y[0]}" if len(self.y) == 1 else "Trends"


@dataclass(frozen=True)
class InterruptionRequest:
    kind: Literal["interruption"] = "interruption"
    y: str | None = None
    at: tuple[str, ...] = ()
    x: tuple[str, ...] = ()
    is_log: bool = False
    has_seasons: bool = False
    method: str = "reml"
    sample: Sample = Sample()
    level: float = 0.05

    @property
    def title(self) -> str:
        return f"Interruption in {self.y}" if self.y else "Interruption"


Request = RegressionRequest | TrendsRequest | InterruptionRequest


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(
            f"The level cannot be {level:g}. Use a number between 0 and 1, such as 0.05.", "level"
        )
