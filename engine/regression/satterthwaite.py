"""Satterthwaite's degrees of freedom, for any model of the errors."""

from collections.abc import Callable

import numpy as np

from engine.numerics.jit import Floats

STEP = 2e-3
# Below one, the approximation has broken down and its intervals run to astronomical widths.
FEWEST_DF = 1.0


def satterthwaite_df(
    at: Callable[[Floats], tuple[Floats, Floats]], partial: Floats, bound: float, df: int
) -> Floats:
    """2 / Var(log se²), by the delta method with the observed restricted information.

    `partial[parameter, tile, lane]` is the maximum, as partial autocorrelations. `at` gives the
    deviance with σ² profiled out, and the standard errors. Profiling splits the variance into
    2 / df for σ² and a part for the rest. A parameter on its bound counts as known.
    """
    d, centre, free = len(partial), np.arctanh(partial), np.abs(partial) < bound
    moves = STEP * np.eye(d)[:, :, None, None] * free

    def moved(move: Floats) -> tuple[Floats, Floats]:
        return at(np.tanh(centre + move))

    middle, up, down = moved(0 * centre)[0], [moved(move) for move in moves], [moved(-move) for move in moves]
    bends = [high[0] - 2 * middle + low[0] for high, low in zip(up, down, strict=True)]
    hessian = np.empty((*middle.shape, d, d))
    for i in range(d):
        hessian[..., i, i] = np.where(free[i], bends[i], 1.0)
        for j in range(i):
            along = moved(moves[i] + moves[j])[0] - 2 * middle + moved(-moves[i] - moves[j])[0]
            hessian[..., i, j] = hessian[..., j, i] = (along - bends[i] - bends[j]) / 2
    slopes = np.stack([np.log(high[1] / low[1]) for high, low in zip(up, down, strict=True)], axis=-1)
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    along_each = (slopes[..., :, None] * directions).sum(axis=-2)
    from_errors = np.where(curvatures > 0, 2 * along_each**2 / curvatures, 0).sum(axis=-1)
    return np.asarray(np.maximum(FEWEST_DF, 2 / (2 / df + np.nan_to_num(from_errors))))


def satterthwaite_cautions(df: Floats, partial: Floats, bound: float) -> list[str]:
    cautions = []
    if df.min() <= FEWEST_DF:
        cautions.append(
            "Satterthwaite's degrees of freedom fell below 1 for a coefficient, and were raised to 1: "
            "the data say almost nothing of its standard error."
        )
    if np.abs(partial).max() >= bound:
        cautions.append(
            "Satterthwaite's degrees of freedom take a parameter on its bound as known, "
            "so they may be too many."
        )
    return cautions
