"""A run folder describes the user's own methods that it ran, so that it opens without their code."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from engine.catalogue.labels import method_named
from engine.catalogue.options import Keyword
from engine.catalogue.plugins import Plugin, UserFunction
from engine.errors import InputError
from engine.simulation.design.regression import FrozenModel

KEY = "user_methods"


class _Stored(FrozenModel):
    file: str
    sha256: str
    is_test: bool
    options: list[str]


def as_stored(functions: Iterable[UserFunction]) -> dict[str, Any]:
    """Return what a resolved experiment says of these functions. It holds none of their code."""
    tables = {
        one.id: _Stored(
            file=one.plugin.name,
            sha256=one.digest,
            is_test=bool(one.is_test),
            options=[option.name for option in one.options],
        ).model_dump()
        for one in functions
    }
    return {KEY: tables} if tables else {}


def functions_for(labels: Iterable[str], stored: Mapping[str, Any] | None = None) -> tuple[UserFunction, ...]:
    """Return the user's functions that these labels name.

    Those that a stored run's document describes are stand-ins, which hold no code.
    """
    methods = filter(None, map(method_named, labels))
    found = {one.id: one.function for one in methods if one.function}
    try:
        tables = (
            TypeAdapter(dict[str, _Stored]).validate_python(stored[KEY]) if stored and KEY in stored else {}
        )
    except ValidationError:
        raise InputError(f"The table {KEY} is damaged. Open another copy of the run.") from None
    for name, own in tables.items():
        options = tuple(Keyword(option, None) for option in own.options)
        found[name] = UserFunction(name, Plugin(own.file, ""), own.sha256, own.is_test, options=options)
    return tuple(found[name] for name in sorted(found))


def now_offered(function: UserFunction) -> UserFunction:
    """Return the user's function that now has this one's id, or else this one."""
    method = method_named(function.id)
    return method.function if method and method.function else function


def able_to_run(function: UserFunction) -> UserFunction:
    """Return the code behind a stand-in if the user has allowed that very source, or else the stand-in."""
    offered = now_offered(function)
    return offered if offered.digest == function.digest and offered.plugin.may_run else function
