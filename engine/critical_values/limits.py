"""What becomes of a statistic's critical values as the series grows.

A curve through a few lengths always gives a number, even where the values grow without end. So whether there
is a limit is decided from the design and the method, and a design that is not known to have one gets none.
"""

import math
from typing import NamedTuple

from engine.catalogue import ConfiguredMethod
from engine.critical_values.statistic import DURBIN_WATSON, Statistic
from engine.methods.regression.feasible_gls import DEFAULT_BOUND
from engine.methods.series.nulls import is_stationarity_test, knows_noise
from engine.numerics.arma import largest_root
from engine.simulation.design.regression import LONGEST_SERIES, Design, Regressor, Series
from engine.simulation.design.series import AnyDesign, SeriesDesign, SeriesTruth, without_unit_roots

# A series shows its limit only once it is this many times as long as its memory, 1 / (1 − largest root).
MEMORIES = 20
# Their estimate of ρ closes on a unit root fast enough to keep the t ratio from growing.
FOLLOWING_GROUPS = ("Feasible GLS", "Likelihood", "Calibrated to the design", "Other estimates of ρ")
ONE_STEP = ("theil-nagar", "durbin", "ar1-then-harvey")


class Limit(NamedTuple):
    """Where there is a limit, the critical values are fitted in powers of 1 / n^power."""

    power: float = 1.0
    point: float | None = None  # The one value on which every critical value closes, if they do.
    why_none: str = ""
    diverges: bool = False
    grows_as_root_n: bool = False


EXISTS = Limit()
UNKNOWN = Limit(why_none="Rholab does not know that this statistic has a limit in this design.")
OWN_DATA = Limit(why_none="Your own regressors and gaps do not go on beyond the data.")
VANISHES = Limit(why_none="The statistic shrinks to zero as n grows, so it has no limiting distribution.")
DIVERGES = Limit(why_none="The statistic grows with n without end.", diverges=True)
AS_ROOT_N = Limit(why_none="The t ratio grows as √n.", diverges=True, grows_as_root_n=True)
AFTER_ONE_STEP = Limit(
    why_none="With ρ estimated only once, from a spurious regression, the limit is reached too slowly to "
    "extrapolate. Use an iterated method."
)


def _too_slow(option: str) -> Limit:
    return Limit(
        why_none=f"The default {option} change with n, so that with autocorrelation the limit is reached too "
        f"slowly to extrapolate. Set {option} to a number."
    )


def _order_of_integration(series: Series) -> int | None:
    """None where a root on the unit circle is not a plain unit root, such as ρ = −1 or an MA root at 1."""
    rest = without_unit_roots(series.arma.ar)
    if largest_root(rest) == 1 or abs(1 + sum(series.ma)) < 1e-9:
        return None
    return len(series.arma.ar) - len(rest)


def _is_white(series: Series) -> bool:
    return not any((*series.arma.ar, *series.ma))


def _shape(x: Regressor) -> str | None:
    """How a regressor behaves in the long run. None if a few of its rows outweigh the rest, or it is odd."""
    if x.is_random and not x.redraw:  # Each length has its own draw, so the rows lie on no curve.
        return None
    if x.process == "random":
        order = _order_of_integration(x)
        return None if order is None else "persistent" if order else "stationary"
    if x.process == "damped-trend" and x.is_random and x.decay == 1:
        return "persistent"
    if x.process == "ramp" or (x.process == "trend" and x.power > 0):
        return "smooth"
    return {"step": "persistent", "harmonic": "wave"}.get(x.process)


def _default_bandwidth(test: ConfiguredMethod) -> str:
    """The option whose default grows with n, if it is left at that."""
    option = {"newey-west": "lags", "ewc": "terms"}.get(test.method.id, "")
    return option if option and test.settings[option] is None else ""


def _is_students(test: ConfiguredMethod, design: AnyDesign) -> bool:
    """Whether the t ratio has Student's distribution exactly, whatever the regressors."""
    if not isinstance(design, Design) or design.errors.distribution != "normal":
        return False
    if test.method.id == "ols":
        return _is_white(design.errors) and not design.errors.variance_by
    return _is_exact_gls(test)


def _is_exact_gls(test: ConfiguredMethod) -> bool:
    return test.method.id == "gls" and test.settings["rho"] is None


def _estimates_no_rho(test: ConfiguredMethod) -> bool:
    """Whether the t ratio is computed without an estimate of ρ."""
    settings, name = test.settings, test.method.id
    return (
        name in ("ols", "hc3", "newey-west", "box")
        or test.method.group == "Effective sample size"
        or isinstance(settings.get("rho"), float)
        or (settings.get("ar"), settings.get("ma")) == (0, 0)
    )


def _is_held_below_one(test: ConfiguredMethod) -> bool:
    """Whether an option keeps the estimate of ρ from a unit root."""
    highest = (
        test.settings["rho_max"] if test.method.id == "median-unbiased" else test.settings.get("bound", 1)
    )
    return bool(highest < DEFAULT_BOUND)


