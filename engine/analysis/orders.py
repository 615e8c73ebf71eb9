"""AIC and BIC for each order of ARMA errors."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from engine.analysis.compare import EXACT_FIT, fit_by
from engine.analysis.prepared import prepare
from engine.catalogue import choose
from engine.data.model import Model
from engine.problems import InputError, listed
from engine.progress import tracked
from engine.report.table import Cell, Column, Table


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


def compare_orders(model: Model, most_ar: int = 3, most_ma: int = 2) -> Iterator[tuple[Order, ...]]:
    """The orders fitted so far, by exact ML on the same rows. The count of parameters includes σ²."""
    prepared, orders = prepare(model), list[Order]()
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
        yield tuple(orders)


def best(orders: Sequence[Order], criterion: str) -> Order | None:
    return min(
        (order for order in orders if not order.error),
        key=lambda order: getattr(order, criterion),
        default=None,
    )


def order_table(orders: Sequence[Order]) -> Table:
    chosen = {name: best(orders, name.lower()) for name in ("AIC", "BIC")}
    rows: list[list[Cell]] = []
    for order in orders:
        remarks = [f"lowest {name}" for name, pick in chosen.items() if pick is order] + [
            "on its bound"
        ] * order.on_bound
        rows.append(
            [
                order.name,
                f"ar={order.ar},ma={order.ma}",
                order.loglik,
                order.aic,
                order.bic,
                ", ".join(remarks),
            ]
        )
    picks = [f"{name} chooses {pick.name}" for name, pick in chosen.items() if pick]
    notes = [f"{listed(picks)}. Lower is better, and a difference under 2 says little."] * bool(picks)
    if failed := [order for order in orders if order.error]:
        notes.append(f"No result for {listed(order.name for order in failed)}. {failed[0].error}")
    figures = [Column(title, "number", 2) for title in ("Log-likelihood", "AIC", "BIC")]
    return Table(
        "Order of the errors", [Column("Errors"), Column("Options"), *figures, Column("Remark")], rows, notes
    )


def as_json(orders: Sequence[Order]) -> dict[str, Any]:
    return {
        "orders": [
            {key: value for key, value in asdict(order).items() if value is not None} for order in orders
        ]
    }
