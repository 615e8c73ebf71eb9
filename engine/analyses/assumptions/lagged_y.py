"""This module warns of what a lag of y among the regressors does to a model, and to each kind of method."""

import numpy as np

from engine.analyses.assumptions.regressors import measured_slopes
from engine.analyses.common.on_data import tested_by
from engine.catalogue.estimates import Estimates
from engine.catalogue.labels import choose
from engine.catalogue.method import ConfiguredMethod
from engine.methods.regression.batch import Batch

LEVEL = 0.05
AS_FIXED = "It takes the regressors as fixed, and with a lag of y it can put ρ far too high. Use ML."
INTERCHANGEABLE = (
    "With no other measured regressor, the lag's coefficient and ρ can change places and fit about as well, "
    "so the data cannot say which is which. Fit one more lag of y by OLS instead."
)


def model_warning(batch: Batch) -> str:
    """Return the warning about a lag of y that holds for every method."""
    return (
        f"{batch.lag_of_y} is a lag of y, or is made from y, so the tests hold only in long series. In short "
        "or persistent ones its coefficient is biased, and a trend or a wandering regressor is found too "
        "often."
    )


def has_autocorrelation(batch: Batch) -> bool:
    """Say whether Breusch-Godfrey finds the OLS residuals autocorrelated, at 5%."""
    return tested_by(choose("breusch-godfrey"), batch).p < LEVEL


def method_warnings(batch: Batch, method: ConfiguredMethod, found: Estimates) -> list[str]:
    """Return the warnings about a lag of y that concern this method in particular."""
    if found.allows_for_lag_of_y:
        warnings = (
            [INTERCHANGEABLE]
            if found.ar is not None
            and len(found.ar)
            and found.ar_is_estimated
            and len(measured_slopes(batch)) == 1
            else []
        )
        return [*warnings, AS_FIXED] if found.loglik_is_restricted else warnings
    by_ols = batch.rows.inverse[0] @ batch.rows.coordinates[0]
    is_as_ols = method.traits.is_as_ols_with_lag_of_y or np.allclose(
        found.estimate.ravel(), by_ols, rtol=1e-9, atol=0
    )
    if not is_as_ols and method.method.function:
        return ["Rholab cannot tell whether it allows for a lag of y. Try it in an experiment that has one."]
    if not is_as_ols:
        return [
            "It is not made for a lag of y: its estimates are biased however long the series, and its "
            "standard errors may be far too small. Use ML."
        ]
    if not has_autocorrelation(batch):
        return []
    return [
        "Breusch-Godfrey finds the errors autocorrelated. With a lag of y, that biases its estimates however "
        "long the series. Use ML, or add more lags."
    ]
