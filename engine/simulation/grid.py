"""From settings that may be lists, or name one another, to the cells of an experiment."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from engine.problems import InputError, quoted, suggestion
from engine.simulation.design import PROCESS_SETTINGS, Design, Errors, Regressor, Settings

MOST_CELLS = 100_000
MOST_REGRESSORS = 200
# The summary's other quantities have these names.
RESERVED_NAMES = re.compile(r"const|y|overall|variance_power|dw|(ar|ma)\d+|\s*")

Address = tuple[str, ...]
Level = str | float | int | bool


@dataclass(frozen=True)
class Cell:
    levels: tuple[Level, ...]
    design: Design


def dotted(address: Address) -> str:
    return ".".join(address)


def refuse_unknown_keys(table: Mapping[str, Any], known: list[str], place: Address = ()) -> None:
    for key in table:
        if key not in known:
            where = f"[{dotted(place)}]" if place else "the experiment"
            raise InputError(f"There is no key {quoted(key)} in {where}. {suggestion(key, known)}")


def explain(error: ValidationError) -> InputError:
    """The first fault that pydantic found, in our words."""
    fault = error.errors()[0]
    name, limits = ".".join(str(part) for part in fault["loc"]), fault.get("ctx", {})
    if fault["type"] == "missing":
        return InputError(
            f"The experiment has no {name}. Add a line that sets it, above the first [table].", name
        )
    remedy = fault["msg"].replace("Input should be", "Use").replace("a valid integer", "a whole number")
    remedy = remedy.replace(
        "a valid list",
        'a list in brackets, such as ["ols", "reml"]' if name == "methods" else "a list in brackets",
    )
    for key, words in {"le": "at most", "ge": "at least", "lt": "below", "gt": "above"}.items():
        if key in limits:
            shown = f"{limits[key]:,.0f}" if 1 <= abs(limits[key]) < 1e12 else f"{limits[key]:g}"
            remedy = f"It must be {words} {shown}"
    if name.endswith(".ar1") and limits:
        remedy = "The series would be explosive. Use a value from -1 to 1"
    value = fault["input"]
    shown = f"{value:,}" if type(value) is int else str(value) if type(value) is float else quoted(value)
    return InputError(f"{name} cannot be {shown}. {remedy}.", name)


def _table(value: Any, place: Address) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{dotted(place)} must be a table. Put its settings under a line [{dotted(place)}].")
    return value


def _with_defaults(given: dict[str, Any], model: type[Settings], place: Address) -> dict[str, Any]:
    refuse_unknown_keys(given, list(model.model_fields), place)
    return {key: given.get(key, field.default) for key, field in model.model_fields.items()}


def _regressor(name: str, given: Any) -> dict[str, Any]:
    place = ("regressors", name)
    if RESERVED_NAMES.fullmatch(name):
        raise InputError(f"A regressor cannot be named {quoted(name)}. Give it another name.")
    settings = _with_defaults(_table(given, place), Regressor, place)
    processes = settings["process"] if isinstance(settings["process"], list) else [settings["process"]]
    if all(process in list(PROCESS_SETTINGS) for process in processes):
        used = {key for process in processes for key in PROCESS_SETTINGS[process]}
        for process, keys in PROCESS_SETTINGS.items():
            for key in (key for key in keys if key not in used):
                if key in given:
                    raise InputError(
                        f"{dotted(place)}.{key} has no effect on this regressor. Remove it, "
                        f'or set process = "{process}".'
                    )
                settings.pop(key, None)
    return {"process": settings.pop("process"), **settings}


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """The design's part of an experiment file, with every default written out."""
    if "n" not in given:
        raise InputError("The experiment has no n. Add a line such as n = 50, above the first [table].", "n")
    regressors = _table(given.get("regressors", {}), ("regressors",))
    if len(regressors) > MOST_REGRESSORS:
        raise InputError(
            f"There are {len(regressors)} regressors, and the limit is {MOST_REGRESSORS}. Use fewer."
        )
    return {
        **{key: given.get(key, Design.model_fields[key].default) for key in ("n", "intercept", "level")},
        "errors": _with_defaults(_table(given.get("errors", {}), ("errors",)), Errors, ("errors",)),
        "regressors": {name: _regressor(name, table) for name, table in regressors.items()},
    }


