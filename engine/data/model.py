"""This module builds y, the design matrix and the period of each row from a data set and terms."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.data.dataset import Dataset, Rows
from engine.data.seasons import harmonic_columns, season_columns
from engine.data.terms import SEVERAL_COLUMNS, Term, Values, evaluate, parse_term
from engine.data.timeline import Ordinals, Timeline, common_step, lagged
from engine.errors import InputError, counted, listed, quoted

MOST_TERMS = 200
# A column that was lagged in the spreadsheet is looked for at these lags, in at most this many rows.
LAGS_SOUGHT, ROWS_COMPARED = (*range(1, 25), 52), 500


@dataclass(frozen=True)
class Model:
    """The data of a regression: y and the design matrix, on the rows that have a value for every term."""

    y_name: str
    y: Values
    names: tuple[str, ...]
    x: Values  # [row, term]
    time: Timeline
    notes: Sequence[str]
    other_column: Callable[[str], Values] | None = None  # Evaluates any other term on these rows.
    left_out: Sequence[str] = ()  # The periods of the rows that lack a value.
    made_from_y: tuple[str, ...] = ()  # These regressors are lags of y, or are made from one.

    @property
    def lag_of_y(self) -> str | None:
        return next(iter(self.made_from_y), None)


def _at_own_frequency(data: Dataset, terms: Sequence[Term], notes: list[str]) -> Dataset:
    """Return the data at the frequency at which the terms' columns are filled.

    For example, columns filled only every second year are read as if the rows between were absent.
    """
    used = {name: data.variables[name] for term in terms for name in term.columns}
    is_filled = np.isfinite([variable.values for variable in used.values()])
    for filled, variable in zip(is_filled, used.values(), strict=True):
        filled[list(variable.texts)] = True  # A bad cell must stay, to be reported.
    present = np.flatnonzero(is_filled.all(axis=0))
    if len(present) < 3 or (step := common_step(data.time.ordinals[present])) == data.time.step:
        return data
    rows = np.flatnonzero((data.time.ordinals - data.time.ordinals[present[0]]) % step == 0)
    time = data.time.of(rows)
    notes.append(f"These columns have values {time.frequency}, so that is one period for trend, lags and ρ.")
    return replace(data, time=time, variables={name: variable.of(rows) for name, variable in used.items()})


def _left_out(time: Timeline, rows: Rows) -> str:
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    spans = (time.span(int(time.ordinals[run[0]]), int(time.ordinals[run[-1]])) for run in runs)
    return f"{counted(len(rows), 'row')} left out for a missing value: {listed(spans)}."


def _is_lag(column: Values, of: Values, periods: Ordinals) -> bool:
    """Say whether a column repeats another's earlier values, perhaps saved with fewer digits."""
    rows = np.flatnonzero(np.isfinite(column) & np.isfinite(of))[:ROWS_COMPARED]
    column, of, periods = column[rows], of[rows], periods[rows]
    if len(rows) < 5:
        return False
    misses = np.abs(column - np.array([lagged(of, periods, lag) for lag in LAGS_SOUGHT]))
    agrees = ~(misses >= 0.02 * np.abs(np.diff(of)).mean()).any(axis=1)
    return bool((agrees & (2 * np.isfinite(misses).sum(axis=1) > len(rows))).any())


def _follows_y(term: Term, column: Values, response: Term, y: Values, data: Dataset) -> bool:
    """Say whether a regressor is made from y's own column, or from a lag of it that the spreadsheet holds."""
    own, of_y = ([data.variables[name].values for name in one.columns] for one in (term, response))
    pairs = [(column, y)] if term.kind != "column" or response.kind != "column" else []
    pairs += itertools.product(own, of_y)
    periods = data.time.periods
    return bool(term.columns & response.columns) or any(_is_lag(*pair, periods) for pair in pairs)


def build_model(data: Dataset, y: str, x: Sequence[str], constant: bool = True) -> Model:
    if len(x) > MOST_TERMS:
        raise InputError(f"There are {len(x)} terms, and the limit is {MOST_TERMS}. Use fewer.")
    if not x and not constant:
        raise InputError("The model has no terms. Add a regressor, or keep the constant.")
    response, *terms = (parse_term(text, data.variables) for text in (y, *x))
    for index, (text, term) in enumerate(zip(x, terms, strict=True)):
        if term == response:
            raise InputError(
                f"{quoted(text)} is both the dependent variable and a regressor. Remove the regressor."
            )
        if term in terms[:index] or (constant and text.strip() == "const"):
            raise InputError(f"The regressor {quoted(text)} is in the model twice. Remove one.")
    whole, notes = data, [f"The rows are those of the group {quoted(data.group)}."] if data.group else []
    if any(term.columns for term in (response, *terms)):
        data = _at_own_frequency(data, [response, *terms], notes)
    values = evaluate(response, data)
    columns = [
        (text.strip(), term, None if term.kind in SEVERAL_COLUMNS else evaluate(term, data))
        for text, term in zip(x, terms, strict=True)
    ]
    kept = data.in_span() & ~np.isnan(values)
    for _, _, column in columns:
        kept &= column is None or ~np.isnan(column)
    design = [("const", np.ones(data.rows))] if constant else []
    for name, term, column in columns:
        if column is not None:
            design.append((name, column))
        elif term.kind == "fourier":
            design += harmonic_columns(data.time, int(term.number))
        else:
            design += season_columns(data.time, kept)[constant:]
    if kept.sum() <= len(design):
        raise InputError(
            f"Too few rows: {kept.sum()} with a value for every term, and "
            f"{counted(len(design), 'coefficient')} to estimate, which takes at least {len(design) + 1}. "
            "Use more rows or fewer regressors."
        )
    if (lost := np.flatnonzero(data.in_span() & ~kept)).size:
        notes.append(_left_out(data.time, lost))
    time = data.time.of(np.flatnonzero(kept))
    if time.step != data.time.step:
        notes.append(f"The rows used come {time.frequency}, so ρ is the correlation at that distance.")
    elif time.gaps():
        notes.append("The rows have gaps in time, which keep their spacing.")
    matrix = np.column_stack([column[kept] for _, column in design])

    def other_column(text: str) -> Values:
        found = evaluate(parse_term(text, whole.variables), whole)[
            np.searchsorted(whole.time.ordinals, time.ordinals)
        ]
        if np.isnan(found).any():
            raise InputError(
                f"{quoted(text)} has no value at {time.labels[int(np.isnan(found).argmax())]}. Fill it in, "
                "or name another column."
            )
        return found

    names, left_out = tuple(name for name, _ in design), data.time.of(lost).labels
    following = (
        name
        for name, term, column in columns
        if column is not None and term.columns and _follows_y(term, column, response, values, data)
    )
    return Model(
        y.strip(), values[kept], names, matrix, time, notes, other_column, left_out, tuple(following)
    )
