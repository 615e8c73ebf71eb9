"""These are Jeong's tests as we read the thesis's programs, for an AR(1) signal with MA(1) noise.

They take the true root in the restrictions, have faults in the curvature, take a whole step or none, and
discard a sample whose variance is not positive.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from engine.catalogue.registry import REGISTERED, register
from engine.catalogue.result import Result
from engine.errors import InputError
from engine.methods.series import noisy  # noqa: F401
from engine.methods.series.batch import KnownNoise, SeriesBatch
from engine.numerics.jit import Floats, Integers, helper_summing, kernel_summing
from engine.numerics.outcome import Outcome
from engine.numerics.restricted_arma import (
    FFFY,
    GAUSS_NEWTON,
    NEWTON,
    E,
    filter_series,
    hannan_rissanen_start,
    likelihood_terms,
    restriction,
    solve_in_place,
)
from engine.numerics.small_linalg import assign, inner

# The parameters are A, B₁, B₂ and v, and there are two restrictions.
SIZE, V, EQUATIONS = 4, 3, 6
LEAST_V, MOST_V = np.exp(-100.0), np.exp(10.0)
# The thesis states only the order for n = 250. The others are inferred, as those that fit its tables.
SHORT_ORDER, LONG_FROM = 3, 100


@helper_summing
def _solve(
    filtered: Floats, p: int, xi: Floats, true: Floats, noise: Floats, curvature: int, k: Floats
) -> bool:
    """Build and solve the Newton system K in k, and return False if it is singular.

    The last two columns of k become the first column of K⁻¹, and the move.
    """
    n, v = filtered.shape[1], xi[V]
    for i in range(EQUATIONS):
        for j in range(k.shape[1]):
            k[i, j] = 1.0 if j == EQUATIONS and i == 0 else 0.0
    likelihood_terms(filtered, p, xi, curvature, k)
    k[V, V] = (inner(filtered[E], filtered[E]) * v**3 if curvature == NEWTON else 0.0) - 0.5 * n / v**2
    for i in range(V if curvature != NEWTON else 0):
        for j in range(i):
            k[i, j] = k[j, i] = 0.0
    for j in range(1, SIZE):
        true[j] = xi[j]
    for row in range(SIZE, EQUATIONS):
        k[row, -1] = restriction(row - V, p, true, noise, k[row])
        for j in range(SIZE):
            k[j, row] = k[row, j]
    return solve_in_place(k)


@helper_summing
def _objective(e: Floats, v: float) -> float:
    return float(0.5 * inner(e, e) / v + 0.5 * len(e) * np.log(v))


@kernel_summing
def programmed_fits(
    series: Floats,
    p: int,
    root: float,
    noise: Floats,
    curvature: int,
    steps: bool,
    clamps: bool,
    out: Floats,
    outcome: Integers,
) -> None:
    """Fit each series, and set out[0] to the root's estimate less 1 and out[1] to its variance. p is 1."""
    n = series.shape[1]
    order, true = SHORT_ORDER + (n >= LONG_FROM), np.full(SIZE, -root)
    rows, filtered, tried = np.empty((SIZE + order, n)), np.empty((FFFY + 1, n)), np.empty((FFFY + 1, n))
    k = np.empty((EQUATIONS, EQUATIONS + 2))
    work = np.empty(2 * order**2)
    xi = np.empty(SIZE)
    trial = np.empty(SIZE)
    for s in range(len(series)):
        y = series[s]
        if not hannan_rissanen_start(y, p, order, rows, work, xi):
            outcome[s] = Outcome.COLLINEAR.value
            continue
        xi[0] = min(max(xi[0], -2.0), 2.0) if clamps else xi[0]
        filter_series(y, p, xi, curvature, filtered)
        xi[V] = inner(filtered[E], filtered[E]) / n
        xi[V] = min(max(xi[V], LEAST_V), MOST_V) if clamps else xi[V]
        is_solved = _solve(filtered, p, xi, true, noise, curvature, k)
        if is_solved and steps:
            for j in range(SIZE):
                trial[j] = xi[j] - k[j, -1]
            trial[V] = min(max(trial[V], LEAST_V), MOST_V) if clamps else trial[V]
            filter_series(y, p, trial, curvature, tried)
            if trial[V] > 0.0 and _objective(tried[E], trial[V]) < _objective(filtered[E], xi[V]):
                assign(xi, trial)
                is_solved = _solve(tried, p, xi, true, noise, curvature, k)
        out[0, s], out[1, s] = -xi[0] - 1.0, k[0, EQUATIONS]
        if not (is_solved and 0.0 < out[1, s] < np.inf):
            outcome[s] = Outcome.NO_VARIANCE.value


def _run(curvature: int, steps: bool, clamps: bool, batch: SeriesBatch) -> Result:
    noise, ar = batch.true_noise, batch.true_ar
    if not isinstance(noise, KnownNoise) or len(noise.ma) != 1 or ar is None or len(ar) > 1:
        raise InputError(
            "It needs an AR(1) signal and MA(1) noise. Give noise.ma1, even as 0, and no other lag."
        )
    batch.require_rows(12, "It")
    series = np.ascontiguousarray(np.moveaxis(batch.y, 2, 1).reshape(-1, batch.n) / noise.sd)
    out, outcome = np.ones((2, len(series))), np.zeros(batch.shape, np.int64)
    autocovariances = np.array([1 + noise.ma[0] ** 2, noise.ma[0]])
    programmed_fits(
        series, 1, float(sum(ar)), autocovariances, curvature, steps, clamps, out, outcome.reshape(-1)
    )
    pi, variance = out.reshape(2, *batch.shape)
    return Result({"tau": pi / np.sqrt(variance), "coefficient": batch.n * pi}, outcome, batch.n)


# Each of the thesis's methods has a title, a curvature, and flags for whether it steps and clamps.
VARIANTS = {
    "hannan-rissanen-kohn-se": ("Hannan-Rissanen with Kohn's variance", NEWTON, False, False),
    "hannan-rissanen-shin-sarkar-se": (
        "Hannan-Rissanen with Shin and Sarkar's variance",
        GAUSS_NEWTON,
        False,
        False,
    ),
    "kohn": ("Kohn", NEWTON, True, False),
    "shin-sarkar": ("Shin-Sarkar", GAUSS_NEWTON, True, False),
    "shin-sarkar-clamped": ("Shin-Sarkar, clamped", GAUSS_NEWTON, True, True),
}
for _name, (_title, _curvature, _steps, _clamps) in VARIANTS.items():
    register(
        replace(
            REGISTERED["kohn"],
            is_faulty=True,
            id=f"{_name}-as-programmed",
            title=f"{_title}, as programmed",
            sentence="It imitates the faults that we read in the program of Jeong (1996), and uses the true "
            "root. Its starting order is inferred from the printed tables.",
            options=(),
            effort=lambda _: 1,
            run=partial(_run, _curvature, _steps, _clamps),
        )
    )
