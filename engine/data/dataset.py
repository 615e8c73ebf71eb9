"""A table that has been read: columns of numbers in time order."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.data.options import ReadOptions
from engine.data.timeline import Timeline
from engine.errors import InputError, counted, listed, quoted, suggestion

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Variable:
    """One column of a table, as numbers, with the cells that could not be read as numbers."""

    name: str
    values: NDArray[np.float64]  # NaN where a cell is missing or is not a number.
    texts: Mapping[int, str]  # The cells that are not numbers, by row.
    address: Callable[[int], str]  # Gives the address in the file of a row's cell, such as B7.

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    @property
    def is_text(self) -> bool:
        return len(self.texts) > self.count

    def of(self, rows: Rows) -> "Variable":
        places = enumerate(rows.tolist()) if self.texts else ()
        texts = {new: self.texts[old] for new, old in places if old in self.texts}
        return Variable(self.name, self.values[rows], texts, lambda row: self.address(int(rows[row])))

    def fault(self, needed: Mask | None = None) -> str | None:
        """Return why the column, or its `needed` rows, cannot be used as numbers, or None if it can."""
        name, bad = quoted(self.name), [row for row in self.texts if needed is None or needed[row]]
        if not bad:
            remedy = "Choose another; if it holds formulas, save their values."
            return None if self.count else f"Column {name} has no numbers. {remedy}"
        cell = f"cell {self.address(bad[0])} holds {quoted(self.texts[bad[0]])}"
        if self.is_text:
            return f"Column {name} is text, not numbers: {cell}. Choose a column of numbers."
        others = len(bad) - 1
        more = f", nor {'is' if others == 1 else 'are'} {counted(others, 'other')}" if others else ""
        return (
            f"In column {name}, {cell}, which is not a number{more}. "
            "Correct it, leave it blank, or declare it a mark for missing values."
        )

    def numbers(self, needed: Mask | None = None) -> NDArray[np.float64]:
        if fault := self.fault(needed):
            raise InputError(fault, "missing" if self.texts and not self.is_text else None)
        return self.values


@dataclass(frozen=True)
class Groups:
    """All the rows of a table that stacks several series, sorted by group and then by time."""

    by: tuple[str, ...]
    variables: Mapping[str, Variable]
    time: Timeline
    rows: Mapping[str, Rows]
    faults: Mapping[str, str]  # For each group that cannot be used, the reason.


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table's columns in time order. If the table has groups, these are the rows of one group."""

    name: str
    variables: Mapping[str, Variable]
    time: Timeline
    notes: Sequence[str] = ()
    sheets: tuple[str, ...] = ()
    decided: ReadOptions = ReadOptions()  # The options it was read with, detected or given by the user.
    groups: Groups | None = None
    group: str | None = None  # The name of the group that these rows belong to.
    # The first and last ordinal to analyse. A lag may still reach back before them.
    span: tuple[int, int] | None = None

    @property
    def rows(self) -> int:
        return len(self.time.ordinals)

    @property
    def series(self) -> list[str]:
        """The names of the columns of numbers, apart from those that hold the time or name the groups."""
        variables = self.groups.variables if self.groups else self.variables
        usable = (name for name, one in variables.items() if one.count and not one.is_text)
        return [name for name in usable if name not in (*self.time.columns, *self.decided.group_by)]

    def in_span(self, time: Timeline | None = None) -> Mask:
        ordinals = (time or self.time).ordinals
        first, last = self.span or (ordinals.min(), ordinals.max())
        return (ordinals >= first) & (ordinals <= last)

    def of_group(self, wanted: str) -> "Dataset":
        if not (groups := self.groups):
            raise InputError("A group is named, but no column that tells groups apart.", "group_by")
        if (name := matching_name(wanted, groups.rows)) is None:
            raise InputError(f"There is no group {quoted(wanted)}. {suggestion(wanted, groups.rows)}")
        if name in groups.faults:
            raise InputError(groups.faults[name])
        variables = {column: one.of(groups.rows[name]) for column, one in groups.variables.items()}
        return replace(self, variables=variables, time=groups.time.of(groups.rows[name]), group=name)

    def between(self, first: str | None, last: str | None) -> "Dataset":
        """Return the data set with its `span` set to these periods. None leaves that end open."""
        if not (first or last):
            return self
        time = self.groups.time if self.groups else self.time
        start = time.bound(first) if first else int(time.ordinals.min())
        end = time.bound(last, is_end=True) if last else int(time.ordinals.max())
        if not (part := replace(self, span=(start, end))).in_span(time).any():
            ends = listed(([f"from {first}"] if first else []) + ([f"to {last}"] if last else []), "up")
            whole = time.span(int(time.ordinals.min()), int(time.ordinals.max()))
            raise InputError(f"There are no rows {ends}. The data run from {whole}: widen the range.")
        return part


@lru_cache(maxsize=10_000)
def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def matching_name(wanted: str, names: Iterable[str]) -> str | None:
    """Return the exact name, or else the only one that differs just in case and spaces, or else None."""
    if isinstance(names, Mapping) and wanted in names:
        return wanted
    close = [name for name in names if _folded(name) == _folded(wanted)]
    return wanted if wanted in close else close[0] if len(close) == 1 else None


def no_such_column(wanted: str, names: Iterable[str], setting: str | None = None) -> InputError:
    return InputError(f"There is no column {quoted(wanted)}. {suggestion(wanted, names)}", setting)


def column_names(wanted: Iterable[str], names: Iterable[str], setting: str) -> tuple[str, ...]:
    found = []
    for one in wanted:
        if (name := matching_name(one, names)) is None:
            raise no_such_column(one, names, setting)
        found.append(name)
    return tuple(found)
