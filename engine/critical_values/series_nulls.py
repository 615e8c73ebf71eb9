"""This simulates a unit-root test's distribution under its null, for the user's own series."""

import json
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.catalogue.labels import label_of
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.result import Result
from engine.errors import InputError
from engine.methods.series.batch import SeriesBatch, term_count
from engine.methods.series.noisy import LONGEST_LIKELIHOOD, stated_noise
from engine.methods.series.noisy_likelihood import NoisyLikelihood, ar_coefficients
from engine.numerics.arma import largest_root
from engine.numerics.quantiles import Distribution
from engine.progress import followed, last_of
from engine.simulation.experiment import FORMAT, build_experiment
from engine.simulation.running.runner import run_experiment
from engine.simulation.running.summary import distribution_in

SEED = 1
LONGEST_SIMULATED = 2000
LARGEST_SHORT_RUN_ROOT = 0.98
# Beyond this many times the noise's SD, a signal's SD makes no difference.
STRONGEST_SIGNAL = 1e6


class SimulatedNull(NamedTuple):
    distributions: Mapping[str, Distribution]  # There is one for tau, and one for the coefficient form.
    n: int
    replications: int
    failed: int
    seed: int
    signal_sd: float | None = None  # As fitted under the null, in units of the noise's innovations.


def has_stationary_null(test: ConfiguredMethod) -> bool:
    null = test.main_statistic.null
    return bool(null and "unit root" in null.lacks)


def root_under_null(test: ConfiguredMethod) -> float:
    """Return the AR(1) coefficient of the plainest series for which a test's null holds."""
    return 0.0 if has_stationary_null(test) else 1.0


def usual_replications(test: ConfiguredMethod, n: int) -> int:
    """Return as many replications as take about 0.5 s at n = 200. No clock is read, so results repeat."""
    return max(2000, int(round(min(max(2e7 / n, 20_000), 100_000) / test.traits.cost, -3)))


def _fitted_signal(test: ConfiguredMethod, batch: SeriesBatch) -> dict[str, Any]:
    """Return the signal fitted with a unit root, and its noise, rounded so that y's units change no seed."""
    noise = stated_noise(batch, test.settings["noise_sd"], test.settings["noise_ma"])
    terms, y = term_count(test.settings.get("trend", "n")), batch.y[:, :LONGEST_LIKELIHOOD]
    with np.errstate(all="ignore"):
        fit = NoisyLikelihood(y, terms, test.settings["ar"], noise).with_unit_root()
    psi = fit.psi.round(3)
    shrink = LARGEST_SHORT_RUN_ROOT / max(LARGEST_SHORT_RUN_ROOT, largest_root(tuple(psi[0].tolist())))
    ar = ar_coefficients(psi * shrink ** np.arange(1, psi.shape[1] + 1), np.zeros(1))[:, 0].tolist()
    sd = float(f"{min(fit.sd[0] / noise.sd, STRONGEST_SIGNAL):.3g}")
    return {
        "signal": {"sd": sd} | {f"ar{lag}": phi for lag, phi in enumerate(ar, 1)},
        "noise": {f"ma{lag}": theta for lag, theta in enumerate(noise.ma, 1)},
    }


@lru_cache(maxsize=64)
def _simulate(text: str) -> SimulatedNull:
    experiment = build_experiment(json.loads(text))
    with closing(run_experiment(experiment)) as snapshots:
        steps = followed(snapshots, "Simulating the null", "samples", lambda one: (one.done, one.planned))
        last = last_of(steps)
    tally = last.cells[0].total
    found = {
        name: own
        for name in experiment.quantities[0].tested
        if (own := distribution_in(last, 0, 0, name, "estimate"))
    }
    if not (found and tally):
        raise InputError("No simulated sample gave a statistic, so there is no p-value. Use fewer lags.")
    return SimulatedNull(
        found, experiment.designs[0].n, tally.replications, tally.failed(0), experiment.header.seed
    )


def at_simulated_length(test: ConfiguredMethod, found: Result, n: int) -> tuple[ConfiguredMethod, int]:
    """Return the test and the length to simulate. A very long series is cut, and its lags in proportion."""
    settings, length = dict(test.settings), min(n, LONGEST_SIMULATED)
    if length < n and found.lags is not None:
        key, lags = ("lags", found.lags) if found.most_lags is None else ("max_lags", found.most_lags)
        settings[key] = min(round(np.asarray(lags).item() * length / n), length - 3)
    return replace(test, settings=settings), length


def simulate_null(
    test: ConfiguredMethod,
    batch: SeriesBatch,
    found: Result,
    replications: int | None = None,
    seed: int = SEED,
) -> SimulatedNull:
    """Return the test's distribution on series like this one, where its null is true."""
    test, n = at_simulated_length(test, found, batch.n)
    settings = dict(test.settings)
    if test.traits.takes_companions:
        settings["regressors"] = len(batch.companions(None))
    design: dict[str, Any] = {"signal": {"ar1": root_under_null(test)}}
    if test.traits.is_told_noise:
        design, settings = _fitted_signal(test, batch), settings | {"noise_sd": None, "noise_ma": None}
    simulated = ConfiguredMethod(label_of(test.method, settings), test.method, settings)
    document = design | {
        "format": FORMAT,
        "kind": "unit-root",
        "n": n,
        "replications": replications or usual_replications(simulated, n),
        "seed": seed,
        "methods": [simulated.label],
        "measures": ["quantiles"],
    }
    return _simulate(json.dumps(document))._replace(signal_sd=design["signal"].get("sd"))
