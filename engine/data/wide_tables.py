"""This module reads tables whose periods run across the columns, so that each row is a series."""

import itertools
import re
from collections.abc import Sequence

from engine.data.grid import Content, as_text
from engine.data.layout import Layout, Row, filled, is_datum, unique_names
from engine.data.numbers import is_missing, is_number
from engine.data.period_formats import CALENDAR, MONTHS, PART, normalised
from engine.data.periods import read_periods
from engine.errors import InputError, listed, quoted

PARTS_ACROSS = (
    "Each month or quarter was read as an annual series. "
    "To join them into one, say that the periods run across."
)


def with_one_row_of_periods(rows: list[Row]) -> list[Row]:
    """Merge a row of years, each perhaps written only once, with the row of quarters or months below it."""
    for i, ((_, upper), (place, lower)) in enumerate(itertools.pairwise(rows[:60])):
        years = {j: as_text(upper[j]).strip() for j in filled(upper)}
        years = {j: text for j, text in years.items() if re.fullmatch(r"[12]\d{3}", text)}
        if not years or min(years) == 0 or len(filled(upper)) - len(years) > min(years):
            continue
        parts = {j: normalised(as_text(lower[j])) for j in filled(lower) if j >= min(years)}
        if len(parts) >= 4 and all(part in MONTHS or PART.fullmatch(part) for part in parts.values()):
            joined, year = list(lower), ""
            for j in parts:
                year = years.get(j, year)
                joined[j] = f"{year} {as_text(lower[j]).strip()}"
            return [*rows[:i], (place, joined), *rows[i + 2 :]]
    return rows


def parts_of_years(heading: list[Content]) -> list[int]:
    """Return the indices of the columns named January to December, or Q1 to Q4, after a column of years."""
    names = {j: normalised(as_text(heading[j])) for j in filled(heading) if j}
    months = [j for j, name in names.items() if name in MONTHS]
    if [MONTHS[names[j]] for j in months] == list(range(1, 13)):
        return months
    quarters = [j for j, name in names.items() if re.fullmatch(r"q(tr)? ?[1-4]", name)]
    return quarters if [names[j][-1] for j in quarters] == list("1234") else []


def stacked(rows: list[Row]) -> Layout | None:
    """Read a row for each year and a column for each month or quarter as one series, or return None."""
    for place, heading in rows[:60]:
        if parts := parts_of_years(heading):
            years = [row for row in rows if row[0] > place and row[1] != heading and is_datum(row[1][0])]
            cells = [(i, j, own) for i, own in years for j in parts]
            columns: dict[str, Sequence[Content]] = {
                "period": [f"{as_text(own[0]).strip()} {as_text(heading[j]).strip()}" for _, j, own in cells],
                "value": [own[j] if j < len(own) else "" for _, j, own in cells],
            }
            note = (
                'The months or quarters were joined into one series, "value", and the other columns left out.'
            )
            places, lines = [j for _, j, _ in cells], [i for i, _, _ in cells]
            found = dict.fromkeys(columns, place)
            return (
                Layout(columns, found, places, True, [note], place + 1, lines[-1] + 1, lines)
                if cells
                else None
            )
    return None


def runs_across(rows: list[Row], is_certain: bool) -> tuple[int, int] | None:
    """Find a header of periods. Return its index in `rows` and the column of its first period, or None."""
    widths = [len(filled(cells)) for _, cells in rows[:60]]
    index = next(i for i, width in enumerate(widths) if width >= 0.7 * max(widths))
    cells = rows[index][1]
    periods = [j for j in filled(cells) if is_datum(cells[j])]
    if is_certain:
        if index == len(rows) - 1 or not (places := [j for j in periods if j]):
            raise InputError("No row of periods was found. Name that row as the row of names.", "header_row")
        return index, places[0]
    if len(periods) < 4 or periods[0] == 0 or index == len(rows) - 1:
        return None
    reading = read_periods([as_text(cells[j]) for j in periods], CALENDAR)
    below = [row[j] for _, row in rows[index + 1 : index + 6] for j in range(min(periods[0], len(row)))]
    labels = [cell for cell in below if not is_missing(cell)]
    if reading is None or reading.unread or reading.evenness < 0.5 or all(map(is_datum, labels)):
        return None
    return index, periods[0]


def turned(rows: list[Row], header: int, first_period: int) -> Layout:
    """Return the layout of a table whose periods run across, with each of its rows turned into a column."""
    heading = rows[header][1]
    places = [j for j in filled(heading) if j >= first_period]
    summaries = []
    while (
        len(places) > 1
        and re.search(r"[^\W\d]{3}", as_text(last := heading[places[-1]]))
        and not is_datum(last)
    ):
        summaries.append(quoted(as_text(heading[places.pop()])))
    series, labels, sections, section = [], [], [], ""
    for i, cells in rows[header + 1 :]:
        own = [as_text(cell) for cell in cells[:first_period]]
        if any(j >= first_period for j in filled(cells)):
            series.append((i, cells))
            labels.append(own)
            sections.append(section)
        else:
            section = " ".join(own).strip()
    # The first label column that tells the series apart names them, and words come before codes.
    apart = [j for j in range(first_period) if len({row[j] for row in labels}) == len(labels)]
    j = min(apart, key=lambda j: all(is_number(row[j]) for row in labels), default=None)
    titles = [" ".join(row) if j is None else row[j] for row in labels]
    if len(set(titles)) < len(titles):
        titles = [f"{section} {title}" for section, title in zip(sections, titles, strict=True)]
    every = [rows[header], *series]
    names = unique_names(["period", *titles], [f"row {place + 1}" for place, _ in every])
    columns: dict[str, Sequence[Content]] = {
        name: [cells[j] if j < len(cells) else "" for j in places]
        for name, (_, cells) in zip(names, every, strict=True)
    }
    notes = ["The periods run across the columns, so each row was read as a series."]
    notes += (
        [f"The columns end in {listed(summaries[::-1])}, which is no period and was left out."]
        if summaries
        else []
    )
    rows_of = dict(zip(names, (place for place, _ in every), strict=True))
    return Layout(columns, rows_of, places, True, notes, every[0][0] + 1, every[-1][0] + 1)
