"""What each test takes as its null, and where its critical values come from."""

from engine.catalogue import ConfiguredMethod, choose
from engine.methods.series.noisy import GROUP as WITH_NOISE

TESTED = ("tau", "coefficient")
# By the tests' group.
NULLS = {
    "Unit root": "a unit root",
    "Stationarity": "stationarity",
    "Cointegration": "no cointegration",
    WITH_NOISE: "a unit root in the signal",
}


def is_cointegration_test(test: ConfiguredMethod) -> bool:
    return test.method.group == "Cointegration"


def is_stationarity_test(test: ConfiguredMethod) -> bool:
    """Then large values reject, and small ones otherwise."""
    return test.method.group == "Stationarity"


def sign_against_null(test: ConfiguredMethod) -> float:
    return 1.0 if is_stationarity_test(test) else -1.0


def knows_noise(test: ConfiguredMethod) -> bool:
    return test.method.group == WITH_NOISE


def without_noise(test: ConfiguredMethod) -> ConfiguredMethod:
    """The test whose distribution on a plain random walk gives this one's critical values.

    With terms, the likelihood ratio does not have Dickey and Fuller's limit, so it is its own counterpart.
    """
    if not knows_noise(test):
        return test
    trend = test.settings.get("trend", "n")
    return choose(
        "adf:trend=n,lags=0" if trend == "n" else f"noisy-ml:trend={trend},noise_sd=1e-6", "unit-root"
    )


def fuller_terms(test: ConfiguredMethod) -> str | None:
    """The terms of Fuller's table that has this test's limit, if any. A level removed by GLS is as none."""
    trend: str = test.settings.get("trend", "n")
    if test.method.id in ("adf", "pp"):
        return trend
    return "n" if (test.method.id == "dfgls" or knows_noise(test)) and trend != "ct" else None
