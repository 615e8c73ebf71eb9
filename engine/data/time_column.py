"""Finding the time column, and deciding its spelling from all of its cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.data.grid import Content, as_text
from engine.data.numbers import is_missing, is_number
from engine.data.spellings import CALENDAR, COUNTS, MONTHS, Spelling, excel_serial, normalised
from engine.data.timeline import Ordinals, evenness, in_unit, natural_unit
from engine.problems import InputError, quoted

NAMES = {
    "year": "year years yr yyyy jahr annee ano anno jaar ar rok fy",
    "quarter": "quarter quarters qtr q quartal trimestre kwartaal",
    "month": "month months mon mo mm monat mois mes mese maand",
    "week": "week weeks wk woche semaine semana",
    "day": "day days dd tag jour dia giorno dag",
    "date": "date dates datum fecha data datetime timestamp",
    "period": "period periods periode periodo time t zeit obs observation",
}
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


class Reading(NamedTuple):
    unit: str
    ordinals: Ordinals  # Of the cells that could be read.
    unread: list[int]
    date_order: str | None = None

    @property
    def evenness(self) -> float:
        return evenness(self.ordinals)

    @property
    def distinct_share(self) -> float:
        return len(np.unique(self.ordinals)) / len(self.ordinals)


class TimeColumn(NamedTuple):
    names: tuple[str, ...]
    texts: list[str]
    reading: Reading


def role_of(name: str) -> str | None:
    words = [
        word for word in re.findall("[a-z]+", normalised(name.partition("(")[0])) if word not in QUALIFIERS
    ]
    return ROLES[words[-1]] if words and all(word in ROLES for word in words) else None


def _readings(texts: Sequence[str], spellings: Sequence[Spelling]) -> Iterator[Reading]:
    sample = [normalised(text) for text in texts[:: len(texts) // 40 + 1] if not is_missing(text)]
    fitting = [s for s in spellings if sum(s.read(text) is not None for text in sample) > 0.6 * len(sample)]
    cells = [normalised(text) for text in texts] if fitting else []
    for spelling in fitting:
        counts = [spelling.read(cell) for cell in cells]
        ordinals = np.array([count for count in counts if count is not None], dtype=np.int64)
        unit = natural_unit(ordinals) if spelling.unit == "second" else spelling.unit
        unread = [row for row, count in enumerate(counts) if count is None]
        yield Reading(
            unit,
            in_unit(ordinals, unit) if spelling.unit == "second" else ordinals,
            unread,
            spelling.date_order,
        )


def _is_ordered(reading: Reading) -> bool:
    steps = np.diff(reading.ordinals)
    return bool((steps >= 0).all() or (steps <= 0).all())


def read_periods(
    texts: Sequence[str], spellings: Sequence[Spelling], date_order: str | None = None
) -> Reading | None:
    """The reading that takes in most cells and spaces them most evenly."""
    readings = list(
        _readings(texts, [s for s in spellings if not date_order or s.date_order in (None, date_order)])
    )
    # One mistyped year must not turn a column of years into a bare count, nor 1990.1 into a tenth.
    readings = [r for r in readings if r.unit not in ("period", "fraction") or not _outdone(r, readings)]
    if not readings:
        return None
    best = max(readings, key=lambda r: (-len(r.unread), r.evenness, r.unit != "day"))
    for rival in readings:
        if (
            not best.date_order
            or rival.date_order in (None, best.date_order)
            or len(rival.unread) > len(best.unread)
        ):
            continue
        same = np.array_equal(np.argsort(best.ordinals), np.argsort(rival.ordinals)) and rival.evenness == 1
        clear = best.evenness > max(0.5, 1.5 * rival.evenness) or (
            _is_ordered(best) and not _is_ordered(rival)
        )
        if not (same or clear or np.array_equal(best.ordinals, rival.ordinals)):
            raise InputError(
                f"Dates such as {quoted(texts[len(texts) // 2])} could have the day or the month first. "
                "Say which.",
                "date_order",
            )
    return best


def _outdone(count: Reading, readings: list[Reading]) -> bool:
    calendar = [r for r in readings if r.unit not in ("period", "fraction")]
    return any(
        r.evenness >= count.evenness and (not r.unread or r.evenness > 2 * count.evenness) for r in calendar
    )


def _joined(names: Sequence[str], columns: Mapping[str, Sequence[Content]]) -> list[str]:
    """Year and quarter, month or week, and perhaps day, as one text a row."""
    years, parts, *days = ([as_text(cell).strip() for cell in columns[name]] for name in names)
    role, texts = role_of(names[1]), []
    for row, part in enumerate(parts):
        # Tables often write the year only beside its first period.
        year = years[row] = years[row] or (years[row - 1] if row else "")
        if days:
            texts.append(f"{year}-{part}-{days[0][row]}")
        else:
            letter = role[0].upper() if role in ("quarter", "month", "week") and part.isdigit() else " "
            texts.append(f"{year}{letter}{part}")
    return texts


def read_time(
    names: Sequence[str], columns: Mapping[str, Sequence[Content]], order: str | None
) -> TimeColumn | None:
    """Take these columns as the time, if their cells allow it."""
    if len(names) > 1:
        texts, spellings = _joined(names, columns), CALENDAR
    else:
        texts = [as_text(cell).strip() for cell in columns[names[0]]]
        serial = (
            (Spelling("second", excel_serial),)
            if role_of(names[0]) in ("date", "period", "month", "quarter")
            else ()
        )
        spellings = (*CALENDAR, *serial, *COUNTS)
    reading = read_periods(texts, spellings, order)
    return TimeColumn(tuple(names), texts, reading) if reading else None


def _candidates(columns: Mapping[str, Sequence[Content]]) -> Iterator[tuple[tuple[str, ...], float]]:
    """Columns that may be the time, likeliest first, each with the evenness that it must show."""
    roles = {name: role_of(name) for name in columns}
    named = {role: name for name, role in reversed(roles.items())}
    samples = {name: [cell for cell in cells[:30] if not is_missing(cell)] for name, cells in columns.items()}
    is_text = {name: sum(map(is_number, cells)) < len(cells) / 2 for name, cells in samples.items()}
    for name, cells in samples.items():
        words = {normalised(as_text(cell)) for cell in cells} if is_text[name] else set()
        if words and (words <= MONTHS.keys() or all(re.fullmatch(r"[qm]\d\d?", word) for word in words)):
            named.setdefault("month", name)
    if "year" in named:
        for parts in (("month", "day"), ("week",), ("month",), ("quarter",), ("period",)):
            if all(part in named for part in parts):
                yield (named["year"], *(named[part] for part in parts)), 0.0
    yield from (((name,), 0.0) for name in columns if is_text[name])
    # A column of numbers needs a telling name, or to come first and look like a calendar.
    for name, role in roles.items():
        if role and not is_text[name]:
            yield (name,), 0.0 if role in ("year", "date") and name.lower() not in ("ar", "data") else 0.4
    if not is_text[first := next(iter(columns))] and not roles[first]:
        yield (first,), 0.7


def find_time(columns: Mapping[str, Sequence[Content]], date_order: str | None) -> TimeColumn | None:
    """The first candidate whose periods are mostly distinct; or else one whose repeats must be reported."""
    repeating = None
    for names, needed in _candidates(columns):
        if (found := read_time(names, columns, date_order)) is None:
            continue
        reading, is_count = found.reading, found.reading.unit in ("period", "fraction")
        if is_count and needed != 0.4 and (role_of(names[0]) != "year" or reading.evenness < 0.4):
            continue
        if evenness(np.unique(reading.ordinals)) < needed or (needed == 0.7 and not _is_ordered(reading)):
            continue
        if reading.distinct_share > 0.75:
            if repeating is None or _refines(reading, repeating.reading):
                return found
        elif not is_count and needed < 0.7:
            repeating = repeating or found
    return repeating


def _refines(fine: Reading, coarse: Reading) -> bool:
    """Whether sorting by the finer time keeps the coarser in order, which a panel's row number would not."""
    if fine.unread or coarse.unread:
        return fine.unit not in ("period", "fraction")
    return bool((np.diff(coarse.ordinals[np.argsort(fine.ordinals)]) >= 0).all())
