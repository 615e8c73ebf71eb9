"""This module minimises a smooth function for many samples at once, by Newton's method in a trust region."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.numerics.jit import Floats, Integers, helper_summing, kernel_summing
from engine.numerics.small_linalg import assign, inner, solve_positive
from engine.progress import stop_if_asked

# Parameters come in units of about one standard error, so the same constants suit them all.
SPACING = 1e-3
# A Newton step that promises less than this is taken on trust, which leaves an error near its square.
LAST_GAIN = 1e-5
SHORTEST_STEP = 1e-6
MOST_STEPS = 100
VALUE, RADIUS = range(2)


class Minimum(NamedTuple):
    point: Floats  # [sample, parameter]
    value: Floats
    is_settled: NDArray[np.bool_]


@cache
def _stencil(size: int) -> Floats:
    """Return finite-difference offsets: zero, a step up and down in each parameter, and up in each pair."""
    unit = np.eye(size)
    pairs = [unit[i] + unit[j] for i in range(size) for j in range(i)]
    return SPACING * np.array([np.zeros(size), *unit, *-unit, *pairs])


@helper_summing
def _damped_step(values: Floats, radius: float, gradient: Floats, hessian: Floats, step: Floats) -> float:
    """Fill `step` with a descent within the radius. Return the damping used: 0 for Newton's own step."""
    size, damping = len(step), 0.0
    for i in range(size):
        gradient[i] = (values[1 + i] - values[1 + size + i]) / (2.0 * SPACING)
    while damping < 1e300:
        pair = 1 + 2 * size
        for i in range(size):
            rise = values[1 + i] - values[0]
            hessian[i, i] = (rise + values[1 + size + i] - values[0]) / SPACING**2 + damping
            for j in range(i):
                hessian[i, j] = (values[pair] - values[1 + j] - rise) / SPACING**2
                pair += 1
            step[i] = -gradient[i]
        if solve_positive(hessian, step) and inner(step, step) <= radius * radius:
            break
        damping = 2.0 * damping if damping else 1e-9 + np.sqrt(inner(gradient, gradient)) / (8.0 * radius)
    return damping


@kernel_summing
def _advance(values: Floats, samples: Integers, point: Floats, step: Floats, state: Floats) -> Integers:
    """Accept or shorten each sample's trial step, and return the samples that must go on.

    values[i] holds the function on the stencil around the point that samples[i] has tried.
    """
    size, left = point.shape[1], 0
    gradient, hessian, going_on = np.empty(size), np.empty((size, size)), np.empty(len(samples), np.int64)
    for i in range(len(samples)):
        s = samples[i]
        length = np.sqrt(inner(step[s], step[s]))
        if values[i, 0] <= state[s, VALUE] and inner(values[i], values[i]) < np.inf:
            for j in range(size):
                point[s, j] += step[s, j]
            state[s, VALUE], state[s, RADIUS] = values[i, 0], max(state[s, RADIUS], 3.0 * length)
            damping = _damped_step(values[i], state[s, RADIUS], gradient, hessian, step[s])
            gain = -0.5 * inner(gradient, step[s])
            is_done = gain < (LAST_GAIN**2 if damping else LAST_GAIN)
            if is_done and not damping:
                state[s, VALUE] -= gain
                for j in range(size):
                    gradient[j] = point[s, j] + step[s, j]
                assign(point[s], gradient)
        else:
            state[s, RADIUS], is_done = 0.25 * length, length < SHORTEST_STEP
            for j in range(size):
                step[s, j] *= 0.25
        going_on[left] = s
        left += not is_done
    return going_on[:left]


def minimise(function: Callable[[Integers, Floats], Floats], start: Floats, radius: float) -> Minimum:
    """Return each sample's nearest minimum from start[sample, parameter].

    function(samples, points) returns a value for each row of `points`, and `samples` says whose row it is.
    """
    (count, size), point = start.shape, np.array(start, order="C")
    step, state = np.zeros_like(point), np.tile([np.inf, radius], (count, 1))
    samples, stencil = np.arange(count, dtype=np.int64), _stencil(size)
    for _ in range(MOST_STEPS):
        stop_if_asked()
        trials = ((point[samples] + step[samples])[:, None] + stencil).reshape(-1, size)
        values = function(samples.repeat(len(stencil)), trials).reshape(-1, len(stencil))
        if not len(samples := _advance(values, samples, point, step, state)):
            break
    is_settled = np.ones(count, bool)
    is_settled[samples] = False
    return Minimum(point, state[:, VALUE], is_settled)
