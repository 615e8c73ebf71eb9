"""This fits a quantile as a polynomial in 1/n, by weighted least squares, after MacKinnon (1991, 2010)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from engine.numerics.jit import Floats

FEWEST_SIZES = 4
POOR_FIT = 0.01


class Surface(NamedTuple):
    coefficients: Floats  # The first is the limit as n → ∞.
    errors: Floats
    chi_squared: float
    df: int

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, self.chi_squared))


def _fit(x: Floats, values: Floats, errors: Floats, degree: int, limit: float | None) -> Surface:
    known = [] if limit is None else [limit]
    powers, scores = np.arange(len(known), degree + 1), (values - sum(known)) / errors
    design = (x[:, None] / x.max()) ** powers / errors[:, None]
    inverse, units = np.linalg.pinv(design), x.max() ** powers
    misfit = scores - design @ (found := inverse @ scores)
    coefficients = np.append(known, found / units)
    spreads = np.append(np.zeros(len(known)), np.linalg.norm(inverse, axis=1) / units)
    return Surface(coefficients, spreads, misfit @ misfit, len(x) - len(powers))


def fit_surface(
    sizes: Floats, values: Floats, errors: Floats, power: float = 1.0, limit: float | None = None
) -> Surface | None:
    """Fit a quadratic in 1 / n^power, or a cubic where that fits poorly and there are sizes to spare.

    A limit that is known is held fixed.
    """
    usable = np.isfinite(values) & (errors > 0)
    if len(set(sizes[usable])) < FEWEST_SIZES:
        return None
    points = sizes[usable] ** -power, values[usable], errors[usable]
    quadratic = _fit(*points, 2, limit)
    return _fit(*points, 3, limit) if quadratic.p < POOR_FIT and quadratic.df > 1 else quadratic
