"""This module reads a file into a data set, with a note for each decision taken on the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from engine.data import stata
from engine.data.columns import column_notes, decimal_marks, read_variable
from engine.data.dataset import Dataset, Groups, column_names
from engine.data.delimited import SEPARATORS, read_delimited
from engine.data.grid import Grid
from engine.data.layout import Layout
from engine.data.options import ReadOptions
from engine.data.ordering import gap_notes, order_rows
from engine.data.source import Source
from engine.data.table_bounds import find_layout
from engine.data.workbook import SIGNATURES, read_workbook
from engine.errors import InputError, quoted
from engine.progress import stage, tracked


class UnreadFile(InputError):
    """A fault met part of the way through a file, with the columns and sheets that a form can offer."""

    def __init__(self, fault: InputError, columns: tuple[str, ...], sheets: tuple[str, ...]) -> None:
        super().__init__(str(fault), fault.setting)
        self.columns, self.sheets = columns, sheets


def _grid(content: bytes, options: ReadOptions) -> Grid:
    """Read the file's cells. Its format is told by content, since exports often have the wrong suffix."""
    if content.startswith(SIGNATURES):
        return read_workbook(content, options)
    if options.sheet:
        raise InputError("The file is not a workbook, so it has no sheets. Leave the sheet out.")
    return stata.read_stata(content) if stata.SIGNATURE.match(content) else read_delimited(content, options)


def _dataset(file_name: str, grid: Grid, layout: Layout, options: ReadOptions) -> Dataset:
    notes = grid.notes + layout.notes
    by = () if layout.across else column_names(options.group_by, layout.columns, "group_by")
    ordered = order_rows(grid, layout, replace(options, group_by=by), notes)
    time, naming = ordered.time, (*ordered.time.columns, *by)
    notes += [] if by else gap_notes(time)
    if options.decimal:
        marks = dict.fromkeys(layout.columns, options.decimal)
    else:
        marks = decimal_marks(layout, naming, grid.separator, notes)
    if has_commas := any(mark == "," for name, mark in marks.items() if name not in naming):
        notes.append("Commas were read as decimal marks.")
    variables = {
        name: read_variable(layout, name, ordered.order, marks[name], options.missing)
        for name in tracked(marks, "Converting", "columns")
    }
    notes += column_notes(layout, [one for name, one in variables.items() if name not in naming])
    decided = ReadOptions(
        sheet=grid.sheet,
        time=time.columns or ("none",),
        decimal="," if has_commas else ".",
        separator=SEPARATORS.get(grid.separator or "", grid.separator),
        encoding=grid.encoding,
        header_row=layout.header_row,
        last_row=layout.last_row,
        periods_run="across" if layout.across else "down",
        date_order=ordered.date_order,
        missing=options.missing,
        group_by=by,
    )
    groups = Groups(by, variables, time, ordered.groups, ordered.faults) if by else None
    data = Dataset(file_name, variables, time, notes, grid.sheets, decided, groups)
    return data.of_group(next(name for name in groups.rows if name not in groups.faults)) if groups else data


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would keep rescanning a large file's rows. They hold no cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def read_source(source: Source, options: ReadOptions) -> Dataset:
    """Read a data set. For a table with groups, return the first usable one; `of_group` gives the others."""
    with stage(f"Reading {quoted(source.name)}"):
        grid, layout = _grid(source.content, options), None
        try:
            layout = find_layout(grid, options)
            return _dataset(source.name, grid, layout, options)
        except InputError as fault:
            raise UnreadFile(fault, tuple(layout.columns) if layout else (), grid.sheets) from None


def read_dataset(path: Path, options: ReadOptions | None = None) -> Dataset:
    return read_source(Source.of_file(path), options or ReadOptions())
