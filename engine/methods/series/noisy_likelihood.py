"""This fits an AR signal observed with known MA noise by maximum likelihood, with and without a unit root.

    a(L) = (1 − L)(1 − Σ ψ_i L^i) − π L

A point holds the signal's SD, then ψ, then π where that is free. The SD is unconstrained, so its square may
be zero.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.methods.series.batch import KnownNoise, detrended
from engine.numerics.jit import Floats, Integers
from engine.numerics.newton import LAST_GAIN, Minimum, minimise
from engine.numerics.noisy_deviance import noisy_deviances

# A fit whose deviance is this close to that of the noise alone has found no signal. The search is no finer.
NO_GAIN = 10 * LAST_GAIN


class SignalFit(NamedTuple):
    sd: Floats  # In y's units.
    psi: Floats  # [sample, lag]
    pi: Floats
    deviance: Floats  # Σ log v_t + i_t² / v_t, in units of the noise's innovations.
    is_settled: NDArray[np.bool_]


def ar_coefficients(psi: Floats, pi: Floats) -> Floats:
    """Return the φ[lag, sample] of z_t = Σ φ_i z_(t−i) + ε_t that ψ and π stand for."""
    bounded = np.concatenate([-1 - pi[None], psi.T, np.zeros((1, len(pi)))])
    return np.diff(bounded, axis=0)


class NoisyLikelihood:
    def __init__(self, y: Floats, terms: int, p: int, noise: KnownNoise) -> None:
        """Prepare the likelihood of y[tile, time, lane]. Samples are numbered tile by tile."""
        self._n, self._terms, self._p = y.shape[1], terms, p
        series = np.moveaxis(detrended(y, terms), 2, 1).reshape(-1, self._n) / noise.sd
        changes = np.diff(series, axis=1)
        self._scale = np.sqrt(1 + (changes**2).mean(axis=1))
        self._series = np.ascontiguousarray(series / self._scale[:, None])
        self._noise, self._noise_sd = np.outer(1 / self._scale, [1.0, *noise.ma]), noise.sd
        squares = (series[:, :-1] ** 2).sum(axis=1) + self._scale**2
        # The search's units: about a standard error of each parameter.
        self._units = np.full((len(series), p + 1), self._n**-0.5)
        self._units[:, -1] = self._scale / np.sqrt(squares)
        self._start = np.zeros_like(self._units)
        self._start[:, 0] = 0.5 * changes.std(axis=1) / self._scale
        self._start[:, -1] = (series[:, :-1] * changes).sum(axis=1) / (squares - self._scale**2)
        self._start /= self._units
        self._of_noise_alone = self._deviances(np.arange(len(series), dtype=np.int64), 0 * self._start)

    def _deviances(self, samples: Integers, points: Floats) -> Floats:
        points, out = points * self._units[samples, : points.shape[1]], np.empty(len(samples))
        pi = points[:, -1] if points.shape[1] > self._p else np.zeros(len(samples))
        ar = np.ascontiguousarray(-ar_coefficients(points[:, 1 : self._p], pi))
        noisy_deviances(self._series, self._terms, self._noise, samples, ar, points[:, 0] ** 2, out)
        return out

    def _search(self, start: Floats) -> Minimum:
        start = start.copy()
        start[:, 0] = np.maximum(np.abs(start[:, 0]), 0.1)  # At zero the slope is zero too, so it would stay.
        return minimise(self._deviances, start, self._n**0.5 / 3)

    def _fit(self, found: Minimum) -> SignalFit:
        """Return a search's fit. With no signal the coefficients mean nothing, and are a random walk's."""
        has_signal = found.value < self._of_noise_alone - NO_GAIN
        point = np.zeros_like(self._units)
        point[:, : found.point.shape[1]] = found.point * has_signal[:, None]
        point *= self._units
        deviance = np.where(has_signal, found.value, self._of_noise_alone) + 2 * self._n * np.log(self._scale)
        sd = np.abs(point[:, 0]) * self._scale * self._noise_sd
        return SignalFit(sd, point[:, 1:-1], point[:, -1], deviance, found.is_settled | ~has_signal)

    def _best(self, starts: Sequence[Floats], *known: Minimum) -> Minimum:
        every = [*known, *map(self._search, starts)]
        best = every[0]
        for found in every[1:]:
            is_better = found.value < best.value - LAST_GAIN**2
            best = Minimum(
                np.where(is_better[:, None], found.point, best.point),
                np.where(is_better, found.value, best.value),
                np.where(is_better, found.is_settled, best.is_settled),
            )
        return best

    def _start_with(self, column: int, value: float, share_of_sd: float = 1.0) -> Floats:
        start = self._start.copy()
        start[:, 0] *= share_of_sd
        start[:, -1], start[:, column] = 0.0, value / self._units[:, column]
        return start

    def _short_run_starts(self) -> list[Floats]:
        """Return starts with ψ₁ on each side of zero, since a weak signal can have a maximum on each."""
        return [self._start_with(1, psi, share) for psi, share in ((-0.7, 1), (0.7, 0.3)) if self._p > 1]

    def _null(self) -> Minimum:
        return self._best([start[:, :-1] for start in (self._start, *self._short_run_starts())])

    def _free(self, null: Minimum, *starts: Floats) -> Minimum:
        restricted = null._replace(point=np.pad(null.point, ((0, 0), (0, 1))))
        return self._best([restricted.point, *starts], restricted)

    def with_unit_root(self) -> SignalFit:
        return self._fit(self._null())

    def both_fits(self) -> tuple[SignalFit, SignalFit]:
        """Return the fit with a unit root, and the fit with π free."""
        # A fitted trend can hide a maximum beyond the unit root, so some searches start there.
        beyond = [
            self._start_with(-1, excess / self._n, share)
            for excess, share in ((4, 0.3), (8, 1))
            if self._terms == 2
        ]
        null = self._null()
        free = self._free(null, self._start, *beyond, *self._short_run_starts())
        if self._p > 1:  # Each fit can lead the other to a higher maximum.
            null = self._best([free.point[:, :-1]], null)
            free = self._best([], free, self._free(null))
        return self._fit(null), self._fit(free)

    def standard_errors(self, fit: SignalFit) -> Floats:
        """Return the first sample's SEs of φ and the signal's variance, by curvature. NaN off a maximum."""
        point = (
            np.array([fit.sd[0] / (self._scale[0] * self._noise_sd), *fit.psi[0], fit.pi[0]]) / self._units[0]
        )
        steps, size = 1e-2 * np.eye(len(point)), len(point)
        corners = np.array([point + a * steps[:, None] + b * steps for a in (1, -1) for b in (1, -1)])
        values = self._deviances(np.zeros(4 * size * size, np.int64), corners.reshape(-1, size))
        hessian = np.tensordot([1, -1, -1, 1], values.reshape(4, size, size), 1) / 4e-4
        if not (fit.sd[0] and np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian).min() > 0):
            return np.full(size, np.nan)
        units = np.diag(self._units[0])
        of_ar = ar_coefficients(units[:, 1:-1], units[:, -1]) - ar_coefficients(
            0 * units[:, 1:-1], np.zeros(size)
        )
        slopes = np.vstack([of_ar, 2 * fit.sd[0] * self._scale[0] * self._noise_sd * units[0]])
        return np.asarray(np.sqrt(np.diag(slopes @ np.linalg.solve(hessian / 2, slopes.T))))
