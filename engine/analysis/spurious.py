"""Signs that a regression is spurious or mistakes the kind of trend, after Jeong (1996, chapter 6)."""

from dataclasses import replace

import numpy as np

from engine.analysis.diagnosis import has_lag_of_y
from engine.analysis.prepared import prepare
from engine.analysis.series import is_straight
from engine.analysis.unit_roots import apply_test, is_deterministic
from engine.catalogue import choose
from engine.data.model import Model
from engine.problems import InputError
from engine.regression.durbin_watson import durbin_watson

# Above this, residuals are too far from a random walk to be worth testing.
LOW_DURBIN_WATSON = 1.0
# Where no test can be made: with gaps, say.
VERY_LOW_DURBIN_WATSON = 0.4
HIGH_DURBIN_WATSON, NEARLY_PERFECT = 2.8, 0.99
REPLICATIONS = 10_000


def _p_of_unit_root(model: Model, residuals: np.ndarray) -> float | None:
    """Each regressor but a linear trend is counted as a random walk, which errs on the side of a warning."""
    columns = [values for values in model.x.T if not is_straight(values)]
    trend = "ct" if any(np.ptp(values) and is_straight(values) for values in model.x.T) else "c"
    if model.time.gaps():
        return None
    if any(map(is_deterministic, columns)):  # Engle and Granger's regression takes no dummies.
        model, columns = replace(model, y=residuals), [one for one in columns if not is_deterministic(one)]
    names = ("const", *(f"x{j}" for j in range(len(columns))))
    series = replace(model, names=names, x=np.column_stack([np.ones(len(model.y)), *columns]))
    try:
        test = choose(f"{'engle-granger' if columns else 'adf'}:trend={trend},lags=bic", "unit-root")
        return apply_test(test, series, REPLICATIONS).verdicts["tau"].p
    except InputError:
        return None


def spurious_warning(model: Model) -> str:
    """Empty if there is no sign."""
    prepared = prepare(model)
    residuals, y = prepared.batch.rows.residuals[0], model.y / prepared.y_unit
    if prepared.batch.projection.outcome.item() or not prepared.batch.slopes:
        return ""
    d, r2 = durbin_watson(residuals, model.time.periods), 1 - residuals @ residuals / (len(y) * y.var())
    signs = f"OLS's Durbin-Watson is {d:.2f}" + f" and its R² {r2:.3f}" * (model.names[0] == "const")
    if d > HIGH_DURBIN_WATSON and r2 > NEARLY_PERFECT and has_lag_of_y(model):
        cause = "Jeong (1996) found that pair where a smooth trend is fitted by lags of y"
        return f"{signs}. {cause}. Try the terms trend and trend^2."
    if not 0 < d < LOW_DURBIN_WATSON:
        return ""
    p = _p_of_unit_root(model, residuals)
    if d >= VERY_LOW_DURBIN_WATSON if p is None else p < 0.05:
        return ""
    test = "" if p is None else f": a unit root in them is not rejected (p = {p:.2f})"
    sign = (
        "A high R² is no comfort: a trend fitted to a twice-integrated series averages 0.93 in our runs"
        if r2 > 0.9
        else "Unrelated integrated series give a low Durbin-Watson too"
    )
    return (
        f"This regression may be spurious. Its residuals look integrated{test}. {signs}. {sign} (after "
        "Jeong 1996). Test the series for unit roots, or fit their differences."
    )
