"""From a file to a data set, with a note for each decision taken on the way."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.data.dataset import Dataset, Variable, matching_name, no_such_column
from engine.data.delimited import read_delimited
from engine.data.grid import Grid, as_text
from engine.data.layout import Layout, find_layout
from engine.data.numbers import is_missing, read_numbers, weigh_marks
from engine.data.options import ReadOptions
from engine.data.time_column import TimeColumn, find_time, read_time
from engine.data.timeline import Timeline
from engine.data.workbook import SIGNATURES, read_workbook
from engine.files import read_bytes
from engine.problems import InputError, counted, listed, quoted

# Codes that often stand for "missing". They are pointed out, never assumed.
SENTINELS = (-99, -999, -9999, -99.9, -99.99, -999.9, -999.99)

Order = NDArray[np.intp]


class UnreadFile(InputError):
    """A fault met part of the way through a file, with the columns and sheets that a form can offer."""

    def __init__(self, fault: InputError, columns: tuple[str, ...], sheets: tuple[str, ...]) -> None:
        super().__init__(str(fault), fault.setting)
        self.columns, self.sheets = columns, sheets


def _time_column(layout: Layout, options: ReadOptions) -> TimeColumn | None:
    if not options.time:
        return find_time(layout.columns, options.date_order)
    if options.time == ("none",) and "none" not in layout.columns:
        return None
    names = []
    for wanted in options.time:
        if (name := matching_name(wanted, layout.columns)) is None:
            raise no_such_column(wanted, layout.columns, "time")
        names.append(name)
    if len(names) > 4 or (found := read_time(names, layout.columns, options.date_order)) is None:
        raise InputError(
            f"{listed(map(quoted, names))} cannot be read as periods such as 1990, 1990Q1, "
            "1990-01 or 1990-01-31. "
            "Choose another time column, or none.",
            "time",
        )
    return found


def _timeline(layout: Layout, found: TimeColumn, notes: list[str]) -> tuple[Timeline, Order]:
    name, texts, reading = found.names[-1], found.texts, found.reading
    readable = np.delete(np.arange(len(texts)), reading.unread)
    usual = texts[readable[0]]
    for row in reading.unread:
        others = (cells[row] for other, cells in layout.columns.items() if other not in found.names)
        if not all(map(is_missing, others)):
            content = (
                f"holds {quoted(texts[row])}, which is not a period like {quoted(usual)}"
                if texts[row]
                else "has no period"
            )
            raise InputError(
                f"Cell {layout.address(name, row)} in the time column {quoted(name)} {content}. "
                "Correct it, keep rows of one frequency only, or choose another time column.",
                "time",
            )
    ranks = np.argsort(reading.ordinals, kind="stable")
    order = readable[ranks]
    time = Timeline(found.names, reading.unit, reading.ordinals[ranks], [texts[row] for row in order])
    if (repeats := np.flatnonzero(np.diff(time.ordinals) == 0)).size:
        first, second = (layout.address(name, order[repeats[0] + i]) for i in (0, 1))
        raise InputError(
            f"The period {quoted(time.labels[repeats[0]])} occurs twice, in cells {first} and {second}. "
            "Remove a repeated row, keep one group of several, or name the columns that tell the rows apart.",
            "time",
        )
    if (np.diff(ranks) < 0).any():
        notes.append("The rows were sorted into time order.")
    if reading.date_order:
        notes.append(f"Dates were read with the {'day' if reading.date_order == 'dmy' else 'month'} first.")
    notes += [reading.note] * bool(reading.note)
    return time, order


def _rows_in_order(grid: Grid, layout: Layout) -> Timeline:
    """A row of empty cells is a missing observation. An empty line is one only in a file of one column."""
    is_row = [len(cells) > 0 or len(layout.columns) == 1 for cells in grid.rows]
    is_empty = np.array(
        [
            kept and not any(as_text(cell).strip() for cell in cells)
            for kept, cells in zip(is_row, grid.rows, strict=True)
        ]
    )
    skipped = 0 if layout.across else is_empty.cumsum()[layout.row_places]
    return Timeline.of_rows((np.arange(len(layout.row_places)) + skipped).tolist())


def _gap_notes(time: Timeline) -> list[str]:
    if not (gaps := time.gaps()):
        return []
    absent, spans = int(time.periods[-1]) - len(time.labels), listed(time.span(*gap) for gap in gaps)
    if not time.columns:
        return [f"Empty rows count as gaps: observation {spans}. Delete them if they are only for spacing."]
    doubt = (
        f" That is most of the time, read as {time.frequency}: if the rows are evenly spaced, "
        "use no time column."
    )
    return [f"No row for {counted(absent, 'period')}: {spans}." + doubt * (absent > len(time.labels))]


def _decimal_marks(
    layout: Layout, time: Sequence[str], separator: str | None, notes: list[str]
) -> dict[str, str]:
    """Each column's decimal mark: from its own cells, then the other columns, then the separator."""
    evidence = {name: weigh_marks(cells) for name, cells in layout.columns.items()}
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
                    f"Cell {layout.address(name, doubtful)} holds {quoted(example)}, "
                    "and nothing in the file shows "
                    "whether that mark is for decimals or for thousands. Say which is the decimal mark.",
                    "decimal",
                )
            if (mark or ".") not in example:
                notes.append(f"In {quoted(name)}, {quoted(example)} was read with a thousands mark.")
        marks[name] = mark or "."
    return marks


