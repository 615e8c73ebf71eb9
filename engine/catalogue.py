"""What a method is. Forms, commands, the manual and tests all read this one list."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from engine.errors import InputError, listed, quoted, suggestion
from engine.progress import stop_if_asked

Value = str | float | int | bool | tuple[float, ...] | None
OptionValues = Mapping[str, Any]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Choice:
    """An option with named values. The first is the default."""

    name: str
    label: str
    values: Mapping[str, str]  # Each value, and the words that a form shows for it.

    @property
    def default(self) -> str:
        return next(iter(self.values))

    @property
    def allowed(self) -> str:
        return listed(self.values, "or")

    def parse(self, text: str) -> str | None:
        return text.lower() if text.lower() in self.values else None


@dataclass(frozen=True)
class Number:
    """A numeric option. A whole one may equal its limits; any other lies between them."""

    name: str
    label: str
    default: float | str | None
    low: float
    high: float
    whole: bool = False
    unset: str = ""  # What the method does when there is no default and no value is given.
    rules: tuple[str, ...] = ()  # Words that it takes in place of a number.
    reaches_high: bool = False

    @property
    def allowed(self) -> str:
        if self.low == self.high:
            return f"{self.low:g}"
        if self.whole:
            return listed([*self.rules, f"a whole number from {self.low:,.0f} to {self.high:,.0f}"], "or")
        top = f" and {'at most' if self.reaches_high else 'below'} {self.high:g}"
        return f"a number above {self.low:g}" + top * math.isfinite(self.high)

    def parse(self, text: str) -> float | str | None:
        if text.lower() in self.rules:
            return text.lower()
        try:
            value = float(text.replace("−", "-"))
        except ValueError:
            return None
        if self.whole:
            return int(value) if self.low <= value <= self.high and value == math.floor(value) else None
        return value if self.low < value < self.high or (self.reaches_high and value == self.high) else None


@dataclass(frozen=True)
class ColumnName:
    """An option that names a column of the data, or a regressor in an experiment."""

    name: str
    label: str
    unset: str
    default = None
    allowed = "a column's name"

    def parse(self, text: str) -> str | None:
        return text or None


@dataclass(frozen=True)
class Coefficients:
    """Options name1, name2, …, which the method gets as one tuple that ends at the highest one given."""

    name: str
    label: str
    unset: str
    default = None
    most = 24
    allowed = "numbers"

    def lag_of(self, key: str) -> int | None:
        found = re.fullmatch(rf"{self.name}([1-9][0-9]?)", key)
        return int(found[1]) if found and int(found[1]) <= self.most else None

    def parse(self, text: str) -> float | str | None:
        return Number(self.name, self.label, None, -1e6, 1e6).parse(text)


Option = Choice | Number | ColumnName | Coefficients


def spelled(option: Option) -> str:
    return f"{option.name}1, {option.name}2, …" if isinstance(option, Coefficients) else option.name


@dataclass(frozen=True)
class Method:
    id: str
    title: str
    sentence: str
    group: str
    formula: str
    cites: tuple[str, ...]
    cannot: str
    options: tuple[Option, ...]
    recommended: bool
    # Roughly how many times slower than OLS it is, as a power of two. A slow method is run in smaller
    # pieces, which fixes the last digits of stored runs: so never change it for a released method.
    effort: Callable[[OptionValues], int]
    run: Callable[..., Any]


@dataclass(frozen=True)
class ConfiguredMethod:
    """A method with its options settled, under the label that the user gave it."""

    label: str
    method: Method
    settings: OptionValues

    @property
    def effort(self) -> int:
        return self.method.effort(self.settings)

    @property
    def title(self) -> str:
        given = self.label.partition(":")[2].strip()
        return f"{self.method.title} ({given.replace(',', ', ')})" if given else self.method.title

    def run(self, batch: Any) -> Any:
        stop_if_asked()
        with np.errstate(all="ignore"):  # A failed sample holds anything, and is marked by its outcome.
            return self.method.run(batch, **self.settings)


# For each kind of experiment, its groups of methods in the order that lists show them.
GROUPS = {
    "regression": (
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
    ),
    "unit-root": ("Unit root", "Stationarity", "Cointegration", "Signal observed with noise"),
}
CATALOGUE: dict[str, dict[str, Method]] = {kind: {} for kind in GROUPS}
METHODS, UNIT_ROOT_TESTS = CATALOGUE["regression"], CATALOGUE["unit-root"]
# The studies' faulty variants. Only an experiment may name one, and no list offers them.
FAULTY: dict[str, dict[str, Method]] = {kind: {} for kind in GROUPS}
ELSEWHERE = {
    "regression": 'is a regression method. Use it with `rholab fit`, or where kind = "regression"',
    "unit-root": 'tests for a unit root. Use it with `rholab unit-root`, or where kind = "unit-root"',
}


def method(
    id: str,
    *,
    title: str,
    group: str,
    cites: tuple[str, ...],
    options: tuple[Option, ...] = (),
    cannot: str = "",
    recommended: bool = False,
    effort: Callable[[OptionValues], int] = lambda _: 1,
) -> Callable[[Function], Function]:
    """Register a function of a batch. Its docstring is one plain paragraph, then its formula."""

    def register(function: Function) -> Function:
        sentence, _, formula = inspect.cleandoc(function.__doc__ or "").partition("\n\n")
        sentence = " ".join(sentence.split())
        kind = next(kind for kind, groups in GROUPS.items() if group in groups)
        entries = CATALOGUE[kind]
        entries[id] = Method(
            id, title, sentence, group, formula, cites, cannot, options, recommended, effort, function
        )
        for entry in sorted(entries.values(), key=lambda entry: GROUPS[kind].index(entry.group)):
            entries[entry.id] = entries.pop(entry.id)  # So the order does not depend on that of imports.
        return function

    return register


def split_label(label: str) -> tuple[str, list[tuple[str, str]]]:
    """`id` or `id:option=value,option=value`, as the id and the pairs."""
    name, _, given = (part.strip() for part in label.partition(":"))
    pairs = re.split(r",(?![^()]*\))", given) if given else []  # But lag(x, 1) stays whole.
    return name, [(key.strip(), text.strip()) for key, _, text in (pair.partition("=") for pair in pairs)]


def every_method() -> dict[str, Method]:
    return METHODS | UNIT_ROOT_TESTS


def register_faulty(entry: Method) -> None:
    FAULTY[next(kind for kind, groups in GROUPS.items() if entry.group in groups)][entry.id] = entry


def _entry(name: str, kind: str | None, allows_faults: bool) -> Method:
    for own in (own for own in FAULTY if name.lower() in FAULTY[own] and kind in (own, None)):
        if allows_faults:
            return FAULTY[own][name.lower()]
        raise InputError(
            f"{name.lower()} imitates a fault that we read or infer in a study, and is for experiments "
            "only. See `rholab methods`.",
            "methods",
        )
    entries = CATALOGUE[kind] if kind else every_method()
    if name.lower() in entries:
        return entries[name.lower()]
    for other in (other for other in CATALOGUE if name.lower() in CATALOGUE[other]):
        raise InputError(f"{name.lower()} {ELSEWHERE[other]}.", "methods")
    raise InputError(f"There is no method {quoted(name)}. {suggestion(name, entries)}", "methods")


def choose(label: str, kind: str | None = "regression", allows_faults: bool = False) -> ConfiguredMethod:
    """With no kind, a method of any."""
    name, pairs = split_label(label)
    entry, given = _entry(name, kind, allows_faults), dict[str, Any]()
    options: dict[str, Option] = {}
    for option in entry.options:
        is_listed = isinstance(option, Coefficients)
        keys = [f"{option.name}{lag + 1}" for lag in range(Coefficients.most)] if is_listed else [option.name]
        options |= dict.fromkeys(keys, option)
    for key, text in pairs:
        if key not in options:
            remedy = suggestion(key, options) if options else "It takes none: leave it out."
            raise InputError(f"{entry.id} has no option {quoted(key)}. {remedy}", "methods")
        if key in given:
            raise InputError(f"{quoted(label)} sets {key} twice. Keep one value.", "methods")
        given[key] = options[key].parse(text)
        if given[key] is None:
            raise InputError(
                f"The option {key} of {entry.id} cannot be {quoted(text)}. Use {options[key].allowed}.",
                "methods",
            )
    settings: dict[str, Value] = {one.name: given.get(one.name, one.default) for one in entry.options}
    for option in (option for option in entry.options if isinstance(option, Coefficients)):
        if order := max((option.lag_of(key) or 0 for key in given), default=0):
            settings[option.name] = tuple(given.get(f"{option.name}{lag + 1}", 0.0) for lag in range(order))
    return ConfiguredMethod(label, entry, settings)


def label_of(method: Method, settings: OptionValues) -> str:
    """What `choose` reads back as these settings."""
    pairs: list[str] = []
    for option in (option for option in method.options if settings[option.name] != option.default):
        value = settings[option.name]
        named = enumerate(value, 1) if isinstance(value, tuple) else [("", value)]
        pairs += [f"{option.name}{lag}={one}" for lag, one in named]
    return f"{method.id}:{','.join(pairs)}" if pairs else method.id


def described(chosen: ConfiguredMethod) -> str:
    """For a methods paragraph: its title, its errors, its choices, and the numbers that were set."""
    words, title, settings = [], chosen.method.title, dict(chosen.settings)
    if chosen.method.id in METHODS and "ar" in settings:
        p, q = settings.pop("ar"), settings.pop("ma", 0)
        title += f" with {f'ARMA({p}, {q})' if q else f'AR({p})' if p else 'independent'} errors"
    for option in chosen.method.options:
        if isinstance(option, Choice):
            words.append(f"{_lowered(option.label)}: {_lowered(option.values[str(settings[option.name])])}")
        elif (value := settings.get(option.name)) is not None and (
            value != option.default or isinstance(value, str)
        ):
            words.append(f"{_lowered(option.label)}: {value}")
    return f"{title} ({'; '.join(words)})" if words else title


def _lowered(words: str) -> str:
    is_name = words[1:2].isupper() or words.startswith(("Satterthwaite", "Siebrasse"))
    return words if is_name else words[:1].lower() + words[1:]


def recommended(kind: str = "regression") -> list[str]:
    return [entry.id for entry in CATALOGUE[kind].values() if entry.recommended]
