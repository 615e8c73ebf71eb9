"""This is a whole statistic, as a developer would add it under engine/methods."""

import numpy as np

from engine.catalogue.statistic import NORMAL_ERRORS, Statistic
from engine.methods.diagnostics.residual_test import residual_test, result_with

PEAK = Statistic("peak", "Largest residual", "upper", NORMAL_ERRORS, least=0)


@residual_test(PEAK)
def peak(batch):
    """Is one residual too large for normal errors?"""
    e = batch.rows.residuals
    return result_with(PEAK, batch, np.abs(e).max(axis=1) / e.std(axis=1))
