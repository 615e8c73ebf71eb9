"""Plots that show how well a fit's assumptions hold."""

import numpy as np
from scipy import special

from engine.analysis.compare import Fit
from engine.analysis.prepared import prepare
from engine.data.model import Model
from engine.numerics.ar1 import STATIONARY_START
from engine.numerics.jit import Floats, Integers
from engine.regression.diagnostics import autocorrelations
from engine.regression.transformed import deviance_of, fit_at
from engine.report.figure import Figure, Layer

MOST_POINTS = 2000
LIKELIHOOD_SHOWN_DOWN_TO = -12.0


def _level(x: Floats, height: float) -> Layer:
    return Layer("guide", np.array([x.min(), x.max()]), np.full(2, height))


def _over_time(model: Model, values: Floats, is_background: bool = False) -> Layer:
    x = model.time.ordinals.astype(np.float64)
    if len(x) > MOST_POINTS:  # The lowest and highest of each stretch look the same as all of them.
        starts = np.linspace(0, len(x), MOST_POINTS // 2, endpoint=False).astype(int)
        ends = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
        return Layer("line", x[starts].repeat(2), ends.ravel(), is_background)
    gaps = np.flatnonzero(np.diff(model.time.periods) > 1) + 1
    return Layer("line", np.insert(x, gaps, x[gaps]), np.insert(values, gaps, np.nan), is_background)


def partial_autocorrelations(r: Floats) -> Floats:
    """By Durbin and Levinson's recursion."""
    predictor, partial = np.empty(0), []
    for lag, value in enumerate(r):
        partial.append((value - predictor @ r[:lag][::-1]) / (1 - predictor @ r[:lag]))
        predictor = np.append(predictor - partial[-1] * predictor[::-1], partial[-1])
    return np.array(partial)


def _correlograms(residuals: Floats, periods: Integers, of: str) -> list[Figure]:
    n = len(residuals)
    r = autocorrelations(residuals, periods, max(1, min(n // 3, round(10 * np.log10(n)))))
    lags, band = np.arange(1.0, len(r) + 1), 1.96 / np.sqrt(n)
    guides = [_level(np.array([0.5, len(r) + 0.5]), height) for height in (band, -band)]
    caption = f"Of the {of}. White noise stays within the dashed lines 19 times in 20."
    return [
        Figure(title, caption, [*guides, Layer("stems", lags, values)], "Lag")
        for title, values in (
            ("Autocorrelations", r),
            ("Partial autocorrelations", partial_autocorrelations(r)),
        )
    ]


def _normal_quantiles(residuals: Floats, of: str) -> Figure:
    n = len(residuals)
    normal, ordered = (
        special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25)),
        np.sort(residuals - residuals.mean()) / residuals.std(),
    )
    shown = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], MOST_POINTS)).clip(0, n - 1))
    layers = [
        Layer("guide", normal[[0, -1]], normal[[0, -1]]),
        Layer("points", normal[shown], ordered[shown]),
    ]
    return Figure(
        "Normal quantiles",
        f"Of the {of}. Normal errors lie along the dashed line.",
        layers,
        "Normal quantile",
        "Standardised residual",
    )


def likelihood_over_rho(model: Model, restricted: bool) -> Figure:
    batch = prepare(model).batch

    def heights(rhos: Floats) -> Floats:
        each = (np.full((1, 1), rho) for rho in rhos)
        fits = ((rho, fit_at(batch, rho, STATIONARY_START, 1, np.zeros((1, 1), np.int64))) for rho in each)
        values = np.array([-deviance_of(batch, rho, fit, restricted).item() / 2 for rho, fit in fits])
        return np.asarray(values - np.nanmax(values))

    rhos = np.tanh(np.linspace(-7.25, 7.25, 121))
    for _ in range(2):  # Close in on the part that is near the top.
        near = np.flatnonzero(heights(rhos) > LIKELIHOOD_SHOWN_DOWN_TO)
        low, high = np.arctanh(rhos[[max(near[0] - 1, 0), min(near[-1] + 1, len(rhos) - 1)]])
        rhos = np.tanh(np.linspace(low, high, 201))
    kind = "Restricted likelihood" if restricted else "Likelihood"
    caption = "Of AR(1) errors. Values of ρ where it is above the dashed line are not rejected at 5%."
    layers = [_level(rhos, -special.chdtri(1, 0.05) / 2), Layer("line", rhos, heights(rhos))]
    return Figure(f"{kind} over ρ", caption, layers, "Autocorrelation, ρ", "Log, from its top")


def residual_figures(model: Model, fit: Fit, whitened: bool) -> list[Figure]:
    """Of a fit that has tests. A method with no transform of its own shows its original residuals."""
    slopes = np.array([one.estimate if (one := fit.coefficient(name)) else 0.0 for name in model.names])
    residuals = model.y - model.x @ slopes
    if fit.coefficient(model.names[0]) is None:
        residuals -= residuals.mean()
    fitted, of, about = model.y - residuals, "original residuals", "The data less the fitted values."
    with np.errstate(all="ignore"):
        if whitened and fit.whiten:
            residuals, of, about = (
                fit.whiten(residuals),
                "whitened residuals",
                "After the method's transform. They should look like white noise.",
            )
        elif whitened:
            about += " This method has no whitened residuals."
        kept, time = np.isfinite(residuals), _over_time(model, residuals)
        scaled = residuals[kept] / np.abs(residuals[kept]).max()
        lines = [_over_time(model, model.y, is_background=True), _over_time(model, fitted)]
        return [
            Figure("Fit", "The data in grey, and the fitted values.", lines, is_over_time=True),
            Figure(of.capitalize(), about, [_level(time.x, 0), time], is_over_time=True),
            *_correlograms(scaled, model.time.periods[kept], of),
            _normal_quantiles(scaled, of),
            likelihood_over_rho(model, restricted=fit.method.method.id == "reml"),
        ]