def _with_integrated_errors(test: ConfiguredMethod, shape: str, order: int) -> Limit:
    """A regression of one persistent series on another is spurious, unless the method removes the root."""
    is_persistent = shape in ("persistent", "smooth")
    if _is_exact_gls(test):
        return EXISTS
    if _default_bandwidth(test) or _is_held_below_one(test):
        return DIVERGES if is_persistent else UNKNOWN
    if test.method.id == "ewc":
        return EXISTS if is_persistent else UNKNOWN
    if _estimates_no_rho(test):
        return AS_ROOT_N if is_persistent else VANISHES if shape == "wave" else EXISTS
    if shape == "persistent" and (test.settings.get("iterate") == "no" or test.method.id in ONE_STEP):
        return AFTER_ONE_STEP
    follows = test.method.group in (*FOLLOWING_GROUPS, "Differences") and test.settings.get("ar") != 0
    return EXISTS if follows and order == 1 else UNKNOWN


def _with_stationary_errors(test: ConfiguredMethod, shape: str, errors: Series) -> Limit:
    if test.method.group == "Differences" and shape == "smooth":
        return VANISHES
    if test.method.id == "ewc" and test.settings["terms"] and shape == "wave":
        return UNKNOWN
    if (option := _default_bandwidth(test)) and not _is_white(errors):
        return _too_slow(option)
    return EXISTS


def _of_ratio(test: ConfiguredMethod, design: Design, term: str) -> Limit:
    """Of a term's t ratio, which the likelihood ratio follows."""
    regressors, order = design.regressors, _order_of_integration(design.errors)
    shapes = {name: _shape(x) for name, x in regressors.items()}
    if design.fit is not None or design.feedback:
        return UNKNOWN
    if regressors[term].coefficient if term in regressors else design.intercept:  # The null is false.
        return UNKNOWN
    if _is_students(test, design):
        return EXISTS
    if None in shapes.values() or design.errors.variance_by or order is None:
        return UNKNOWN
    is_banded = test.method.id == "banded" or (
        test.method.id == "sandwich" and test.settings["correlation"] == "banded"
    )
    if is_banded:  # Its band grows with n.
        return UNKNOWN
    shape = shapes.get(term) or "smooth"
    if order:
        return _with_integrated_errors(test, shape, order)
    return _with_stationary_errors(test, shape, design.errors)


def _of_durbin_watson(design: Design) -> Limit:
    """It closes on 2(1 − ρ) as 1 / √n, and with a unit root on zero as 1 / n."""
    errors, order = design.errors, _order_of_integration(design.errors)
    if order is None or design.feedback or design.fit is not None or errors.variance_by:
        return UNKNOWN
    if order:
        return Limit(point=0.0) if order == 1 else VANISHES
    return Limit(0.5, 2 * (1 - float(errors.arma.autocorrelations(2)[1])))


def _of_test(test: ConfiguredMethod, design: SeriesDesign) -> Limit:
    if not SeriesTruth(design).is_null("tau", test):
        return UNKNOWN
    parts = [part for part in (design.signal, design.noise) if part and part.sd]
    orders = [_order_of_integration(part) for part in parts]
    if orders[0] is None or design.unit_roots > 1 or (design.intercept and test.settings.get("trend") == "n"):
        return UNKNOWN
    if knows_noise(test):
        return EXISTS
    is_plain = (
        all(map(_is_white, parts))
        if is_stationarity_test(test)
        else len(parts) == 1 and not any((*design.signal.ma, *design.signal.arma.ar[1:]))
    )
    return EXISTS if is_plain or isinstance(test.settings["lags"], int) else _too_slow("lags")


def _length_needed(design: AnyDesign) -> int:
    if isinstance(design, Design):
        parts = [design.errors, *(x for x in design.regressors.values() if x.process == "random")]
    else:
        parts = [part for part in (design.signal, design.noise) if part]
    roots = [largest_root(without_unit_roots(part.arma.ar)) for part in parts]
    return math.ceil(round(MEMORIES / (1 - max((root for root in roots if root < 1), default=0)), 6))


def limit_in_theory(test: ConfiguredMethod, design: AnyDesign, statistic: Statistic) -> Limit:
    if not isinstance(design, Design):
        return _of_test(test, design)
    if design.periods or any(x.process == "data" for x in design.regressors.values()):
        return OWN_DATA
    if statistic.kind == DURBIN_WATSON:
        return _of_durbin_watson(design)
    limit = _of_ratio(test, design, statistic.term)
    if statistic.kind == "lr":
        return DIVERGES if limit.diverges else limit
    if not statistic.is_scaled or limit == UNKNOWN:
        return limit
    return EXISTS if limit.grows_as_root_n else UNKNOWN if limit.diverges else VANISHES


def limit_within_reach(test: ConfiguredMethod, longest: AnyDesign, statistic: Statistic) -> Limit:
    """The limit, unless even a table's longest series is too short to show it."""
    limit, needed = limit_in_theory(test, longest, statistic), _length_needed(longest)
    is_known = limit.point is not None or _is_students(test, longest)
    if limit.why_none or is_known or longest.n >= needed or needed == MEMORIES:
        return limit
    remedy = f" Add a length of {needed:,} or more." if needed <= LONGEST_SERIES else ""
    return Limit(why_none=f"These lengths are too short to show the limit of so persistent a series.{remedy}")
