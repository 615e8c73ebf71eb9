"""A table's text as every writer needs it: on one line, measured, and escaped."""

import unicodedata
from collections.abc import Callable

from engine.report.table import Table


def one_line(text: str) -> str:
    """Remove line breaks, and the control codes that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else " " for letter in text)


def width_of(text: str) -> int:
    """Count the columns that the text takes on a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text
    )


def escaped(table: Table, escape: Callable[[str], str]) -> tuple[str, list[list[str]], list[str]]:
    """Return the title, the heading with the rows under it, and the notes."""
    rows = [[column.title for column in table.columns], *table.shown()]
    cells = [[escape(one_line(cell)) for cell in row] for row in rows]
    return escape(one_line(table.title)), cells, [escape(one_line(note)) for note in table.notes]
