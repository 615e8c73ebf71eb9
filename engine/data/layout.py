"""Finding the table among a file's cells: its header, its body, and what stands around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.data.delimited import COMMENT, SEPARATORS
from engine.data.grid import Content, Grid, as_text, check_size, column_letters
from engine.data.numbers import is_missing, is_number, tidy
from engine.data.periods import read_periods
from engine.data.spellings import CALENDAR, normalised
from engine.data.time_column import role_of
from engine.problems import InputError, listed, quoted

TOTALS = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|min(imum)?|max(imum)?|std|stdev)\b",
    re.IGNORECASE,
)

Row = tuple[int, list[Content]]  # Its place in the file, from 0, and its cells.


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Sequence[Content]]
    column_places: dict[str, int]
    row_places: list[int]
    across: bool  # Whether periods run across the file's columns.
    notes: list[str]

    def address(self, name: str, row: int) -> str:
        i, j = self.row_places[row], self.column_places[name]
        return f"{column_letters(i)}{j + 1}" if self.across else f"{column_letters(j)}{i + 1}"


def _is_blank(cell: Content) -> bool:
    return isinstance(cell, str) and not tidy(cell)


def _filled(cells: list[Content]) -> list[int]:
    return [j for j, cell in enumerate(cells) if not _is_blank(cell)]


def _is_datum(cell: Content) -> bool:
    if is_number(cell):
        return True
    text = normalised(as_text(cell))
    return any(map(str.isdigit, text)) and any(spelling.read(text) is not None for spelling in CALENDAR)


def _is_comment(cells: list[Content]) -> bool:
    return bool(cells) and isinstance(cells[0], str) and bool(COMMENT.match(cells[0]))


def _rows_named(rows: list[Row]) -> str:
    return f"{'Row' if len(rows) == 1 else 'Rows'} {listed(str(place + 1) for place, _ in rows)}"


class _Body:
    """Which columns hold figures, judged from a sample of rows, and so which rows are data."""

    def __init__(self, rows: list[Row]) -> None:
        figures: Counter[int] = Counter()
        words: Counter[int] = Counter()
        for _, cells in rows[:: len(rows) // 60 + 1]:
            kinds = {j: _is_datum(cell) for j, cell in enumerate(cells) if not is_missing(cell)}
            if any(kinds.values()):
                figures.update(j for j, is_figure in kinds.items() if is_figure)
                words.update(j for j, is_figure in kinds.items() if not is_figure)
        self.columns = sorted(j for j in figures if figures[j] > words[j])
        self.usual = {j for j, count in (figures + words).items() if count > max(figures.values()) / 2}

    def kinds(self, cells: list[Content]) -> list[bool]:
        return [_is_datum(cells[j]) for j in self.columns if j < len(cells) and not is_missing(cells[j])]

    def is_wide(self, cells: list[Content]) -> bool:
        return len(self.usual.intersection(_filled(cells))) > len(self.usual) / 2

    def holds(self, cells: list[Content]) -> bool:
        kinds = self.kinds(cells)
        leads = bool(kinds) and self.columns[0] < len(cells) and _is_datum(cells[self.columns[0]])
        return leads or sum(kinds) > len(kinds) / 2


def _runs_across(rows: list[Row]) -> tuple[int, int] | None:
    """Where a header of periods stands: its row, and the column of its first period."""
    widths = [len(_filled(cells)) for _, cells in rows[:60]]
    index = next(i for i, width in enumerate(widths) if width >= 0.7 * max(widths))
    cells = rows[index][1]
    periods = [j for j in _filled(cells) if _is_datum(cells[j])]
    if len(periods) < 4 or periods[0] == 0 or index == len(rows) - 1:
        return None
    reading = read_periods([as_text(cells[j]) for j in periods], CALENDAR)
    below = [row[j] for _, row in rows[index + 1 : index + 6] for j in range(min(periods[0], len(row)))]
    labels = [cell for cell in below if not _is_blank(cell)]
    if reading is None or reading.unread or reading.evenness < 0.5 or all(map(_is_datum, labels)):
        return None
    return index, periods[0]


def _turned(rows: list[Row], header: int, first_period: int) -> Layout:
    heading = rows[header][1]
    places = [j for j in _filled(heading) if j >= first_period]
    series = [(i, cells) for i, cells in rows[header + 1 :] if any(j >= first_period for j in _filled(cells))]
    labels = [[as_text(cell) for cell in cells[:first_period]] for _, cells in series]
    # The first label column that tells the series apart names them.
    apart = (j for j in range(first_period) if len({row[j] for row in labels}) == len(labels))
    j = next(apart, None)
    titles = ["period", *(" ".join(row) if j is None else row[j] for row in labels)]
    every = [rows[header], *series]
    names = _names(titles, [f"row {place + 1}" for place, _ in every])
    columns: dict[str, Sequence[Content]] = {
        name: [cells[j] if j < len(cells) else "" for j in places]
        for name, (_, cells) in zip(names, every, strict=True)
    }
    note = "The periods run across the columns, so each row was read as a series."
    return Layout(columns, dict(zip(names, (place for place, _ in every), strict=True)), places, True, [note])


def _names(titles: Sequence[Content], places: Sequence[str]) -> list[str]:
    """A blank or repeated heading is told apart by its place."""
    names = [" ".join(re.sub("[\u200b\ufeff]", "", as_text(title)).split()) for title in titles]
    counts = Counter(names)
    return [
        place if not name else f"{name} ({place})" if counts[name] > 1 else name
        for name, place in zip(names, places, strict=True)
    ]


def _find_header(rows: list[Row], body: _Body, is_spaced: bool) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first row of data."""
    holding = (i for i, (_, cells) in enumerate(rows) if body.holds(cells) and not _is_comment(cells))
    first = next((i for i in holding if body.is_wide(rows[i][1])), None)
    if first is None:
        raise InputError(
            "No rows of numbers were found. The file needs a row of names with figures beneath it."
        )
    # Rows that have a period and little else are data too, unless they come before the header.
    while (
        first
        and (kinds := body.kinds(rows[first - 1][1]))
        and all(kinds)
        and not _is_comment(rows[first - 1][1])
    ):
        first -= 1
    above = [
        i
        for i in range(first)
        if body.is_wide(rows[i][1]) or len(_filled(rows[i][1])) >= len(body.usual) - 1 > 0
    ]
    if is_spaced:  # Any sentence splits into words, so names must match the columns in number.
        above = [i for i in above if len(rows[first][1]) - len(rows[i][1]) in (0, 1)]
    if not above:
        return (first, first + 1) if not all(body.kinds(rows[first][1])) else (None, first)

    def merit(i: int) -> tuple[bool, bool, int, bool, bool, int]:
        cells = rows[i][1]
        names = {cells[j] for j in body.usual.intersection(_filled(cells))}
        names_time = any(role_of(as_text(cell)) for cell in cells)
        adjoins = rows[first][0] - rows[i][0] == first - i
        return (
            is_spaced and names_time,
            not _is_comment(cells),
            len(names),
            names_time,
            adjoins,
            i if len(body.usual) == 1 else -i,
        )

    header = max(above, key=merit)
    if _is_comment(rows[above[-1]][1]) and merit(above[-1])[2] > merit(header)[2]:
        header = above[-1]
    return header, first


