"""Racine's measure of how unequal a set of variances is."""

import numpy as np

from engine.numerics.jit import Floats


def severity(x: Floats, power: float) -> float:
    """Return the severity h of the variances x^power: 0 if all are equal, 1 if one row has all the variance.

    With cos θ = Σ s / √(n Σ s²), h = 1 − (cos θ − 1/√n) / (1 − 1/√n). Racine (1983).
    """
    logs = power * np.log(x)
    variances, least = np.exp(logs - logs.max()), 1 / np.sqrt(len(x))
    cosine = least * variances.sum() / np.sqrt(variances @ variances)
    return float(max(0.0, 1 - (cosine - least) / (1 - least)))


def power_for(x: Floats, h: float) -> float | None:
    """Return the power ≥ 0 that gives this severity, or None if these values of x cannot reach it."""
    low, high = 0.0, 300 / max(float(np.ptp(np.log(x))), 1e-300)
    if h == 0 or severity(x, high) < h:
        return None if h else 0.0
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if severity(x, middle) < h else (low, middle)
    return high
