"""This module fits several series as a vector AR signal observed with known noise."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.analyses.common.series import is_straight, unbroken_series
from engine.analyses.signals.request import SignalRequest
from engine.data.dataset import Dataset
from engine.data.model import Model
from engine.errors import InputError, listed, quoted
from engine.methods.series.vector import VectorFit, VectorNoise, fit_vector, largest_root
from engine.numerics.jit import Floats

NEAR_UNIT_ROOT, LARGEST = 0.98, 1e100


class Entry(NamedTuple):
    part: str
    lag: int | None
    row: str
    column: str
    estimate: float
    se: float
    low: float
    high: float


@dataclass(frozen=True)
class Signals:
    model: Model
    settings: SignalRequest
    entries: Sequence[Entry]
    largest_root: float
    cautions: Sequence[str]


def _matrix(text: str, m: int, name: str) -> Floats:
    """Read an m × m matrix from text. One number, or one for each series, stands for a diagonal matrix."""
    try:
        rows = [
            [float(word) for word in re.split(r"[\s,]+", row.strip())]
            for row in text.replace("−", "-").split(";")
        ]
        values = np.array(rows)
    except ValueError:
        values = np.empty(0)
    may_be_decimal = "." not in text and re.search(r"\d,\d", text)
    if may_be_decimal or values.shape not in ((1, 1), (1, m), (m, m)) or not (np.abs(values) < LARGEST).all():
        raise InputError(
            f"The noise's {name} cannot be {quoted(text)} for {m} series. Write one number, one for each "
            "series, or a matrix with semicolons between its rows. Decimals take a point, and a comma takes "
            "a space after it."
        )
    return values if len(values) == m else np.eye(m) * values


def _noise(settings: SignalRequest, m: int) -> VectorNoise:
    sd = _matrix(settings.noise_sd, m, "SD")
    if not (np.diag(sd) > 1 / LARGEST).all() or np.count_nonzero(sd) > m:
        raise InputError("The noise's SD must be positive. Give one number, or one for each series.")
    correlation = _matrix(settings.noise_correlation.strip() or "0", m, "correlation")
    if ";" not in settings.noise_correlation and np.ptp(np.diag(correlation)) == 0:
        correlation = np.where(np.eye(m), 1.0, correlation[0, 0])
    is_valid = (correlation == correlation.T).all() and (np.diag(correlation) == 1).all()
    if not is_valid or np.linalg.eigvalsh(correlation).min() <= 0:
        raise InputError(
            "The noise's correlations are not those of any series. Give one number for all pairs, or a "
            "symmetric, positive definite matrix with ones on its diagonal."
        )
    ma = [_matrix(text, m, f"MA coefficient {lag}") for lag, text in enumerate(settings.noise_ma, 1)]
    return VectorNoise(sd @ correlation @ sd, np.array(ma).reshape(-1, m, m))


def _entries(fit: VectorFit, names: Sequence[str], iterates: bool) -> list[Entry]:
    """List the estimates. After one step the ARMA form gets no intervals, as its SEs are far too small."""
    parts = {
        "ar": (fit.estimate.ar, fit.se.ar),
        "signal_covariance": (fit.signal_covariance[None], np.full_like(fit.se.omega[None], np.nan)),
        "ma": (fit.estimate.ma, fit.se.ma),
        "omega": (fit.estimate.omega[None], fit.se.omega[None]),
    }
    entries, z = [], float(special.ndtri(0.975))
    for part, (estimates, errors) in parts.items():
        for lag, i, j in np.ndindex(estimates.shape):
            value, se, is_lagged = float(estimates[lag, i, j]), float(errors[lag, i, j]), part in ("ar", "ma")
            if is_lagged or j <= i:
                place = lag + 1 if is_lagged else None, names[i], names[j]
                reach = z * se if iterates or part == "ar" else np.nan
                entries.append(Entry(part, *place, value, se, value - reach, value + reach))
    return entries


def run(data: Dataset, settings: SignalRequest) -> Iterator[Signals]:
    data, terms = settings.sample.of(data), settings.y
    if len(set(terms)) < len(terms):
        raise InputError("A series is listed twice. Remove the repeat.")
    model = unbroken_series(data, terms[0], terms[1:])
    y, names = np.column_stack([model.y, model.x[:, 1:]]), (model.y_name, *model.names[1:])
    for name in (name for name, values in zip(names, y.T, strict=True) if is_straight(values)):
        raise InputError(
            f"{quoted(name)} is a straight line, and not a series observed with noise. Remove it."
        )
    if np.abs(y).max() > LARGEST or np.ptp(y, axis=0).min() < 1 / LARGEST:
        raise InputError("A series is too large or too small to compute with. Rescale it, and its noise.")
    fit = fit_vector(
        y - settings.is_centred * y.mean(axis=0), settings.ar, _noise(settings, len(names)), settings.iterates
    )
    root, cautions = largest_root(fit.estimate.ar), []
    if np.linalg.eigvalsh(fit.signal_covariance).min() <= 0:
        cautions.append(
            "The stated noise is too large for these data: the covariance that it leaves for the signal is "
            "not positive definite. Check the noise, and do not rely on this fit."
        )
    if fit.next_move > (0.01 if settings.iterates else 0.5):
        remedy = (
            "The steps did not settle: lower the orders, or check the noise."
            if settings.iterates
            else "Iterate."
        )
        cautions.append(
            f"Another step would move a coefficient by {fit.next_move:.2g} standard errors. {remedy}"
        )
    if root > min(NEAR_UNIT_ROOT, 1 - 5 / len(y)):
        cautions.append(
            f"The signal has a root of {root:.3f}. The intervals need a stationary one, and may not hold."
        )
    if not settings.is_centred and (
        far := [n for n, one in zip(names, y.T, strict=True) if abs(one.mean()) > one.std()]
    ):
        cautions.append(
            f"The model has no mean, but that of {listed(far)} is far from zero. Subtract the means."
        )
    yield Signals(model, settings, _entries(fit, names, settings.iterates), root, cautions)
