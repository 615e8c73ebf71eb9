"""Where a recommended method rejects a true null too often, its result says why."""

import math

import pytest

from engine.analyses.regression.request import USUAL_METHODS
from tests import nulls

SAMPLES = 150
# A rate of 15%, with three standard errors of this short simulation.
TOO_OFTEN = 0.15 + 3 * math.sqrt(0.15 * 0.85 / SAMPLES)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", nulls.REGRESSIONS)
def test_a_regression_seldom_rejects_without_a_warning(name):
    rates = nulls.regression_rates(name, USUAL_METHODS, SAMPLES)
    assert {label: own for label, own in rates.items() if own.silently > TOO_OFTEN} == {}
    if name.startswith("Sound"):
        assert rates["calibrated"].warns < TOO_OFTEN


@pytest.mark.parametrize("name", nulls.UNIT_ROOTS)
def test_a_unit_root_test_seldom_rejects_without_a_warning(name):
    rates = nulls.unit_root_rates(name, SAMPLES)
    assert (rates.warns if name.startswith("Sound") else rates.silently) < TOO_OFTEN
