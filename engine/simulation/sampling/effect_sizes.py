"""This module converts coefficients that are given in true GLS standard errors to units of y."""

import numpy as np

from engine.errors import InputError
from engine.methods.regression.persistence import RANDOM_WALK, RhoGrid
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign
from engine.simulation.sampling.fitted_model import frame_of


def _has_known_errors(design: Design) -> bool:
    errors, rho = design.errors, design.errors.arma.rho
    is_plain = rho is not None and rho > -1 and (rho == 1 or not errors.arma.starts_at_zero)
    return is_plain and not errors.variance_by and design.fit is None


def with_coefficients_in_units(design: AnyDesign, seed: int) -> Design:
    if not (
        isinstance(design, Design)
        and _has_known_errors(design)
        and all(x.is_fixed for x in design.regressors.values())
    ):
        raise InputError(
            "Coefficients in GLS standard errors need fixed regressors, fitted as they are, and errors of "
            "one variance that are a stationary AR(1) or a random walk. Give the coefficients in units of y.",
            "coefficients_in",
        )
    rho = np.array([min(design.errors.arma.rho or 0.0, RANDOM_WALK)])
    errors = design.errors.sd * np.linalg.norm(
        RhoGrid(frame_of(design, seed).fixed, rho).loadings[0, 1:], axis=1
    )
    # Rounded, since a coefficient is part of its cell's seed.
    return design.changed(
        regressors={
            name: x.changed(coefficient=float(f"{x.coefficient * se:.6g}"))
            for (name, x), se in zip(design.regressors.items(), errors, strict=True)
        }
    )