def _is_footnote(cells: list[Content], body: _Body) -> bool:
    texts = [as_text(cells[j]).strip() for j in _filled(cells)]
    if TOTALS.match(texts[0]):
        return True
    is_prose = bool(re.search(r"[^\W\d]{3}|^\W{3,}$", " ".join(texts))) and not all(map(is_missing, texts))
    is_marked_note = len(texts) == 2 < len(body.usual) and len(texts[0]) < 4 and len(texts[1].split()) > 1
    return is_prose and (is_marked_note or not any(body.kinds(cells)))


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    rows = [(i, cells) for i, cells in enumerate(grid.rows) if not all(map(_is_blank, cells))]
    if not rows:
        raise InputError("The file is empty. It needs a row of names with figures beneath it.")
    if header_row:
        rows = [row for row in rows if row[0] >= header_row - 1]
        if len(rows) < 2 or rows[0][0] != header_row - 1:
            raise InputError(
                f"Row {header_row} is empty or has nothing beneath it. Name another.", "header_row"
            )
    if header_row != 0 and (across := _runs_across(rows)):
        return _turned(rows, *across)
    body, notes = _Body(rows), []
    header, first = (
        _find_header(rows, body, grid.separator == " ")
        if header_row is None
        else (0, 1)
        if header_row
        else (None, 0)
    )
    heading = [] if header is None else rows[header][1]
    if header is None:
        notes.append("No row of names was found, so the columns are named by their letters.")
    elif header:
        notes.append(f"The names were taken from row {rows[header][0] + 1}, and the rows above it left out.")
    if between := rows[0 if header is None else header + 1 : first]:
        notes.append(f"{_rows_named(between)} held no figures, and counted as units or titles.")
    data = [row for row in rows[first:] if row[1] != heading and not _is_comment(row[1])]
    end = len(data)
    while end > 1 and _is_footnote(data[end - 1][1], body):
        end -= 1
    if data[end:]:
        notes.append(f"{_rows_named(data[end:])} counted as footnotes or totals, not as data.")
    return _assemble(grid, heading, data[:end], notes)


