"""What a table's quantity is: its name, the values that it can take, and the tail in which it rejects."""

import math
import re
from typing import NamedTuple

from engine.catalogue import ConfiguredMethod
from engine.errors import InputError
from engine.methods.series.nulls import is_stationarity_test
from engine.report.table import plain
from engine.simulation.measures.block_fit import tests_by_likelihood_ratio

DURBIN_WATSON = "dw"
OVER_ROOT_N = "/sqrt(n)"  # It ends the name of a t ratio that is divided by √n.
TAILS = {"lower": "the lower tail", "upper": "the upper tail", "both": "both tails"}
_OF_A_TERM = re.compile(rf"(t|lr)\((.*?)\)({re.escape(OVER_ROOT_N)})?", re.DOTALL)


class Statistic(NamedTuple):
    quantity: str
    kind: str  # One of tau, coefficient, dw, t, t/sqrt(n) and lr.
    name: str
    title: str  # The name with its method's.
    tail: str
    term: str = ""
    least: float = -math.inf
    most: float = math.inf

    @property
    def is_scaled(self) -> bool:
        return self.kind.endswith(OVER_ROOT_N)

    @property
    def is_t_ratio(self) -> bool:
        return self.kind == "t" or self.is_scaled

    @property
    def recorded(self) -> str:
        """The quantity under which a run keeps it."""
        return self.quantity.removesuffix(OVER_ROOT_N) if self.is_scaled else self.quantity

    def scale(self, n: int) -> float:
        """What the recorded quantity is multiplied by."""
        return 1 / math.sqrt(n) if self.is_scaled else 1.0

    def refuse_impossible(self, value: float) -> None:
        if self.least <= value <= self.most:
            return
        is_bounded = math.isfinite(self.most)
        allowed = f"lies between {self.least:g} and {self.most:g}" if is_bounded else "is never negative"
        raise InputError(
            f"The observed value cannot be {plain(value, 6)}, because {self.title} {allowed}. Check that "
            "it is of this statistic."
        )


class Observed(NamedTuple):
    """A value to give the p of. With no tail chosen, it takes the one in which its statistic rejects."""

    value: float
    tail: str | None = None


def statistic_for(test: ConfiguredMethod, quantity: str) -> Statistic:
    method = test.method.title
    if quantity == DURBIN_WATSON:
        return Statistic(quantity, quantity, "Durbin-Watson", "Durbin-Watson", "lower", least=0, most=4)
    if not (found := _OF_A_TERM.fullmatch(quantity)):
        name = "n(ρ̂ − 1)" if quantity == "coefficient" else quantity
        if is_stationarity_test(test):
            return Statistic(quantity, quantity, name, f"{method} {name}", "upper", least=0)
        return Statistic(quantity, quantity, name, f"{method} {name}", "lower")
    kind, term, scale = found.groups("")
    if kind == "lr":
        name = f"likelihood ratio of {term}"
        return Statistic(quantity, kind, name, f"the {name} by {method}", "upper", term, least=0)
    ratio = "Wald ratio" if tests_by_likelihood_ratio(test) else "t ratio"
    name = f"t/√n of {term}" if scale else f"{ratio} of {term}"
    return Statistic(
        quantity, kind + scale, name, f"{'' if scale else 'the '}{name} by {method}", "both", term
    )
