"""What every regression method returns, and the tests and intervals that follow from it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from engine.numerics.jit import Floats, Integers


@dataclass(frozen=True)
class Estimates:
    """Arrays end in [tile, lane]. Where `outcome` is a failure, a sample's numbers mean nothing."""

    estimate: Floats  # [coefficient, tile, lane]
    se: Floats
    df: float  # Infinite for a z test.
    nobs: int
    outcome: Integers
    ar: Floats | None = None  # [lag, tile, lane]
    ar_is_estimated: bool = True
    iterations: Integers | None = None
    loglik: Floats | None = None  # Left out in an experiment, which has no use for it.
    loglik_is_restricted: bool = False
    rival: Floats | None = None  # A second maximum: its ρ, and how much lower it is.

    def p_values(self) -> Floats:
        """Two-sided, for "the coefficient is zero"."""
        ratio = -np.abs(self.estimate / self.se)
        p: Floats = 2 * (special.ndtr(ratio) if np.isinf(self.df) else special.stdtr(self.df, ratio))
        return p

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """The 1 − level interval. It leaves out zero exactly when p < level."""
        reach = critical_value(self.df, level) * self.se
        return self.estimate - reach, self.estimate + reach


@lru_cache(maxsize=1024)
def critical_value(df: float, level: float) -> float:
    return -float(special.ndtri(level / 2) if np.isinf(df) else special.stdtrit(df, level / 2))
