"""This module turns a table's cells into columns of numbers, with notes on how they were read."""

import re
from collections.abc import Sequence

import numpy as np

from engine.data.dataset import Mask, Rows, Variable
from engine.data.grid import Content, as_text
from engine.data.layout import Layout
from engine.data.numbers import FLAG, read_numbers, tidy, weigh_marks
from engine.data.terms import Values
from engine.errors import InputError, listed, quoted
from engine.progress import tracked

# Codes that often stand for "missing". They are pointed out, never assumed.
SENTINELS = (-99, -999, -9999, -99.9, -99.99, -999.9, -999.99)
MOST_NOTES = 12
BARE = re.compile(r"[-+0-9.,eE\n]*")


def decimal_marks(
    layout: Layout, time: Sequence[str], separator: str | None, notes: list[str]
) -> dict[str, str]:
    """Return each column's decimal mark, judged by its own cells, then other columns, then the separator."""
    evidence = {
        name: weigh_marks(cells) for name, cells in tracked(layout.columns.items(), "Inspecting", "columns")
    }
    elsewhere = {mark for name, (mark, _) in evidence.items() if mark and name not in time}
    marks = {}
    for name, (mark, doubtful) in evidence.items():
        if mark is None and doubtful is not None and name not in time:
            example = as_text(layout.columns[name][doubtful]).strip()
            if len(elsewhere) == 1:
                (mark,) = elsewhere
            elif separator == ";" and "," in example:
                mark = ","
            elif separator != ",":
                raise InputError(
                    f"Cell {layout.address(name, doubtful)} holds {quoted(example)}, and nothing in the "
                    "file shows whether that mark is for decimals or for thousands. Say which is the "
                    "decimal mark.",
                    "decimal",
                )
            if (mark or ".") not in example:
                notes.append(f"In {quoted(name)}, {quoted(example)} was read with a thousands mark.")
        marks[name] = mark or "."
    return marks


def _typed_among_shares(cells: Sequence[Content], values: Values) -> Mask | None:
    """Return a mask of text such as 5% among a workbook's percentage cells (which hold 0.05), or None."""
    if set(map(type, cells)) != {str, float}:
        return None
    typed = np.array([isinstance(cell, str) and "%" in tidy(cell) for cell in cells]) & np.isfinite(values)
    numbers = [abs(cell) for cell in cells if isinstance(cell, float)]
    return typed if typed.any() and 10 * np.mean(numbers) < np.abs(values[typed]).mean() else None


def read_variable(layout: Layout, name: str, order: Rows, decimal: str, missing: Sequence[str]) -> Variable:
    cells = layout.columns[name]
    values, bad = read_numbers(cells, decimal, missing)
    if (typed := _typed_among_shares(cells, values)) is not None:
        values[typed] /= 100
    texts = {row: as_text(cells[order[row]]).strip() for row in np.flatnonzero(bad[order]).tolist()}
    return Variable(name, values[order], texts, lambda row: layout.address(name, order[row]))


def column_notes(layout: Layout, variables: Sequence[Variable]) -> list[str]:
    """Return notes on what may surprise in the columns: bad cells, codes like -999, percentages and flags."""
    notes, percentages, flagged = list[str](), list[str](), list[str]()
    for variable in (
        one for one in tracked(variables, "Checking", "columns") if one.count and not one.is_text
    ):
        name, cells = quoted(variable.name), layout.columns[variable.name]
        text = "\n".join([cell for cell in cells if isinstance(cell, str)])
        if (
            "%" in text
            and _typed_among_shares(cells, read_numbers(cells, "," if "," in text else ".")[0]) is not None
        ):
            notes.append(f"{name} mixes percentage cells and text, so both were read as shares: 5% is 0.05.")
        elif "%" in text:
            percentages.append(name)
        # Search cell by cell, because one search of a long column would hold up every other thread.
        if not BARE.fullmatch(text) and any(FLAG.search(cell) for cell in cells if isinstance(cell, str)):
            flagged.append(name)
        notes += filter(None, [variable.fault()])
        if (lowest := np.nanmin(variable.values)) in SENTINELS:
            notes.append(
                f"Column {name} holds {lowest:g}, which was read as a number. "
                "If it marks a missing value, declare it as one."
            )
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES - 1 :] = [f"There are {len(notes) - MOST_NOTES + 1:,} more notes like these."]
    if percentages:
        notes.append(f"Percentages in {listed(percentages)} were read as written: 5% is 5.")
    if flagged:
        notes.append(f"Flags after figures in {listed(flagged)}, such as * or (p), were left out.")
    return notes
