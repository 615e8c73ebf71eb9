"""One cell of an experiment: every setting at a single value."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

LONGEST_SERIES = 100_000
# Wide enough for any unit, and narrow enough that an estimate's fourth power stays finite.
Magnitude = Annotated[float, Field(ge=-1e30, le=1e30)]
Scale = Annotated[float, Field(ge=1e-30, le=1e30)]

# The settings that only one process reads.
PROCESS_SETTINGS = {"trend": ("power",), "random": ("ar1", "sd", "start", "mean")}


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid", allow_inf_nan=False)

    def departures(self, *ignored: str) -> dict[str, Any]:
        """The settings that are not at their defaults. Seeds use these, so a new setting moves no digit."""
        return self.model_dump(exclude_defaults=True, exclude=set(ignored))


class Series(Settings):
    """u_t = ar1 × u_(t−1) + sd × a standard normal."""

    ar1: Annotated[float, Field(ge=-1, le=1)] = 0.0
    sd: Scale = 1.0
    start: Literal["stationary", "zero"] = "stationary"

    @property
    def starts_at_zero(self) -> bool:
        return self.start == "zero" or abs(self.ar1) == 1


class Errors(Series):
    """The innovations' variance is sd² × (a regressor)^power. A severity sets the power."""

    variance_by: str = ""
    variance_power: Annotated[float, Field(ge=-50, le=50)] = 0.0
    severity: Annotated[float, Field(ge=0, lt=1)] = 0.0


class Regressor(Series):
    process: Literal["trend", "random"] = "random"
    coefficient: Magnitude = 0.0
    redraw: bool = True
    power: Annotated[float, Field(ge=-10, le=10)] = 1.0
    mean: Magnitude = 0.0

    @property
    def is_fixed(self) -> bool:
        return self.process == "trend" or not self.redraw


class Design(Settings):
    n: Annotated[int, Field(ge=2, le=LONGEST_SERIES)]
    intercept: Magnitude = 1.0
    level: Annotated[float, Field(gt=0, lt=1)] = 0.05
    errors: Errors = Errors()
    regressors: dict[str, Regressor] = {}

    @property
    def terms(self) -> tuple[str, ...]:
        return ("const", *self.regressors)

    @property
    def coefficients(self) -> dict[str, float]:
        return {"const": self.intercept, **{name: x.coefficient for name, x in self.regressors.items()}}
