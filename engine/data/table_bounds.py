"""This module finds the table among a file's cells: its header, its body, and what stands around them."""

import re
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

from engine.data.delimited import COMMENT, SEPARATORS
from engine.data.grid import Content, Grid, as_text, check_size, column_letters
from engine.data.layout import Layout, Row, filled, is_blank, is_datum, is_period, unique_names
from engine.data.numbers import is_missing, is_number
from engine.data.options import ReadOptions
from engine.data.time_column import role_of
from engine.data.wide_tables import (
    PARTS_ACROSS,
    parts_of_years,
    runs_across,
    stacked,
    turned,
    with_one_row_of_periods,
)
from engine.errors import InputError, listed, quoted

TOTALS = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|min(imum)?|max(imum)?|std|stdev)\b",
    re.IGNORECASE,
)


def _is_comment(cells: list[Content]) -> bool:
    return bool(cells) and isinstance(cells[0], str) and bool(COMMENT.match(cells[0]))


def _rows_named(rows: list[Row]) -> str:
    return f"{'Row' if len(rows) == 1 else 'Rows'} {listed(str(place + 1) for place, _ in rows)}"


class _Body:
    """Judges from a sample of rows which columns hold figures, and so which rows are data."""

    def __init__(self, rows: list[Row]) -> None:
        figures: Counter[int] = Counter()
        words: Counter[int] = Counter()
        for _, cells in rows[:: len(rows) // 60 + 1]:
            kinds = {j: is_datum(cell) for j, cell in enumerate(cells) if not is_missing(cell)}
            if any(kinds.values()):
                figures.update(j for j, is_figure in kinds.items() if is_figure)
                words.update(j for j, is_figure in kinds.items() if not is_figure)
        self.columns = sorted(j for j in figures if figures[j] > words[j])
        leading = [
            cells[j] for _, cells in rows[:: len(rows) // 60 + 1] for j in self.columns[:1] if j < len(cells)
        ]
        self.leads_with_periods = sum(map(is_period, leading)) > len(leading) / 2
        self.usual = {j for j, count in (figures + words).items() if count > max(figures.values()) / 2}

    def kinds(self, cells: list[Content]) -> list[bool]:
        return [is_datum(cells[j]) for j in self.columns if j < len(cells) and not is_missing(cells[j])]

    def is_wide(self, cells: list[Content]) -> bool:
        return len(self.usual.intersection(filled(cells))) > len(self.usual) / 2

    def holds(self, cells: list[Content]) -> bool:
        kinds = self.kinds(cells)
        leads = bool(kinds) and self.columns[0] < len(cells) and is_datum(cells[self.columns[0]])
        return leads or sum(kinds) > len(kinds) / 2


def _find_header(rows: list[Row], body: _Body, is_spaced: bool) -> tuple[int | None, int]:
    """Return the index in `rows` of the header (None if there is none) and of the first row of data."""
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
        if body.is_wide(rows[i][1]) or len(filled(rows[i][1])) >= len(body.usual) - 1 > 0
    ]
    if is_spaced:  # Any sentence splits into words, so names must match the columns in number.
        above = [i for i in above if len(rows[first][1]) - len(rows[i][1]) in (0, 1)]
    if not above:
        return (first, first + 1) if not all(body.kinds(rows[first][1])) else (None, first)

    def merit(i: int) -> tuple[bool, bool, int, bool, bool, int]:
        cells = rows[i][1]
        names = {cells[j] for j in body.usual.intersection(filled(cells))}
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
    texts = [as_text(cells[j]).strip() for j in filled(cells)]
    if TOTALS.match(texts[0]):  # Beside a period, "Total" is a group's name and not a footnote.
        leading = [as_text(cells[j]) for j in body.columns[:1] if filled(cells)[0] < j < len(cells)]
        return not (body.leads_with_periods and any(map(is_period, leading)))
    is_prose = bool(re.search(r"[^\W\d]{3}|^\W{3,}$", " ".join(texts))) and not all(map(is_missing, texts))
    is_marked_note = len(texts) == 2 < len(body.usual) and len(texts[0]) < 4 and len(texts[1].split()) > 1
    return is_prose and (is_marked_note or not any(body.kinds(cells)))


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    """Find the table in the grid, leaving out titles, comments, footnotes and totals."""
    header_row, kept = options.header_row, grid.rows[: options.last_row]
    rows = [
        (i, cells)
        for i, cells in enumerate(kept)
        if cells and not (is_blank(cells[0]) and all(map(is_blank, cells)))
    ]
    if grid.is_bare_table and rows:
        return _assemble(grid, rows[0], rows[1:], [])
    rows = rows if options.periods_run == "down" else with_one_row_of_periods(rows)
    if not rows:
        raise InputError("The file is empty. It needs a row of names with figures beneath it.")
    if header_row:
        rows = [row for row in rows if row[0] >= header_row - 1]
        if len(rows) < 2 or rows[0][0] != header_row - 1:
            raise InputError(
                f"Row {header_row} is empty or has nothing beneath it. Name another.", "header_row"
            )
    if options.periods_run == "across" and (in_years := stacked(rows)):
        return in_years
    may_run_across = header_row != 0 and options.periods_run != "down"
    if may_run_across and (across := runs_across(rows, options.periods_run == "across")):
        return turned(rows, *across)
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
    while end > 1 and not options.last_row and _is_footnote(data[end - 1][1], body):
        end -= 1
    if data[end:]:
        notes.append(f"{_rows_named(data[end:])} counted as footnotes or totals, not as data.")
    named = (-1, []) if header is None else rows[header]
    named = (named[0], _under_their_labels(named[1], rows[header - 1][1])) if header else named
    layout = _assemble(grid, named, data[:end], notes)
    notes += [PARTS_ACROSS] if not options.periods_run and parts_of_years(heading) else []
    return layout


def _under_their_labels(heading: list[Content], above: list[Content]) -> list[Content]:
    """Prefix each name with the label above it if names repeat, as N and Rate do under Men and Women."""
    names, labels = [as_text(cell).strip() for cell in heading], filled(above)
    if len(labels) < 2 or len(set(names) - {""}) == len(filled(heading)):
        return heading
    spans = [max((j for j in labels if j <= place), default=None) for place in range(len(names))]
    return [
        name if j is None or not name or role_of(name) else f"{as_text(above[j])} {name}"
        for j, name in zip(spans, names, strict=True)
    ]


def _matched_heading(separator: str, heading: list[Content], data: list[Row]) -> list[Content]:
    """Return a heading that fits the rows, and refuse rows whose cells cannot be put under their names."""
    labels = [cells[0] for _, cells in data]
    has_row_names = labels[:3] == ["1", "2", "3"] or not any(map(is_number, labels[:20]))
    if separator != "," and has_row_names and all(len(cells) == len(heading) + 1 for _, cells in data):
        return ["", *heading]  # R leaves the column of row names without a heading.
    for place, cells in [row for row in data if len(row[1]) != len(heading)]:
        counts = f"Row {place + 1} has {len(cells)} cells, but there are {len(heading)} names."
        if len(cells) > len(heading) and filled(cells[len(heading) :]):
            mark = SEPARATORS.get(separator, quoted(separator))
            raise InputError(
                f"{counts} Put quotation marks round any cell that holds a {mark}, or add the missing name."
            )
        if len(cells) < len(heading) and separator == " ":
            raise InputError(
                f"{counts} With spaces between cells, there is no telling which is blank. Write NA in it."
            )
    return heading


def _assemble(grid: Grid, header: Row, data: list[Row], notes: list[str]) -> Layout:
    if not data:
        raise InputError("The file has names but no figures. Check that it is the right file, or sheet.")
    check_size(len(data), 0)
    heading = header[1]
    if grid.separator and heading:
        heading = _matched_heading(grid.separator, heading, data)
    body = [cells for _, cells in data]
    width = max(len(heading), *set(map(len, body)))
    body = [cells if len(cells) == width else cells + [""] * (width - len(cells)) for cells in body]
    every = [tuple(map(itemgetter(j), body)) for j in range(width)]
    titles = heading + [""] * (width - len(heading))
    if _is_comment(titles) and as_text(titles[0]).strip("#/ "):
        titles[0] = re.sub(
            r"^(#|//) +|^#(?=\w)" if grid.separator == " " else r"^(#|//) +", "", as_text(titles[0])
        )
    kept = [j for j in range(width) if not (is_blank(titles[j]) and all(map(is_blank, every[j])))]
    names = unique_names([titles[j] for j in kept], [f"column {column_letters(j)}" for j in kept])
    columns: dict[str, Sequence[Content]] = {name: every[j] for name, j in zip(names, kept, strict=True)}
    places = [place for place, _ in data]
    return Layout(
        columns, dict(zip(names, kept, strict=True)), places, False, notes, header[0] + 1, places[-1] + 1
    )