def _variable(layout: Layout, name: str, order: Order, decimal: str, options: ReadOptions) -> Variable:
    cells = layout.columns[name]
    values, bad = read_numbers(cells, decimal, options.missing)
    texts = {int(row): as_text(cells[order[row]]).strip() for row in np.flatnonzero(bad[order])}
    variable, fault = Variable(name, values[order], texts), None
    if texts:
        row = next(iter(texts))
        cell = f"{layout.address(name, order[row])} holds {quoted(texts[row])}"
        more = (
            f", nor {'is' if len(texts) == 2 else 'are'} {counted(len(texts) - 1, 'other')}"
            if len(texts) > 1
            else ""
        )
        fault = (
            f"In column {quoted(name)}, cell {cell}, which is not a number{more}. "
            "Correct it, leave it blank, or declare it a mark for missing values."
        )
        if variable.is_text:
            fault = f"Column {quoted(name)} is text, not numbers: cell {cell}. Choose a column of numbers."
    elif not variable.count:
        fault = (
            f"Column {quoted(name)} has no numbers. Choose another; if it holds formulas, save their values."
        )
    return Variable(name, variable.values, texts, fault)


def _column_notes(layout: Layout, variable: Variable) -> list[str]:
    notes = [variable.fault] if variable.fault and variable.texts and not variable.is_text else []
    if variable.count and any("%" in as_text(cell) for cell in layout.columns[variable.name][:100]):
        notes.append(f"Percentages in {quoted(variable.name)} were read as written: 5% is 5.")
    if variable.count and (lowest := np.nanmin(variable.values)) in SENTINELS:
        notes.append(
            f"Column {quoted(variable.name)} holds {lowest:g}, which was read as a number. "
            "If it marks a missing value, declare it as one."
        )
    return notes


def read_dataset(path: Path, options: ReadOptions | None = None) -> Dataset:
    options, content = options or ReadOptions(), read_bytes(path, most_megabytes=200)
    # By content, not by suffix: exports are often mislabelled.
    grid = (read_workbook if content.startswith(SIGNATURES) else read_delimited)(content, options)
    layout = None
    try:
        layout = find_layout(grid, options.header_row)
        return _dataset(path.name, grid, layout, options)
    except InputError as fault:
        raise UnreadFile(fault, tuple(layout.columns) if layout else (), grid.sheets) from None


def _dataset(file_name: str, grid: Grid, layout: Layout, options: ReadOptions) -> Dataset:
    notes = grid.notes + layout.notes
    if found := _time_column(layout, options):
        time, order = _timeline(layout, found, notes)
    else:
        time, order = (
            _rows_in_order(grid, layout),
            np.arange(len(layout.row_places)),
        )
        notes.append("There is no time column, so the rows were taken in order, one period apart.")
    notes += _gap_notes(time)
    if options.decimal:
        marks = dict.fromkeys(layout.columns, options.decimal)
    else:
        marks = _decimal_marks(layout, time.columns, grid.separator, notes)
    if any(mark == "," for name, mark in marks.items() if name not in time.columns):
        notes.append("Commas were read as decimal marks.")
    variables = {name: _variable(layout, name, order, marks[name], options) for name in layout.columns}
    for name, variable in variables.items():
        notes += [] if name in time.columns else _column_notes(layout, variable)
    return Dataset(file_name, variables, time, notes, grid.sheet, grid.sheets)
