"""Signs that a regression is spurious or mistakes the kind of trend, after Jeong (1996, chapter 6)."""

from dataclasses import replace

import numpy as np

from engine.analysis.assumptions.false_positives import highest_rho
from engine.analysis.assumptions.innovations import Ar1Fit
from engine.analysis.prepared import Prepared
from engine.analysis.series import is_deterministic, is_straight
from engine.catalogue import choose
from engine.data.model import Model
from engine.data.seasons import is_seasonal
from engine.problems import InputError
from engine.regression.durbin_watson import durbin_watson
from engine.regression.persistence import RANDOM_WALK

# Above this, residuals are too far from a random walk to be worth testing.
LOW_DURBIN_WATSON = 1.0
# A regressor whose own Durbin-Watson statistic is above this does not wander enough to match y by chance.
RESTLESS = 1.5
# Innovations this negatively correlated are those of a wandering series seen through noise.
NOISY_BELOW = -0.05
HIGH_DURBIN_WATSON, NEARLY_PERFECT = 2.8, 0.99
REPLICATIONS = 10_000


def _p_of_unit_root(model: Model, residuals: np.ndarray) -> float | None:
    """Test the residuals for a unit root, where that can be done. Any curve counts as a random walk."""
    from engine.analysis.unit_roots import apply_test  # Few fits need the simulator, which is slow to import.

    varying = (values for name, values in zip(model.names, model.x.T, strict=True) if not is_seasonal(name))
    columns = [values for values in varying if not is_straight(values)]
    trend = "ct" if any(np.ptp(values) and is_straight(values) for values in model.x.T) else "c"
    if model.time.gaps():
        return None
    # Engle and Granger's regression takes no dummies.
    if any(map(is_deterministic, columns)) or any(map(is_seasonal, model.names)):
        model, columns = replace(model, y=residuals), [one for one in columns if not is_deterministic(one)]
    names = ("const", *(f"x{j}" for j in range(len(columns))))
    series = replace(model, names=names, x=np.column_stack([np.ones(len(model.y)), *columns]))
    try:
        test = choose(f"{'engle-granger' if columns else 'adf'}:trend={trend},lags=bic", "unit-root")
        return apply_test(test, series, REPLICATIONS, is_checked=False).verdicts["tau"].p
    except InputError:
        return None


def _allows_unit_root(prepared: Prepared, fit: Ar1Fit) -> bool:
    """Ask the AR(1) likelihood, or a test with lags where noise would hide a unit root from that."""
    batch, innovations = prepared.batch, fit.innovations[0]
    if highest_rho(batch).item() == RANDOM_WALK or fit.rho.item() > 1 - 3 / batch.n:
        return True
    if innovations[1:] @ innovations[:-1] > NOISY_BELOW * (innovations @ innovations):
        return False
    return (_p_of_unit_root(prepared.model, batch.rows.residuals[0]) or 0) >= 0.05


@np.errstate(all="ignore")
def spurious_warnings(prepared: Prepared) -> list[str]:
    """Return a warning if unrelated series, or the wrong kind of trend, could have given this fit."""
    batch, periods = prepared.batch, prepared.model.time.periods
    if not (batch.slopes and (fit := Ar1Fit.of(batch))):
        return []
    residuals, y = batch.rows.residuals[0], batch.y.ravel()
    d, r2 = durbin_watson(residuals, periods), 1 - residuals @ residuals / (len(y) * y.var())
    signs = f"OLS's Durbin-Watson is {d:.2f}{f' and its R² {r2:.3f}' if prepared.has_constant else ''}"
    if d > HIGH_DURBIN_WATSON and r2 > NEARLY_PERFECT and batch.lag_of_y:
        cause = "Jeong (1996) found that pair where a smooth trend is fitted by lags of y"
        return [f"{signs}. {cause}. Try the terms trend and trend^2."]
    columns = zip(prepared.model.names, batch.regressors.values[0, :, :, 0], strict=True)
    slopes = (x - x.mean() for name, x in columns if np.ptp(x) and not is_seasonal(name))
    is_suspect = 0 < d < LOW_DURBIN_WATSON and any(durbin_watson(x, periods) < RESTLESS for x in slopes)
    if not (is_suspect and _allows_unit_root(prepared, fit)):
        return []
    comfort = "Unrelated series that wander give such figures too"
    if r2 > 0.9:
        comfort = (
            "A high R² is no comfort: a trend fitted to a twice-integrated series averages 0.93 in our runs"
        )
    return [
        "This regression may be spurious: a unit root in its errors is not ruled out, though that does not "
        f"show that there is one. {signs}. {comfort} (after Jeong 1996). Test the series for unit roots, or "
        "fit their differences."
    ]
