"""These GLS tests take their variance's scale from the residuals before they are transformed.

We infer from Alpargu's printed sizes that the thesis did so. We have no program of it to confirm that.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.catalogue.estimates import Estimates
from engine.catalogue.method import Method
from engine.catalogue.registry import REGISTERED, register
from engine.catalogue.traits import Traits
from engine.errors import InputError
from engine.methods.regression import (
    banded,
    feasible_gls,  # noqa: F401
    least_squares,  # noqa: F401
)
from engine.methods.regression.batch import Batch
from engine.methods.regression.estimator import giving_result
from engine.methods.regression.fit_statistics import fit_statistics
from engine.methods.regression.transformed import fit_at
from engine.numerics.ar1 import DROP_FIRST_ROW, STATIONARY_START
from engine.numerics.jit import Floats


def transformed_squares(batch: Batch, rho: Floats, start: int = STATIONARY_START) -> Floats:
    """Return the residual sum of squares of GLS at each sample's ρ."""
    return np.asarray(fit_at(batch, rho, start, 1.0, batch.projection.outcome.copy()).pivots[-1])


def _on_raw_scale(correct: Method, batch: Batch, **settings: Any) -> Estimates:
    fit = correct.run(batch, **settings).estimates
    assert fit
    if correct.id == "banded":
        options = (settings[name] == "yes" for name in ("screened", "iterate"))
        squares = batch.remembered(banded.banded_fit, *options).squares.reshape(batch.shape)
    elif fit.ar is None or len(fit.ar) != 1:
        raise InputError("The raw scale is imitated for AR(1) errors only. Use the correct method.")
    else:
        squares = transformed_squares(
            batch, fit.ar[0], DROP_FIRST_ROW if fit.nobs < batch.n else STATIONARY_START
        )
    se = fit.se * np.sqrt(fit_statistics(batch, fit)["s2"] * fit.df / squares)
    return replace(fit, se=se, df=batch.n - batch.k, tests={})


for _correct in map(REGISTERED.__getitem__, ("gls", "prais-winsten", "cochrane-orcutt", "banded")):
    register(
        replace(
            _correct,
            id=f"{_correct.id}-raw-scale",
            title=f"{_correct.title}, raw scale",
            sentence="It scales the standard errors by the untransformed residuals, which is wrong. We infer "
            "from the printed sizes that Alpargu (2001) did so.",
            run=giving_result(partial(_on_raw_scale, _correct)),
            is_faulty=True,
            traits=lambda _: Traits(),
            recommended=False,
        )
    )
