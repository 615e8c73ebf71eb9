"""This module maximises the ARMA likelihood by Newton's method, from several starts that advance together."""

from functools import cache

import numpy as np

from engine.numerics.arma_deviance import Workspace, deviances, load_sample
from engine.numerics.jit import Floats, Integers, helper, kernel
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.small_linalg import assign, inner, solve_positive

MOST_STEPS = 200
FIRST_RADIUS, LARGEST_RADIUS = 0.15, 0.4
# Starts are at least this far apart, and two searches this close are on the same hill.
STARTS_APART, SAME_HILL = 0.3, 0.02
# Maxima this close in log L are taken for one flat ridge.
SAME_HEIGHT = 1e-3
SEARCHING, SETTLED, DROPPED = range(3)


@cache
def candidates(p: int, q: int) -> tuple[Floats, int]:
    """Return points spread over all models, [coordinate, point], and how many of the best to climb from.

    An MA part brings more maxima: on the bound, and along the ridge where AR and MA roots cancel.
    """
    d = p + q
    count, ratio = (128 if q else 32) * d, 2.0
    for _ in range(60):  # The generalised golden ratio, whose powers make an even lattice.
        ratio = (1 + ratio) ** (1 / (d + 1))
    points = 1.96 * ((0.5 + np.outer(ratio ** -np.arange(1.0, d + 1), np.arange(count))) % 1) - 0.98
    # Most series have little correlation at the longer lags, so every second point is shrunk there.
    longer = [i for i in range(d) if i not in (0, p)]
    points[longer, ::2] *= 0.3 if d > 2 else 1
    if min(p, q) < 2:
        return points, 4 + 4 * d if q else 2 + d
    # Two MA roots on the unit circle, nearly cancelled by AR roots, make a narrow peak at any frequency.
    cosines, notches = np.cos(np.pi * (np.arange(64) + 0.5) / 64), np.zeros((d, 128))
    notches[0] = notches[p] = np.tile(cosines / (1 + np.sqrt(1 - cosines**2)), 2)
    notches[1], notches[p + 1] = np.repeat([-0.45, -0.65], 64), -0.95
    return np.hstack([points, notches]), 8 * d


@helper
def distance(a: Floats, b: Floats) -> float:
    largest = 0.0
    for i in range(len(a)):
        largest = max(largest, abs(a[i] - b[i]))
    return largest


@helper
def choose_starts(points: Floats, heights: Floats, starts: Floats) -> int:
    """Fill `starts` with the best points that are well apart, and return how many were found."""
    for chosen in range(len(starts)):
        best = 0
        for c in range(len(heights)):
            best = c if heights[c] < heights[best] else best
        if heights[best] == np.inf:
            return chosen
        for i in range(len(points)):
            starts[chosen, i] = points[i, best]
        for c in range(len(heights)):
            far = False
            for i in range(len(points)):
                far |= abs(points[i, c] - points[i, best]) > STARTS_APART
            heights[c] = heights[c] if far else np.inf
    return len(starts)


@helper
def difference_step(x: float) -> float:
    """Return the step for finite differences: shorter near the bound, where the likelihood bends faster."""
    return 2e-4 * (1.01 - abs(x))


