"""This computes the exact distribution of the Durbin-Watson statistic, in time linear in n.

P(DW ≤ d) = P(z'M(A − d)Mz ≤ 0) for normal z. The cosine transform diagonalises A, so that form's
moment generating function needs only a k × k determinant. It is inverted along a line through the
saddle point, where the integrand does not oscillate and small tails keep their digits.
"""

import numpy as np

from engine.numerics.jit import Floats, Integers


def durbin_watson_p(d: float, basis: Floats, periods: Integers) -> float:
    """Return P(DW ≤ d) for independent errors, given the orthonormal regressors basis[column, time]."""
    from scipy import fft, integrate, optimize

    runs = np.split(basis, np.flatnonzero(np.diff(periods) > 1) + 1, axis=1)
    rotated = np.concatenate([fft.dct(run, norm="ortho") for run in runs], axis=1)
    roots = (
        np.concatenate([2 - 2 * np.cos(np.pi * np.arange(run.shape[1]) / run.shape[1]) for run in runs]) - d
    )
    if roots.min() >= 0 or roots.max() <= 0:
        return float(roots.max() <= 0)

    def log_generating(s: complex) -> complex:
        factors = 1 - 2 * s * roots
        # Both sets of factors lie in the right half plane, so principal logarithms are continuous.
        restricted = np.linalg.eigvals((rotated / factors) @ rotated.T).astype(complex)
        return complex(-(np.log(factors).sum() + np.log(restricted).sum()) / 2)

    is_lower = (roots * (1 - (rotated**2).sum(axis=0))).sum() > 0
    pole = 0.5 / (roots.min() if is_lower else roots.max())
    found = optimize.minimize_scalar(
        lambda share: log_generating(share * pole).real - np.log(share),
        bounds=(1e-6, 0.999),
        method="bounded",
    )
    centre = found.x * pole
    height = log_generating(centre).real
    width = min(abs(centre), 1 / np.sqrt(2 * ((roots / (1 - 2 * centre * roots)) ** 2).sum()) * 4)

    def integrand(x: float) -> float:
        s = centre + 1j * width * np.sinh(x)
        return float((np.exp(log_generating(s) - height) * centre / s).real * np.cosh(x))

    area = integrate.quad(
        integrand, 0, 40, points=(1, 2, 4, 8), epsabs=1e-11, epsrel=1e-10, limit=200, full_output=True
    )[0]
    tail = float(np.clip(np.exp(height) * area * width / (np.pi * abs(centre)), 0, 1))
    return tail if is_lower else 1 - tail