def _matched_heading(separator: str, heading: list[Content], data: list[Row]) -> list[Content]:
    """Refuse rows whose cells cannot be put under their names."""
    labels = [cells[0] for _, cells in data]
    has_row_names = labels[:3] == ["1", "2", "3"] or not any(map(is_number, labels[:20]))
    if separator != "," and has_row_names and all(len(cells) == len(heading) + 1 for _, cells in data):
        return ["", *heading]  # R leaves the column of row names without a heading.
    for place, cells in data:
        counts = f"Row {place + 1} has {len(cells)} cells, but there are {len(heading)} names."
        if len(cells) > len(heading) and _filled(cells[len(heading) :]):
            mark = SEPARATORS.get(separator, quoted(separator))
            raise InputError(
                f"{counts} Put quotation marks round any cell that holds a {mark}, or add the missing name."
            )
        if len(cells) < len(heading) and separator == " ":
            raise InputError(
                f"{counts} With spaces between cells, there is no telling which is blank. Write NA in it."
            )
    return heading


def _assemble(grid: Grid, heading: list[Content], data: list[Row], notes: list[str]) -> Layout:
    if not data:
        raise InputError("The file has names but no figures. Check that it is the right file, or sheet.")
    check_size(len(data), 0)
    if grid.separator and heading:
        heading = _matched_heading(grid.separator, heading, data)
    width = max(len(heading), *(len(cells) for _, cells in data))
    every = list(zip(*(cells + [""] * (width - len(cells)) for _, cells in data), strict=True))
    titles = heading + [""] * (width - len(heading))
    if _is_comment(titles) and as_text(titles[0]).strip("#/ "):
        titles[0] = re.sub(
            r"^(#|//) +|^#(?=\w)" if grid.separator == " " else r"^(#|//) +", "", as_text(titles[0])
        )
    kept = [j for j in range(width) if not (_is_blank(titles[j]) and all(map(_is_blank, every[j])))]
    names = _names([titles[j] for j in kept], [f"column {column_letters(j)}" for j in kept])
    columns: dict[str, Sequence[Content]] = {name: every[j] for name, j in zip(names, kept, strict=True)}
    return Layout(columns, dict(zip(names, kept, strict=True)), [place for place, _ in data], False, notes)
