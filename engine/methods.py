"""The full catalogue. Importing this module registers every method, in the order that lists show."""

# isort: off
import engine.regression.least_squares
import engine.regression.feasible_gls
import engine.regression.likelihood
import engine.regression.rho_formulas
import engine.regression.robust
import engine.regression.heteroscedastic
import engine.regression.banded
import engine.regression.effective_size
import engine.regression.differences  # noqa: F401

# isort: on
from engine.catalogue import METHODS, choose, recommended

__all__ = ["METHODS", "choose", "recommended"]
