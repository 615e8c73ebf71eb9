"""This module compiles the kernels, or loads them, before the user needs them."""

import ctypes
import os
import sys
from collections.abc import Iterator

import numpy as np

from engine.analyses.regression.request import USUAL_METHODS
from engine.catalogue.labels import choose
from engine.methods.regression.batch import Batch, Regressors
from engine.numerics.ar1_iteration import iterate_rho
from engine.numerics.ar1_likelihood import GRID, maximise_likelihood
from engine.numerics.kernel_cache import mark_complete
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


def compile_ahead() -> None:
    """Compile the kernels that a first fit needs last, while the window compiles the earlier ones."""
    of_basis, of_residuals, gaps = np.empty((0, 1, 1, 5, 1)), np.empty((0, 2, 5, 1)), np.ones(1, np.int64)
    moments, values, counts = (of_basis, of_residuals), np.empty((0, 1)), np.empty((0, 1), np.int64)
    maximise_likelihood(*moments, gaps, gaps, GRID, 0, GRID, 0.0, values, np.empty((2, 0, 1)), counts, counts)
    iterate_rho(*moments, gaps, 0, 0.0, 0.0, 0.0, 0.0, 0, values, counts, counts)


def _give_way() -> None:
    """Let every other program have the processor before this one."""
    if sys.platform == "win32":
        system, idle_priority = ctypes.windll.kernel32, 0x40
        system.SetPriorityClass(ctypes.c_void_p(-1), idle_priority)  # −1 stands for this process.
    else:
        os.nice(19)


def fill_cache() -> None:
    """Help with the first fit if a processor is spare, and then compile all the rest at a low priority."""
    if (os.cpu_count() or 1) > 1:
        compile_ahead()
    _give_way()
    from engine.analyses.rehearsal import rehearse  # The window has no need of it.

    rehearse()
    mark_complete()
