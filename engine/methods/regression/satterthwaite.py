"""This computes Satterthwaite's degrees of freedom, for any model of the errors."""

from collections.abc import Callable

import numpy as np

from engine.methods.regression.delta_method import spread_of
from engine.methods.regression.transformed import Profiled
from engine.numerics.jit import Floats

# Below one, the approximation has broken down and its intervals run to astronomical widths.
FEWEST_DF = 1.0


def satterthwaite_df(at: Callable[[Floats], Profiled], count: int, df: int) -> Floats:
    """Return 2 / Var(log se²) for each coefficient. `at` refits the model at steps from the maximum.

    Profiling splits the variance into 2 / df for σ², and a part for the `count` other parameters.
    """

    def log_variances(steps: Floats) -> tuple[Floats, Floats]:
        found = at(steps)
        return found.deviance, 2 * np.log(found.se)

    from_errors = (spread_of(log_variances, count) ** 2).sum(axis=-1)
    return np.asarray(np.maximum(FEWEST_DF, 2 / (2 / df + from_errors)))


def satterthwaite_cautions(df: Floats) -> list[str]:
    if df.min() > FEWEST_DF:
        return []
    return [
        "Satterthwaite's degrees of freedom fell below 1 for a coefficient, and were raised to 1: "
        "the data say almost nothing of its standard error."
    ]
