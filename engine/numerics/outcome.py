"""An `Outcome` says how the fit of one sample ended. Run folders store the codes, so never renumber them."""

from enum import IntEnum


class Outcome(IntEnum):
    FITTED = 0
    ON_BOUND = 1
    UNSETTLED = 2
    CLIPPED = 3
    NO_SIGNAL = 4
    COLLINEAR = 8
    EXACT_FIT = 9
    NO_RHO = 10
    BREAKDOWN = 11
    NOT_APPLICABLE = 12
    ZERO_RESIDUAL = 13
    NOT_POSITIVE = 14
    NO_CHANGE = 15
    UNDEFINED_TERM = 16
    SINGULAR = 17
    NO_VARIANCE = 18
    RAISED = 19
    EQUAL_SIZES = 20


# Codes from here up mean that the sample has no result.
FAILED = 8
CODES = 32

WORDS = {
    Outcome.ON_BOUND: "an AR or MA root is on its bound",
    Outcome.CLIPPED: "ρ came out beyond ±0.9999, and was clipped for the coefficients",
    Outcome.UNSETTLED: "the iteration did not settle",
    Outcome.COLLINEAR: "the regressors are collinear",
    Outcome.EXACT_FIT: "the regressors fit y exactly",
    Outcome.NO_RHO: "the residuals give no estimate of ρ",
    Outcome.BREAKDOWN: "the transformed regressors are collinear, or the numbers overflow",
    Outcome.ZERO_RESIDUAL: "a row is fitted exactly, as one with its own dummy is",
    Outcome.NOT_POSITIVE: "the column that the variance follows is not positive",
    Outcome.NO_CHANGE: "a regressor does not change between two rows",
    Outcome.UNDEFINED_TERM: "a fitted term has no value, as the log of a negative number has none",
    Outcome.NO_SIGNAL: "the stated noise leaves no variance for the signal",
    Outcome.RAISED: "its function gave no usable result",
    Outcome.EQUAL_SIZES: "the residuals are all of one size",
    Outcome.SINGULAR: "the Newton system is singular",
    Outcome.NO_VARIANCE: "the root's estimated variance is not positive",
}
