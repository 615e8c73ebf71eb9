"""This module records where a table lies among a file's cells, and tells kinds of cell apart."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.data.grid import Content, as_text, column_letters
from engine.data.numbers import is_number, tidy
from engine.data.period_formats import CALENDAR, normalised

Row = tuple[int, list[Content]]  # A row's index in the file, from 0, and its cells.


@dataclass(frozen=True)
class Layout:
    """A table's cells by column name, with the place in the file that each column and row came from."""

    columns: dict[str, Sequence[Content]]
    column_places: dict[str, int]
    row_places: list[int]
    across: bool  # Whether periods run across the file's columns.
    notes: list[str]
    header_row: int  # Counted from 1, and 0 for none.
    last_row: int
    lines: Sequence[int] = ()  # Each period's row in the file, if one series runs on over several rows.

    def address(self, name: str, row: int) -> str:
        """Return a cell's address in the file, such as B7."""
        i, j = self.row_places[row], self.lines[row] if self.lines else self.column_places[name]
        return f"{column_letters(i)}{j + 1}" if self.across else f"{column_letters(j)}{i + 1}"


def is_blank(cell: Content) -> bool:
    return isinstance(cell, str) and not tidy(cell)


def filled(cells: list[Content]) -> list[int]:
    return [j for j, cell in enumerate(cells) if not is_blank(cell)]


def is_period(cell: Content) -> bool:
    text = normalised(as_text(cell))
    return any(map(str.isdigit, text)) and any(spelling.read(text) is not None for spelling in CALENDAR)


def is_datum(cell: Content) -> bool:
    return is_number(cell) or is_period(cell)


def unique_names(titles: Sequence[Content], places: Sequence[str]) -> list[str]:
    """Return a distinct name for each heading. A blank or repeated one is told apart by its place."""
    names = [" ".join(re.sub("[\u200b\ufeff]", "", as_text(title)).split()) for title in titles]
    counts = Counter(names)
    return [
        place if not name else f"{name} ({place})" if counts[name] > 1 else name
        for name, place in zip(names, places, strict=True)
    ]
