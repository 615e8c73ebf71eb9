"""The full catalogue. Importing this module registers every method."""

from engine.catalogue import CATALOGUE, METHODS, UNIT_ROOT_TESTS, choose, every_method, recommended
from engine.methods.faulty import (
    as_programmed,  # noqa: F401
    raw_scale,  # noqa: F401
)
from engine.methods.regression import (
    banded,  # noqa: F401
    calibrated,  # noqa: F401
    differences,  # noqa: F401
    effective_size,  # noqa: F401
    feasible_gls,  # noqa: F401
    heteroscedastic,  # noqa: F401
    least_squares,  # noqa: F401
    likelihood,  # noqa: F401
    median_unbiased,  # noqa: F401
    rho_formulas,  # noqa: F401
    robust,  # noqa: F401
)
from engine.methods.series import (
    classical,  # noqa: F401
    noisy,  # noqa: F401
)

__all__ = ["CATALOGUE", "METHODS", "UNIT_ROOT_TESTS", "choose", "every_method", "recommended"]
