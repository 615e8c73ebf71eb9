"""This module finds the column, or columns, that hold the time."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from engine.data.dataset import Rows
from engine.data.grid import Content, as_text
from engine.data.numbers import is_missing, is_number
from engine.data.period_formats import CALENDAR, COUNTS, MONTHS, PART, SERIALS, normalised
from engine.data.periods import Reading, read_periods
from engine.data.timeline import PER_YEAR, common_step, evenness

NAMES = {
    "year": "year years yr yyyy jahr annee ano anno jaar ar rok fy",
    "quarter": "quarter quarters qtr q quartal trimestre kwartaal",
    "month": "month months mon mo mm monat mois mes mese maand",
    "week": "week weeks wk woche semaine semana",
    "day": "day days dd dy tag jour dia giorno dag",
    "day of year": "doy yday",
    "hour": "hour hr hh",
    "date": "date dates datum fecha data datetime timestamp",
    "period": "period periods periode periodo time t zeit obs observation",
}
LETTERS = {"quarter": "Q", "month": "M", "week": "W", "day": "D", "day of year": "D"}
ROLES = {name: role for role, names in NAMES.items() for name in names.split()}
# Words that may stand beside those without changing their sense, as in "Fiscal year" or "time_period".
QUALIFIERS = {
    "fiscal",
    "calendar",
    "financial",
    "reference",
    "ref",
    "of",
    "ending",
    "index",
    "no",
    "number",
    "iso",
}


class Trust(Enum):
    """What a column's cells must show to be taken as the time. The less its name says, the more they must."""

    ANY_PERIODS = auto()
    EVEN_PERIODS = auto()
    ORDERED_CALENDAR = auto()


class TimeColumn(NamedTuple):
    names: tuple[str, ...]
    texts: list[str]
    reading: Reading


def role_of(name: str) -> str | None:
    """Return the part of the time that a column's name suggests, such as "year" or "date", or None."""
    words = [
        word for word in re.findall("[a-z]+", normalised(name.partition("(")[0])) if word not in QUALIFIERS
    ]
    return ROLES[words[-1]] if words and all(word in ROLES for word in words) else None


def _without_split_years(years: list[str], parts: Sequence[str], are_months: bool) -> list[str]:
    """Replace a year like 2019/20 by 2019, or by 2020 in the months that fall after New Year."""
    spans = [re.fullmatch(r"(?:FY ?)?([12]\d{3})[-/–](?:\d\d){1,2}", year) for year in years]
    if not any(spans):
        return years
    months = [MONTHS.get(normalised(part), int(part) if part.isdecimal() else 0) for part in parts]
    turns = (
        row - (years[row] < years[row - 1]) for row in range(1, len(years)) if years[row] != years[row - 1]
    )
    first = Counter(months[row] for row in [*turns] or [0]).most_common(1)[0][0] * are_months
    return [
        str(int(span[1]) + (month < first)) if span else year
        for span, year, month in zip(spans, years, months, strict=True)
    ]


def _with_years_carried(texts: list[str]) -> list[str]:
    """Give each period the last year written above it, in a column like 2005 Q1, Q2, Q3, Q4, 2006 Q1."""
    if not any(PART.fullmatch(part := normalised(text)) or part in MONTHS for text in texts[:3]):
        return texts
    year, carried = "", []
    for text in texts:
        found = re.search(r"[12]\d{3}", text)
        year = found[0] if found else year
        carried.append(text if found or not (year and text) else f"{year} {text}")
    return carried


def _joined(names: Sequence[str], columns: Mapping[str, Sequence[Content]]) -> list[str]:
    """Return one text per row from a year and its part (perhaps with day and hour), or a date and a time."""
    years, parts, *rest = ([as_text(cell).strip() for cell in columns[name]] for name in names)
    letter, texts = LETTERS.get(role_of(names[1]) or "", " "), []
    # Tables often write the year only beside its first period.
    for row in range(1, len(years)):
        years[row] = years[row] or years[row - 1]
    if role_of(names[0]) == "year":
        years = _without_split_years(years, parts, letter == "M" or normalised(parts[0]) in MONTHS)
    for row, (year, part) in enumerate(zip(years, parts, strict=True)):
        if rest:
            hour = "".join(f" {hours[row]}" + (":00" if hours[row].isdigit() else "") for hours in rest[1:])
            texts.append(f"{year}-{part}-{rest[0][row]}{hour}")
        elif role_of(names[1]) == "hour":
            texts.append(f"{year} {part}" + (":00" if part.isdigit() else ""))
        else:
            texts.append(f"{year}{letter if part.isdigit() else ' '}{part}")
    return texts


def _by_financial_year(reading: Reading, leading: int) -> Reading:
    """Return the reading with its periods in order, if each year runs from October to September, say.

    The year's start is the one that puts the first `leading` periods in order as they stand.
    """

    def is_ordered(one: Reading) -> bool:
        return one._replace(ordinals=one.ordinals[:leading]).is_ordered

    parts = PER_YEAR.get(reading.unit, 1)
    for start in range(1, 1 if is_ordered(reading) else parts):
        note = "The years do not begin in January. Name a period with the year that the file gives it."
        moved = reading._replace(
            ordinals=reading.ordinals - parts * (reading.ordinals % parts >= start), note=note
        )
        if is_ordered(moved) and moved.evenness >= reading.evenness:
            return moved
    return reading


