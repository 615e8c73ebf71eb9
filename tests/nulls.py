"""True nulls as users really bring them, and how often a method rejects one without saying why."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import signal

from engine.analyses.regression.estimates.compute import compare
from engine.analyses.unit_roots.compute import apply_test
from engine.catalogue.labels import choose
from engine.data.model import Model
from engine.data.timeline import Timeline

SEED = 2026


def arma(rng, n, ar=(), ma=(), scale=1.0, shocks=None):
    """Errors that have run for long before the first period, unless they have a unit root."""
    draws = rng.standard_normal(n + 200) if shocks is None else shocks(n + 200)
    draws[-n:] *= scale
    return signal.lfilter([1, *ma], [1, *-np.array(ar)], draws)[-n:]


def model(y, unit="year", kept=slice(None), lag_of_y=None, **columns):
    """The coefficient that is tested is the last."""
    ordinals = np.arange(len(y))[kept] + 1980 * {"year": 1, "quarter": 4, "month": 12}[unit]
    time = Timeline(("t",), unit, ordinals, list(map(str, ordinals)))
    x = np.column_stack([np.ones(len(y)), *columns.values()])[kept]
    return Model("y", y[kept], ("const", *columns), x, time, [], made_from_y=(lag_of_y,) if lag_of_y else ())


def trend(y, **more):
    return model(y, trend=np.arange(1.0, len(y) + 1), **more)


def interrupted(y, at, unit="month"):
    time = np.arange(len(y), dtype=float)
    return model(y, unit, trend=time, ramp=(time - at).clip(0), step=1.0 * (time >= at))


def wave(n, period, phase=0.0):
    return np.sin(2 * np.pi * (np.arange(n) / period + phase))


def spike(n, at, size=1.0):
    return size * (np.arange(n) == at % n)


def lagged(y):
    return model(y[1:], lag_of_y="lag", lag=y[:-1], trend=np.arange(1.0, len(y)))


def fixed_series(n, *ar):
    return arma(np.random.default_rng(1), n, ar)


def with_gaps(n, share):
    return np.sort(np.random.default_rng(1).permutation(n)[: round(n * share)])


REGRESSIONS = {
    "Sound: trend, n = 100, ρ = 0.3": lambda r: trend(arma(r, 100, [0.3])),
    "Sound: a regressor, n = 50, ρ = 0.5": lambda r: model(arma(r, 50, [0.5]), x=fixed_series(50, 0.5)),
    "Short: trend, n = 12, ρ = 0.6": lambda r: trend(arma(r, 12, [0.6])),
    "Short: trend, n = 30, ρ = 0.9": lambda r: trend(arma(r, 30, [0.9])),
    "A random walk: trend, n = 100": lambda r: trend(arma(r, 100, [1.0])),
    "Two random walks, n = 60": lambda r: model(arma(r, 60, [1.0]), x=fixed_series(60, 1.0)),
    "Gaps: trend, 30 of 60, ρ = 0.9": lambda r: trend(arma(r, 60, [0.9]), kept=with_gaps(60, 0.5)),
    "Interruption, n = 24, ρ = 0.7": lambda r: interrupted(arma(r, 24, [0.7]), 12),
    "Seasons: interruption, 48 months": lambda r: interrupted(arma(r, 48, [0.3]) + 2 * wave(48, 12, 0.5), 36),
    "Seasons: interruption, 24 quarters": lambda r: interrupted(
        arma(r, 24, [0.3]) + 3 * wave(24, 4, 0.125), 20, "quarter"
    ),
    "Seasons in y and x, 60 months": lambda r: model(
        arma(r, 60, [0.3]) + wave(60, 12), "month", x=fixed_series(60, 0.3) + 2 * wave(60, 12)
    ),
    "Weak seasons in y and x, 60 months": lambda r: model(
        arma(r, 60, [0.3]) + 0.5 * wave(60, 12), "month", x=fixed_series(60, 0.3) + 2 * wave(60, 12)
    ),
    "A lag of y of 0.9: trend, n = 50": lambda r: lagged(arma(r, 51, [0.9])),
    "AR(2) of 0.5, 0.4: trend, n = 50": lambda r: trend(arma(r, 50, [0.5, 0.4])),
    "AR(2) of 0.2, 0.5: trend, n = 100": lambda r: trend(arma(r, 100, [0.2, 0.5])),
    "A walk plus noise: trend, n = 60": lambda r: trend(arma(r, 60, [1.0], [-0.5])),
    "A faint walk plus noise: trend, n = 60": lambda r: trend(arma(r, 60, [1.0], [-0.75])),
    "An outlier at the end: trend, n = 30": lambda r: trend(arma(r, 30, [0.3]) + spike(30, -1, 8)),
    "An outlier at the interruption, n = 36": lambda r: interrupted(
        arma(r, 36, [0.3]) + spike(36, 24, 6), 24
    ),
    "An outlier in y and x, n = 60": lambda r: model(
        arma(r, 60, [0.3]) + spike(60, 40, 8), x=fixed_series(60, 0.3) + spike(60, 40, 8)
    ),
    "Heavy tails: a one-period dummy, n = 40": lambda r: model(
        arma(r, 40, [0.3], shocks=lambda n: r.standard_t(3, n)), dummy=spike(40, 20)
    ),
    "A dummy for 6 periods with 3 times the SD, n = 60": lambda r: model(
        arma(r, 60, [0.3], scale=np.where(np.arange(60) >= 54, 3, 1)), dummy=1.0 * (np.arange(60) >= 54)
    ),
    "An SD that follows x, n = 60": lambda r: model(
        arma(r, 60, scale=np.exp(fixed_series(60) / 1.5)), x=fixed_series(60)
    ),
    "Rare counts: interruption, n = 48": lambda r: interrupted(r.poisson(0.3, 48) + spike(48, 0), 40),
}
UNIT_ROOTS = {
    "Sound: a random walk, n = 100": ("adf", lambda r: model(arma(r, 100, [1.0]))),
    "Short: a random walk, n = 15": ("adf", lambda r: model(arma(r, 15, [1.0]))),
    "A walk with MA −0.5, n = 50": ("adf", lambda r: model(arma(r, 50, [1.0], [-0.5]))),
    "A walk with MA −0.8, n = 100": ("adf", lambda r: model(arma(r, 100, [1.0], [-0.8]))),
    "A walk with an outlier, n = 60": ("adf", lambda r: model(arma(r, 60, [1.0]) + spike(60, 30, 15))),
    "A walk with an early jump, n = 60": (
        "adf",
        lambda r: model(arma(r, 60, [1.0]) + 15 * (np.arange(60) > 2)),
    ),
    "A walk whose SD falls to a quarter, n = 100": (
        "adf",
        lambda r: model(arma(r, 100, [1.0], scale=np.where(np.arange(100) < 25, 4, 1))),
    ),
    "A walk with seasons, 60 months": (
        "adf",
        lambda r: model(arma(r, 60, [1.0]) + 5 * wave(60, 12), "month"),
    ),
    "A walk with seasons, 20 quarters": (
        "adf",
        lambda r: model(arma(r, 20, [1.0]) + 4 * wave(20, 4, 0.1), "quarter"),
    ),
    "A walk that seldom moves, n = 100": (
        "adf",
        lambda r: model(np.cumsum(r.standard_normal(100) * (r.permutation(100) < 6))),
    ),
    "Sound: white noise, n = 100": ("kpss", lambda r: model(arma(r, 100))),
    "Stationary with ρ = 0.7, n = 100": ("kpss", lambda r: model(arma(r, 100, [0.7]))),
    "Stationary with ρ = 0.9, n = 40": ("kpss", lambda r: model(arma(r, 40, [0.9]))),
    "Stationary with AR(2) of 0.3, 0.5, n = 100": ("kpss", lambda r: model(arma(r, 100, [0.3, 0.5]))),
    "Unrelated walks, one with MA −0.7, n = 100": (
        "engle-granger",
        lambda r: model(arma(r, 100, [1.0], [-0.7]), x=arma(r, 100, [1.0])),
    ),
}


class Rates(NamedTuple):
    rejects: float
    silently: float  # The share of all samples that are rejected with no warning.
    warns: float


def _rates(verdicts):
    counts = Counter(verdicts)
    total = counts.total()
    return Rates(
        (counts[True, True] + counts[True, False]) / total,
        counts[True, False] / total,
        (counts[True, True] + counts[False, True]) / total,
    )


def regression_rates(name, labels, samples):
    """By method, for a 5% test. A method that refuses every sample is left out."""
    rng, methods = np.random.default_rng(SEED), list(map(choose, labels))
    verdicts = {}
    for _ in range(samples):
        found = compare(REGRESSIONS[name](rng), methods)
        for fit in (fit for fit in found.fits if not fit.error):
            warns = bool(found.cautions or fit.notes or fit.excess)
            verdicts.setdefault(fit.method.label, []).append((fit.coefficients[-1].p < 0.05, warns))
    return {label: _rates(own) for label, own in verdicts.items()}


def unit_root_rates(name, samples):
    rng, (label, make) = np.random.default_rng(SEED), UNIT_ROOTS[name]
    results = (apply_test(choose(label, "series"), make(rng), 20_000) for _ in range(samples))
    return _rates((one.verdicts["tau"].p < 0.05, bool(one.cautions)) for one in results)
