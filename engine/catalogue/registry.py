"""The registry lists every method: those that it finds under engine/methods, and the user's own."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

from engine.catalogue.method import Method, Takes
from engine.catalogue.result import Result

Function = TypeVar("Function", bound=Callable[..., Any])

# Lists show these groups in this order, and any other group after them.
GROUPS = (
    "Least squares",
    "Feasible GLS",
    "Likelihood",
    "Calibrated to the design",
    "Robust standard errors",
    "Other estimates of ρ",
    "Changing variance",
    "Estimated correlations",
    "Effective sample size",
    "Differences",
    "Tests of the residuals",
    "Unit root",
    "Stationarity",
    "Cointegration",
    "Signal observed with noise",
)
REGISTERED: dict[str, Method] = {}  # It is whole only once `built_in_methods` has been called.
_users_own: Mapping[str, Method] = {}


def register(entry: Method) -> None:
    if REGISTERED.setdefault(entry.id, entry) is not entry:
        raise ValueError(f"Two methods have the id {entry.id}.")


def method(
    id: str, *, as_result: Callable[[Any], Callable[..., Result]] = lambda own: own, **declared: Any
) -> Callable[[Function], Function]:
    """Register a function of a batch, with the fields of `Method`.

    Its docstring is one plain paragraph for users, and then its formula.
    """

    def decorate(function: Function) -> Function:
        sentence, _, formula = inspect.cleandoc(function.__doc__ or "").partition("\n\n")
        register(
            Method(
                id, sentence=" ".join(sentence.split()), formula=formula, run=as_result(function), **declared
            )
        )
        return function

    return decorate


@cache
def built_in_methods() -> Mapping[str, Method]:
    """Import every file under engine/methods, and return what they register, the faulty variants too."""
    package = importlib.import_module("engine.methods")
    for module in pkgutil.walk_packages(package.__path__, "engine.methods."):
        importlib.import_module(module.name)

    def place(entry: Method) -> tuple[int, str, str]:  # It must not depend on the order of imports.
        group = GROUPS.index(entry.group) if entry.group in GROUPS else len(GROUPS)
        return group, entry.group, getattr(entry.run, "__module__", "")

    return {entry.id: entry for entry in sorted(REGISTERED.values(), key=place)}


def offer_users_methods(methods: Iterable[Method]) -> list[Method]:
    """Put these in the catalogue as the user's own methods, and return those that they replace."""
    global _users_own
    before, _users_own = _users_own, {entry.id: entry for entry in methods}
    return list(before.values())


def every_method(takes: Takes | None = None) -> dict[str, Method]:
    """Return the methods that lists offer, by id."""
    entries = *built_in_methods().values(), *_users_own.values()
    return {entry.id: entry for entry in entries if takes in (None, entry.takes) and not entry.is_faulty}


def estimators() -> dict[str, Method]:
    return {name: entry for name, entry in every_method().items() if entry.is_estimator}


def recommended(takes: Takes = "regression") -> list[str]:
    return [entry.id for entry in every_method(takes).values() if entry.recommended]
