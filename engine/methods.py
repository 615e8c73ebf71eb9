"""The full catalogue. Importing this module registers every method."""

from engine.catalogue import METHODS, choose, recommended
from engine.regression import (  # noqa: F401
    banded,
    differences,
    effective_size,
    feasible_gls,
    heteroscedastic,
    least_squares,
    likelihood,
    rho_formulas,
    robust,
)

__all__ = ["METHODS", "choose", "recommended"]
