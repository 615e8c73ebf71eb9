"""The small language of terms, such as lag(log(income), 1). It is parsed, never run as code."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.data.dataset import Dataset, Mask, matching_name, no_such_column
from engine.data.timeline import Timeline, lagged
from engine.errors import InputError, quoted, suggestion

DEEPEST = 10
FUNCTIONS = ("log", "diff", "lag", "cumsum", "step", "ramp", "fourier")
SEVERAL_COLUMNS = ("season", "fourier")

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Term:
    """A parsed term: a column, a built-in regressor such as the trend, or a function of an `inner` term."""

    kind: str  # "column", "trend", "season", "power" or one of FUNCTIONS.
    inner: "Term | None" = None
    text: str = ""  # A column's name, or a period.
    number: float = 1  # A lag, a power, or a count of harmonics.

    @property
    def columns(self) -> set[str]:
        return {self.text} if self.kind == "column" else self.inner.columns if self.inner else set()


def parse_term(text: str, names: Collection[str], depth: int = 0) -> Term:
    """Parse a term's text. If the text is a column's name, that wins over any other reading."""
    if depth > DEEPEST:
        raise InputError(f"A term is nested deeper than the limit of {DEEPEST}. Make it simpler.")
    text = text.strip()
    if text not in names and text in ("trend", "season"):
        return Term(text)
    if (name := matching_name(text, names)) is not None:
        return Term("column", text=name)
    if text.lower() in ("trend", "season"):
        return Term(text.lower())
    base, hat, power = text.rpartition("^")
    if hat and re.fullmatch(r"\s*-?(\d{1,9}(\.\d*)?|\.\d+)\s*", power):
        return Term("power", parse_term(base, names, depth + 1), number=float(power))
    if not (call := re.fullmatch(r"(\w+)\s*\((.*)\)", text, re.DOTALL)):
        if text.count("(") != text.count(")"):
            raise InputError(f"The brackets in {quoted(text)} do not match. Close each one that is opened.")
        raise no_such_column(text, [*names, "trend"])
    function, inside = call[1].lower(), call[2]
    if function not in FUNCTIONS:
        raise InputError(
            f"{quoted(text)} is not a column, and there is no function {quoted(call[1])}. "
            f"{suggestion(call[1], FUNCTIONS)}"
        )
    if function in ("step", "ramp"):
        return Term(function, text=inside.strip().strip("\"'"))
    if function == "fourier":
        if not re.fullmatch(r"\s*[1-9][0-9]?\s*", inside):
            raise InputError(f"{quoted(text)} needs a count of harmonics from 1 to 99, as in fourier(2).")
        return Term(function, number=int(inside))
    lag, given = 1, re.fullmatch(r"(.*),([^,()]*)", inside, re.DOTALL)
    if function == "lag" and given and matching_name(inside.strip(), names) is None:
        if not re.fullmatch(r"\s*[0-9]{1,7}\s*", given[2]):
            raise InputError(f"In {quoted(text)} the lag must be a whole number of periods, such as 1.")
        inside, lag = given[1], int(given[2])
    return Term(function, parse_term(inside, names, depth + 1), number=lag)


def _running_sum(values: Values, time: Timeline) -> Values:
    present = np.flatnonzero(np.isfinite(values))
    if (breaks := np.flatnonzero(np.diff(time.periods[present]) > 1)).size:
        raise InputError(
            f"cumsum cannot go on after {time.labels[present[breaks[0]]]}, because the next value is "
            "missing. Fill it in, or use a part of the data without gaps."
        )
    return np.where(np.isfinite(values), np.nancumsum(values), np.nan)


def _drawn_on(term: Term, time: Timeline, needed: Mask) -> Mask:
    """Return a mask of the rows of a term's argument that the term's `needed` rows are computed from."""
    if term.kind == "cumsum":
        return np.logical_or.accumulate(needed[::-1])[::-1]
    if term.kind not in ("lag", "diff"):
        return needed
    earlier = np.isin(time.periods + int(term.number), time.periods[needed])
    return earlier if term.kind == "lag" else earlier | needed


def evaluate(term: Term, data: Dataset, needed: Mask | None = None) -> Values:
    """Return the term's value in each row, or NaN. A bad value raises only if a `needed` row uses it."""
    time, needed = data.time, data.in_span() if needed is None else needed
    if term.kind == "column":
        return data.variables[term.text].numbers(needed)
    if term.kind == "trend":
        return time.periods.astype(np.float64)
    if term.kind in ("step", "ramp"):
        count = np.maximum((time.ordinals - time.locate(term.text)) // time.step + 1, 0).astype(np.float64)
        return count if term.kind == "ramp" else np.sign(count)
    if term.inner is None:
        raise InputError(f"{term.kind} stands for several columns, so it can only be a regressor on its own.")
    drawn_on = _drawn_on(term, time, needed)
    values = np.where(drawn_on, evaluate(term.inner, data, drawn_on), np.nan)
    if term.kind == "lag":
        return lagged(values, time.periods, int(term.number))
    with np.errstate(all="ignore"):
        if term.kind == "diff":
            return values - lagged(values, time.periods, 1)
        if term.kind == "cumsum":
            return _running_sum(values, time)
        result: Values = (
            np.log(values) if term.kind == "log" else np.where(np.isnan(values), np.nan, values**term.number)
        )
    if (undefined := np.flatnonzero(np.isfinite(values) & ~np.isfinite(result))).size:
        what = "The log" if term.kind == "log" else f"The power {term.number:g}"
        source = f" in {quoted(min(term.columns))}" if term.columns else ""
        raise InputError(
            f"{what} of {values[undefined[0]]:g}{source}, at period {time.labels[undefined[0]]}, is not a "
            "finite number. Correct the value, or use another term."
        )
    return result
