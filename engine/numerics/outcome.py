"""How the fit of one sample ended. Run folders store these codes, so never renumber them."""

from enum import IntEnum


class Outcome(IntEnum):
    FITTED = 0
    ON_BOUND = 1
    UNSETTLED = 2
    COLLINEAR = 8
    EXACT_FIT = 9
    NO_RHO = 10
    BREAKDOWN = 11


# Codes from here up mean that the sample has no result.
FAILED = 8
CODES = 32

WORDS = {
    Outcome.ON_BOUND: "ρ is on its bound",
    Outcome.UNSETTLED: "the iteration did not settle",
    Outcome.COLLINEAR: "the regressors are collinear",
    Outcome.EXACT_FIT: "the regressors fit y exactly",
    Outcome.NO_RHO: "the residuals give no estimate of ρ",
    Outcome.BREAKDOWN: "the transformed regressors are collinear, or the numbers overflow",
}
