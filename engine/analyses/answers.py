"""What each part of a regression's request computes, for the window and for reports alike."""

from collections.abc import Iterator, Sequence

from engine.analyses.regression.check.compute import Checked, check_model
from engine.analyses.regression.estimates.compute import Comparison, compare_in_stages, compare_terms
from engine.analyses.requests import RegressionRequest
from engine.analyses.signals.compute import Signals, fit_signals
from engine.analyses.unit_roots.compute import Result, run_tests
from engine.catalogue import choose
from engine.data.dataset import Dataset
from engine.data.model import Model, build_model


def model_of(data: Dataset, request: RegressionRequest) -> Model:
    return build_model(request.sample.of(data), request.y or "", request.x, request.constant)


def compared(data: Dataset, request: RegressionRequest) -> Comparison:
    terms = request.y or "", request.x, request.constant
    return compare_terms(request.sample.of(data), *terms, request.methods, request.level)


def compared_in_stages(data: Dataset, request: RegressionRequest) -> Iterator[Comparison]:
    yield from compare_in_stages(model_of(data, request), list(map(choose, request.methods)), request.level)


def checked_so_far(data: Dataset, request: RegressionRequest) -> Iterator[Checked]:
    yield from check_model(model_of(data, request), request.methods, request.level, request.check)


def tested_so_far(data: Dataset, request: RegressionRequest) -> Iterator[Sequence[Result]]:
    y, *x = request.tested_terms
    yield from run_tests(request.sample.of(data), y, x, request.tests)


def signals_of(data: Dataset, request: RegressionRequest) -> Signals:
    return fit_signals(request.sample.of(data), [request.y or "", *request.x], request.noise)
