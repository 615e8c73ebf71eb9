"""AIC and BIC for each order of ARMA errors."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from engine.analyses.assumptions.model_checks import ModelChecks
from engine.analyses.common.fitting import EXACT_FIT, fit_by
from engine.analyses.common.prepared import prepare
from engine.catalogue import choose
from engine.data.model import Model
from engine.errors import InputError, listed
from engine.progress import tracked
from engine.report.table import Cell, Column, Table

CRITERIA = ("aic", "bic")


@dataclass(frozen=True)
class Order:
    ar: int
    ma: int
    loglik: float = math.nan
    aic: float = math.nan
    bic: float = math.nan
    on_bound: bool = False
    error: str | None = None

    @property
    def name(self) -> str:
        if self.ar and self.ma:
            return f"ARMA({self.ar}, {self.ma})"
        return f"AR({self.ar})" if self.ar else f"MA({self.ma})" if self.ma else "White noise"


@dataclass(frozen=True)
class Orders:
    """The orders that have been fitted so far."""

    fitted: Sequence[Order] = ()
    cautions: Sequence[str] = ()  # Of the model, as its estimates have them.
    is_whole: bool = False


def compare_orders(model: Model, most_ar: int = 3, most_ma: int = 2) -> Iterator[Orders]:
    """The orders fitted so far, by exact ML on the same rows. The count of parameters includes σ²."""
    prepared, orders = prepare(model), list[Order]()
    cautions = ModelChecks(prepared).warnings
    pairs = list(itertools.product(range(most_ma + 1), range(most_ar + 1)))
    for ma, ar in tracked(pairs, "Fitting", "orders"):
        fit = fit_by(choose(f"ml:ar={ar},ma={ma}"), prepared)
        if EXACT_FIT in fit.notes:
            raise InputError(EXACT_FIT)
        if fit.loglik is None:
            orders.append(Order(ar, ma, error=fit.error))
        else:
            count = len(model.names) + ar + ma + 1
            aic, bic = (penalty * count - 2 * fit.loglik for penalty in (2, math.log(len(model.y))))
            orders.append(Order(ar, ma, fit.loglik, aic, bic, fit.is_on_bound))
        yield Orders(tuple(orders), cautions, len(orders) == len(pairs))


def _lowest(orders: Iterable[Order], criterion: str) -> Order | None:
    return min(
        (one for one in orders if not one.error), key=lambda one: getattr(one, criterion), default=None
    )


def best(orders: Orders, criterion: str) -> Order | None:
    """Return the order that "aic" or "bic" chooses. One with a root on its bound is passed over."""
    return _lowest((one for one in orders.fitted if not one.on_bound), criterion)


def reading(orders: Orders) -> str:
    """Return a sentence on the orders that are chosen, or nothing if none is."""
    picks = [f"{name.upper()} chooses {pick.name}" for name in CRITERIA if (pick := best(orders, name))]
    return f"{listed(picks)}. Lower is better, and a difference under 2 says little." if picks else ""


def warnings(orders: Orders) -> list[str]:
    """Return what is doubtful in the choice, and in the model."""
    words, lowest = [], (_lowest(orders.fitted, name) for name in CRITERIA)
    if passed := dict.fromkeys(one.name for one in lowest if one and one.on_bound):
        words.append(
            f"{listed(passed)} would be chosen, but an order with a root on its bound is passed over. Short "
            "series often give such a fit by chance, and its standard errors are far too small. If y is a "
            "difference, it may be one too many."
        )
    pick = best(orders, "bic") if orders.is_whole else None
    if pick and (0 < pick.ar == orders.fitted[-1].ar or 0 < pick.ma == orders.fitted[-1].ma):
        words.append(
            "BIC's choice is on the upper bound of the orders tried. Raise it, in case a higher one is "
            "better."
        )
    if failed := [order for order in orders.fitted if order.error]:
        words.append(f"No result for {listed(order.name for order in failed)}. {failed[0].error}")
    return [*words, *orders.cautions]


def order_table(orders: Orders) -> Table:
    rows: list[list[Cell]] = []
    for order in orders.fitted:
        remarks = [f"{name.upper()}'s choice" for name in CRITERIA if best(orders, name) is order]
        remark = "on its bound" if order.on_bound else ", ".join(remarks)
        rows.append([order.name, f"ar={order.ar},ma={order.ma}", order.loglik, order.aic, order.bic, remark])
    figures = [Column(title, "number", 2) for title in ("Log-likelihood", "AIC", "BIC")]
    columns = [Column("Errors"), Column("Options"), *figures, Column("Remark")]
    return Table("Order of the errors", columns, rows, [*filter(None, [reading(orders)]), *warnings(orders)])


def as_json(orders: Orders) -> dict[str, Any]:
    chosen = {name: best(orders, name) for name in CRITERIA}
    return {
        "orders": [
            {key: value for key, value in asdict(order).items() if value is not None}
            for order in orders.fitted
        ],
        "chosen": {name: pick and {"ar": pick.ar, "ma": pick.ma} for name, pick in chosen.items()},
        "warnings": warnings(orders),
        "notes": list(order_table(orders).notes),
    }