def read_time(
    names: Sequence[str],
    columns: Mapping[str, Sequence[Content]],
    order: str | None,
    leading: Rows | None = None,
) -> TimeColumn | None:
    """Read these columns as the time, or return None if their cells are not periods.

    With groups, each distinct period is read once, starting with those in one group's `leading` rows.
    """
    if len(names) > 1:
        texts, spellings = _joined(names, columns), CALENDAR
    else:
        texts = _with_years_carried([as_text(cell).strip() for cell in columns[names[0]]])
        may_count = role_of(names[0]) in ("date", "period", "month", "quarter")
        spellings = (*CALENDAR, *(SERIALS if may_count else ()), *COUNTS)
    first = texts if leading is None else list(dict.fromkeys(texts[row] for row in leading))
    distinct = texts if leading is None else list(dict.fromkeys([*first, *texts]))
    if (reading := read_periods(distinct, spellings, order)) is None:
        return None
    reading = _by_financial_year(reading, len(first)) if names[1:] else reading
    if leading is not None:
        unread = {distinct[place] for place in reading.unread}
        known = dict(zip((text for text in distinct if text not in unread), reading.ordinals, strict=True))
        reading = reading._replace(
            ordinals=np.array([known[text] for text in texts if text in known]),
            unread=[row for row, text in enumerate(texts) if text in unread],
        )
    return TimeColumn(tuple(names), texts, reading)


def _candidates(columns: Mapping[str, Sequence[Content]]) -> Iterator[tuple[tuple[str, ...], Trust]]:
    """Yield the columns that may be the time, likeliest first, each with what its cells must show."""
    roles = {name: role_of(name) for name in columns}
    named = {role: name for name, role in reversed(roles.items())}
    samples = {
        name: [cell for cell in cells[:: len(cells) // 30 + 1] if not is_missing(cell)]
        for name, cells in columns.items()
    }
    is_text = {name: sum(map(is_number, cells)) < len(cells) / 2 for name, cells in samples.items()}
    for name, cells in samples.items():
        words = {normalised(as_text(cell)) for cell in cells} if is_text[name] else set()
        if words and (words <= MONTHS.keys() or all(re.fullmatch(r"[qm]\d\d?", word) for word in words)):
            named.setdefault("month", name)
    splits = [
        ("month", "day", "hour"),
        ("month", "day"),
        ("day of year",),
        ("week",),
        ("month",),
        ("quarter",),
        ("period",),
    ]
    for parts in [*(("year", *split) for split in splits), ("date", "hour"), ("date", "period")]:
        if all(part in named for part in parts):
            yield tuple(named[part] for part in parts), Trust.ANY_PERIODS
    varying = [name for name in columns if is_text[name] and len(set(columns[name][:5000])) > 1]
    yield from (((name,), Trust.ANY_PERIODS) for name in sorted(varying, key=lambda name: not roles[name]))
    for name, role in roles.items():
        if role and not is_text[name]:
            is_telling = role in ("year", "date") and name.lower() not in ("ar", "data")
            yield (name,), Trust.ANY_PERIODS if is_telling else Trust.EVEN_PERIODS
    for name, cells in samples.items():
        texts = [as_text(cell) for cell in cells]
        if not (is_text[name] or roles[name]) and sorted(set(texts)) in (texts, texts[::-1]):
            yield (name,), Trust.ORDERED_CALENDAR


def _is_credible(found: TimeColumn, trust: Trust) -> bool:
    reading, spacing = found.reading, evenness(np.unique(found.reading.ordinals))
    if trust == Trust.ORDERED_CALENDAR:
        is_close = reading.unit != "year" or common_step(reading.ordinals) <= 10
        return not reading.is_count and spacing >= 0.7 and reading.is_ordered and is_close
    if not reading.is_count:
        return trust == Trust.ANY_PERIODS or spacing >= 0.4
    # Bare numbers under a name such as T may be a measurement, unless they are in order or number the rows.
    wraps = (np.abs(np.diff(reading.ordinals)) != 1).sum() == 1  # As months do, from July to June.
    numbers_rows = spacing == 1 and reading.ordinals.min() in (0, 1) and not wraps
    is_named = trust == Trust.EVEN_PERIODS or role_of(found.names[0]) == "year"
    return is_named and spacing >= 0.4 and (reading.is_ordered or numbers_rows)


def find_time(columns: Mapping[str, Sequence[Content]], date_order: str | None) -> TimeColumn | None:
    """Return the first candidate for the time whose periods are mostly distinct.

    Failing that, return one whose periods repeat, so that the repeats can be reported, or else None.
    """
    repeating = None
    for names, trust in _candidates(columns):
        if (found := read_time(names, columns, date_order)) is None or not _is_credible(found, trust):
            continue
        if found.reading.distinct_share > 0.75:
            if repeating is None or _refines(found.reading, repeating.reading):
                return found
        elif not found.reading.is_count and trust != Trust.ORDERED_CALENDAR:
            repeating = repeating or found
    return repeating


def _refines(fine: Reading, coarse: Reading) -> bool:
    """Say whether sorting by the finer time keeps the coarser in order. A panel's row number would not."""
    if fine.unread or coarse.unread:
        return not fine.is_count
    return bool((np.diff(coarse.ordinals[np.argsort(fine.ordinals)]) >= 0).all())
