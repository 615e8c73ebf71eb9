"""A file's cells as they were saved, before anything is made of them."""

from dataclasses import dataclass, field

from engine.errors import InputError

MOST_ROWS, MOST_COLUMNS = 1_000_000, 2_000
# Titles, a header and footnotes do not count against the limit on rows.
SPARE_ROWS = 1_000

# A workbook's numbers stay numbers. Everything else is text.
Content = str | float


class Labelled(float):
    """A numeric code that also carries a name, as a value with a Stata value label does."""

    label: str

    def __new__(cls, value: float, label: str) -> "Labelled":
        code = super().__new__(cls, value)
        code.label = label
        return code


@dataclass(frozen=True)
class Grid:
    """A file's rows of raw cells, with what was learnt about the file in reading it."""

    rows: list[list[Content]]
    separator: str | None = None
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    encoding: str | None = None
    is_bare_table: bool = False  # True if the file format has no room for titles or footnotes.


def check_size(rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"The file has more than the limit of {MOST_ROWS:,} rows. Save a part of it.")
    if columns > MOST_COLUMNS:
        raise InputError(f"The file has more than the limit of {MOST_COLUMNS:,} columns. Save fewer of them.")


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def as_text(content: Content) -> str:
    return content if isinstance(content, str) else repr(content).removesuffix(".0")
