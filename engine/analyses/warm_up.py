"""This module compiles the kernels, or loads them, before the user needs them."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.regression.request import USUAL_METHODS
from engine.catalogue.labels import choose
from engine.methods.regression.batch import Batch, Regressors
from engine.numerics.ar1_iteration import iterate_rho
from engine.numerics.ar1_likelihood import GRID, maximise_likelihood
from engine.numerics.spacing import Spacing
from engine.simulation.experiment import build_experiment
from engine.simulation.running.runner import run_experiment


def warm_up() -> Iterator[None]:
    """Run the usual methods and then a tiny experiment, to compile them. Each yield is a chance to stop."""
    trend = np.arange(1.0, 31)
    x = Regressors.shared(np.column_stack([np.ones(30), trend]), ("const", "trend"), Spacing.even(30))
    batch = Batch.of_one(np.sin(trend**2), x)
    yield
    for label in USUAL_METHODS:
        choose(label).run(batch)
        yield
    tiny = {"format": 1, "kind": "regression", "n": 10, "replications": 10_000, "methods": ["ols"]}
    for _ in run_experiment(build_experiment(tiny)):
        yield


def compile_ahead() -> int:
    """Compile the kernels that a first fit needs last. A second process runs this, and fills the cache."""
    of_basis, of_residuals, gaps = np.empty((0, 1, 1, 5, 1)), np.empty((0, 2, 5, 1)), np.ones(1, np.int64)
    moments, values, counts = (of_basis, of_residuals), np.empty((0, 1)), np.empty((0, 1), np.int64)
    maximise_likelihood(*moments, gaps, gaps, GRID, 0, GRID, 0.0, values, np.empty((2, 0, 1)), counts, counts)
    iterate_rho(*moments, gaps, 0, 0.0, 0.0, 0.0, 0.0, 0, values, counts, counts)
    return 0