def _flatten(settings: Mapping[str, Any]) -> dict[Address, Any]:
    flat: dict[Address, Any] = {(key,): settings[key] for key in ("n", "intercept", "level")}
    flat |= {("errors", key): value for key, value in settings["errors"].items()}
    for name, table in settings["regressors"].items():
        flat |= {("regressors", name, key): value for key, value in table.items()}
    return flat


def _followed(address: Address, flat: Mapping[Address, Any], numeric: Mapping[str, Address]) -> Any:
    """A setting's value, where a number may name another setting."""
    value, seen = flat[address], [address]
    while isinstance(value, str) and dotted(address) in numeric:
        if value not in numeric:
            raise InputError(
                f"{dotted(seen[-1])} is {quoted(value)}, which is neither a number nor another setting. "
                f"Write a number without quotes, or name a setting. {suggestion(value, numeric)}",
                dotted(address),
            )
        if numeric[value] in seen:
            raise InputError(f"{dotted(address)} ends up naming itself. Give it a number.", dotted(address))
        seen.append(numeric[value])
        value = flat[seen[-1]]
    return value + 0.0 if isinstance(value, float) else value  # −0.0 would seed differently from 0.0.


def _check_variance(design: Design) -> None:
    errors = design.errors
    if errors.variance_power and errors.severity:
        raise InputError("errors has both variance_power and severity, which set the same thing. Keep one.")
    if not errors.variance_by:
        if errors.variance_power or errors.severity:
            raise InputError(
                'A changing variance must follow a regressor. Add variance_by = "NAME" under [errors].'
            )
    elif errors.variance_by not in design.regressors:
        remedy = suggestion(errors.variance_by, design.regressors) if design.regressors else "Add it."
        raise InputError(
            f"errors.variance_by is {quoted(errors.variance_by)}, which is not a regressor. {remedy}"
        )
    elif errors.severity and not design.regressors[errors.variance_by].is_fixed:
        raise InputError(
            "errors.severity needs a regressor that is not redrawn. Set redraw = false, "
            "or use variance_power."
        )


def _design(flat: Mapping[Address, Any], numeric: Mapping[str, Address]) -> Design:
    nested: dict[str, Any] = {}
    for address in flat:
        table = nested
        for part in address[:-1]:
            table = table.setdefault(part, {})
        table[address[-1]] = _followed(address, flat, numeric)
    try:
        design = Design.model_validate(nested)
    except ValidationError as error:
        raise explain(error) from None
    if design.n <= len(design.terms):
        raise InputError(
            f"n = {design.n} is too short for {len(design.terms)} coefficients. "
            f"Use at least {len(design.terms) + 2}.",
            "n",
        )
    _check_variance(design)
    return design


def _is_numeric(address: Address) -> bool:
    fields = (
        Design if len(address) == 1 else Regressor if address[0] == "regressors" else Errors
    ).model_fields
    return fields[address[-1]].annotation in (int, float)


def cross(settings: Mapping[str, Any]) -> tuple[tuple[str, ...], tuple[Cell, ...]]:
    """The factors' names and their full cross, the last factor changing fastest."""
    flat = _flatten(settings)
    factors = {address: levels for address, levels in flat.items() if isinstance(levels, list)}
    count = math.prod(len(levels) for levels in factors.values())
    if count > MOST_CELLS:
        raise InputError(f"The grid has {count:,} cells, and the limit is {MOST_CELLS:,}. Use fewer levels.")
    for address, levels in factors.items():
        name = dotted(address)
        if not levels or any(isinstance(level, list | dict) for level in levels):
            raise InputError(
                f"{name} must be one value or a plain list of values. Give it at least one.", name
            )
        if len(set(levels)) < len(levels):
            raise InputError(f"{name} lists a value twice. Remove the repeat.", name)
    numeric = {dotted(address): address for address in flat if _is_numeric(address)}
    cells = tuple(
        Cell(levels, _design(flat | dict(zip(factors, levels, strict=True)), numeric))
        for levels in itertools.product(*factors.values())
    )
    return tuple(dotted(address) for address in factors), cells