@helper
def lay_stencil(x: Floats, points: Floats, offset: int) -> None:
    """Write the points for finite differences: x, x ± a step in each coordinate, x + a step in each pair."""
    d = len(x)
    for i in range(d):
        for place in range(1 + 2 * d + d * (d - 1) // 2):
            points[i, offset + place] = x[i]
    place = offset + 1 + 2 * d
    for i in range(d):
        points[i, offset + 1 + 2 * i] += difference_step(x[i])
        points[i, offset + 2 + 2 * i] -= difference_step(x[i])
        for j in range(i):
            points[i, place] += difference_step(x[i])
            points[j, place] += difference_step(x[j])
            place += 1


@helper
def read_stencil(x: Floats, f: Floats, gradient: Floats, hessian: Floats) -> None:
    """Fill the gradient and the Hessian's lower triangle from the values f at `lay_stencil`'s points."""
    place = 1 + 2 * len(x)
    for i in range(len(x)):
        h = difference_step(x[i])
        gradient[i] = (f[1 + 2 * i] - f[2 + 2 * i]) / (2.0 * h)
        hessian[i, i] = (f[1 + 2 * i] - 2.0 * f[0] + f[2 + 2 * i]) / (h * h)
        for j in range(i):
            hessian[i, j] = (f[place] - f[1 + 2 * i] - f[1 + 2 * j] + f[0]) / (h * difference_step(x[j]))
            place += 1


@helper
def damped_step(gradient: Floats, hessian: Floats, radius: float, matrix: Floats, step: Floats) -> bool:
    """Find Newton's step, damped until downhill and within the radius. Return False if there is none."""
    length, damping = np.sqrt(inner(gradient, gradient)), 0.0
    for _ in range(60):
        for i in range(len(step)):
            assign(matrix[i], hessian[i])
            matrix[i, i] += damping
            step[i] = -gradient[i]
        if solve_positive(matrix, step) and inner(step, step) <= radius * radius:
            return True
        damping = 2.0 * damping if damping else 0.125 * length / radius + 1e-9
    return False


@kernel
def climb(
    basis: Floats,
    residuals: Floats,
    w: Workspace,
    lattice: Floats,
    start_count: int,
    tolerance: float,
    best: Floats,
    rival: Floats,
    shortfall: Floats,
    steps: Integers,
    outcome: Integers,
) -> None:
    """Search for each sample's maximum likelihood, from the best `start_count` points of the lattice.

    best[sample] gets the highest maximum found, and rival[sample] the next, lower in log L by `shortfall`.
    """
    d = len(lattice)
    size = 1 + 2 * d + d * (d - 1) // 2
    points, values = np.empty((d, start_count * size)), np.empty(start_count * size)
    heights, step, matrix = np.empty(lattice.shape[1]), np.empty(d), np.empty((d, d))
    here, trial, gradient = np.empty((start_count, d)), np.empty((start_count, d)), np.empty((start_count, d))
    hessian, f, radius = np.empty((start_count, d, d)), np.empty(start_count), np.empty(start_count)
    state, taken = np.empty(start_count, np.int64), np.empty(start_count, np.int64)
    for s in range(len(residuals)):
        if outcome[s] >= FAILED or w.stop[0]:
            continue
        load_sample(basis[s % len(basis)], residuals[s], w)
        deviances(lattice, len(heights), w, heights)
        if w.stop[0]:
            return
        starts = choose_starts(lattice, heights, trial)
        for a in range(starts):
            f[a], radius[a], state[a], taken[a] = np.inf, FIRST_RADIUS, SEARCHING, 0
            assign(here[a], trial[a])
        for _ in range(MOST_STEPS):
            count = int(np.int64(0))  # numba would compile the helpers anew for a bare constant.
            for a in range(starts):
                if state[a] == SEARCHING:
                    lay_stencil(trial[a], points, count)
                    count += size
            if count == 0:
                break
            deviances(points, count, w, values)
            if w.stop[0]:
                return
            count = 0
            for a in range(starts):
                if state[a] != SEARCHING:
                    continue
                taken[a] += 1
                if values[count] < f[a]:
                    f[a], radius[a] = values[count], min(1.5 * radius[a], LARGEST_RADIUS)
                    assign(here[a], trial[a])
                    read_stencil(here[a], values[count:], gradient[a], hessian[a])
                else:
                    radius[a] = 0.25 * min(radius[a], distance(here[a], trial[a]))
                count += size
                if radius[a] < tolerance or not damped_step(gradient[a], hessian[a], radius[a], matrix, step):
                    state[a] = SETTLED
                    continue
                for i in range(d):
                    x = here[a, i] + step[i]
                    trial[a, i] = x if abs(x) <= 1.0 else 1.0 / x
                # A gain that is lost in rounding cannot be checked, so that last step is taken on trust.
                if inner(step, step) < tolerance**2 or -inner(step, gradient[a]) < 1e-12:
                    state[a] = SETTLED
                    assign(here[a], trial[a])
            for a in range(starts):
                for b in range(starts):
                    is_behind = f[b] < f[a] or (f[b] == f[a] and b < a)
                    if is_behind and state[b] != DROPPED and distance(here[a], here[b]) < SAME_HILL:
                        state[a] = DROPPED
        top = 0
        for a in range(starts):
            top = a if f[a] < f[top] else top
        if starts == 0:
            outcome[s] = Outcome.BREAKDOWN.value
            continue
        for a in range(starts):
            if state[a] == SETTLED and a != top and SAME_HEIGHT < 0.5 * (f[a] - f[top]) < shortfall[s]:
                shortfall[s] = 0.5 * (f[a] - f[top])
                assign(rival[s], here[a])
        steps[s] = taken[top]
        if state[top] == SEARCHING:
            outcome[s] = Outcome.UNSETTLED.value
        for i in range(d):  # The likelihood is flat at the bound, so a search stops just short of it.
            if abs(here[top, i]) > 0.9:
                for j in range(d):
                    points[j, 0] = np.sign(here[top, j]) if j == i else here[top, j]
                deviances(points, min(1, size), w, values)
                rounding = 1e-4 if abs(here[top, i]) > 0.995 else 1e-9  # Rounding grows near a unit root.
                if values[0] <= f[top] + rounding:
                    here[top, i], outcome[s] = points[i, 0], Outcome.ON_BOUND.value
                elif abs(here[top, i]) > 0.999:  # Within 5e-7 of the bound, on a ridge that leads no nearer.
                    outcome[s] = Outcome.ON_BOUND.value
        assign(best[s], here[top])


@kernel
def arma_fit(
    basis: Floats,
    residuals: Floats,
    w: Workspace,
    points: Floats,
    df: float,
    deviance: Floats,
    shift: Floats,
    covariance: Floats,
    outcome: Integers,
) -> None:
    """Fit GLS with the ARMA parameters at points[sample], taking S / df as the innovations' variance."""
    k, q, lower = basis.shape[1], w.q, w.lower
    point, inverse = np.empty((points.shape[1], 1)), np.zeros((k, k))
    for s in range(len(residuals)):
        if outcome[s] >= FAILED:
            continue
        load_sample(basis[s % len(basis)], residuals[s], w)
        for i in range(len(point)):
            point[i, 0] = points[s, i]
        deviances(point, point.shape[1], w, deviance[s:])
        for j in range(k):  # inverse = L⁻¹, of the block that is left when the presample is eliminated.
            inverse[j, j] = 1.0
            for i in range(j + 1, k):
                inverse[i, j] = 0.0
                for a in range(j, i):
                    inverse[i, j] -= lower[q + i, q + a, 0] * inverse[a, j]
        variance = w.matrix[q + k, q + k, 0] / df
        for a in range(k):
            for i in range(a + 1):
                shift[s, i] += inverse[a, i] * lower[q + k, q + a, 0]
                for j in range(a + 1):
                    covariance[s, i, j] += variance * inverse[a, i] * inverse[a, j] * lower[q + a, q + a, 0]
