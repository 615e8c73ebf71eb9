"""A test of cointegration is a unit-root test that reads the regressors too."""

from collections.abc import Iterator, Sequence

from engine.analyses.cointegration.request import CointegrationRequest
from engine.analyses.unit_roots.compute import SeriesResult, run_tests
from engine.data.dataset import Dataset


def run(data: Dataset, request: CointegrationRequest) -> Iterator[Sequence[SeriesResult]]:
    yield from run_tests(request.sample.of(data), request.y or "", request.x, request.tests, request.null)
