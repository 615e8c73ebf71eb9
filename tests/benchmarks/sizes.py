"""The true size of the 5% tests with noise, as they are made on data: simulated at the signal fitted under
the null.

A simulation for each sample would take hours. The 5% point depends on the sample only through the signal's
fitted SD, so it is simulated on a grid of those and interpolated.
"""

import numpy as np

from engine.methods.series.batch import term_count
from engine.methods.series.noisy_likelihood import NoisyLikelihood
from engine.numerics.outcome import FAILED
from engine.simulation.running.block_fitter import sampler_of
from engine.simulation.running.summary import cell_rows
from engine.simulation.sampling.blocks import Block
from tests.support import finished, unit_root_experiment

LABELS = ["noisy-ml", "noisy-ml:trend=c", "noisy-ml:trend=ct", "shin-sarkar", "kohn", "hannan-rissanen"]
DESIGNS = [(25, 1, 0.0), (50, 0.2, 0.5), (100, 0.2, 0.5), (100, 0.2, -0.5), (100, 1, 0.0)]
GRID, SAMPLES = [0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.3, 1.7, 2.5], 20_480


def sizes(n, variance, ma):
    """For each test, of tau and of the coefficient form, among the samples that gave a statistic."""
    shared = {
        "n": n,
        "methods": LABELS,
        "noise": {"ma1": ma},
        "measures": ["quantiles"],
        "probabilities": [0.05],
    }
    grid = finished(unit_root_experiment(**shared, signal={"sd": GRID}, replications=SAMPLES))
    points = [{row[:2]: row.value for row in cell_rows(grid, cell)} for cell in range(len(GRID))]
    plan = unit_root_experiment(**shared, signal={"sd": variance**0.5})
    batch, found = sampler_of(plan.designs[0], 2).batch(Block(0, SAMPLES, 0, 0, 128), SAMPLES), []
    for test in plan.methods:
        terms, statistics = term_count(test.settings.get("trend", "n")), test.run(batch)
        fitted = NoisyLikelihood(batch.y, terms, 1, batch.true_noise).with_unit_root().sd
        rejects = [
            statistics.values[form].ravel()
            < np.interp(fitted, GRID, [own[test.label, form] for own in points])
            for form in ("tau", "coefficient")
        ]
        found.append(np.mean(rejects, axis=1, where=statistics.outcome.ravel() < FAILED))
    return found
