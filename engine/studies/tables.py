"""A study's comparison as tables."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from engine.problems import counted, listed
from engine.report.table import DASH, MARK, Cell, Column, Table, number
from engine.studies.comparison import OFF, STATUSES, Compared, Status, decimals_of
from engine.studies.names import MEANINGS, heading_of, place_of, shown_text, varying_keys
from engine.studies.results import MARGIN, Ours
from engine.studies.study import Study

RULE = f"A cell agrees if it is within {MARGIN} combined Monte Carlo standard errors, plus rounding."
MOST_DECIMALS = 4


class LaidOut(NamedTuple):
    table: Table
    shown: Sequence[Sequence[str]]


def _as_number(text: str) -> Cell:
    return text if text.startswith("<") else float(text)


def _like(printed: str, value: float, decimals: int) -> str:
    """With an exponent, where the printed figure has one or the decimals would show nothing."""
    is_small = abs(value) < 10.0 ** (1 - decimals) and (
        "E" in printed.upper() or decimals_of(printed) > decimals
    )
    return shown_text(f"{value:.2e}") if value and is_small else number(value, decimals)


def _aligned(text: str, decimals: int) -> str:
    """Blanks stand for the digits that are not printed, so that the points line up."""
    if not re.fullmatch(r"[^eE]*\d", text):
        return text
    return text + "\u2008" * ("." not in text and decimals > 0) + "\u2007" * (decimals - decimals_of(text))


def _ours_beside(one: Compared, ours: Ours | None, decimals: int) -> str:
    if ours is None:
        return DASH if one.status else ""
    is_verdict = ours.allows and math.isnan(ours.mcse)  # A rank, or a yes or no.
    return _aligned(_like(one.printed["printed"], ours.value, 0 if is_verdict else decimals), decimals)


def has_correction(found: Sequence[Compared]) -> bool:
    return any(one.corrected and one.ours and one.corrected.value != one.ours.value for one in found)


def summary(found: Sequence[Compared]) -> str:
    counts = Counter(one.status for one in found)
    words: dict[Status | None, str] = {
        "agrees": "agrees" if counts["agrees"] == 1 else "agree",
        "differs": "differs" if counts["differs"] == 1 else "differ",
        "misprint": "misprinted",
        "unavailable": "unavailable",
        None: "still to come",
    }
    return (
        f"{counted(len(found), 'cell')}: "
        f"{listed(f'{counts[key]:,} {own}' for key, own in words.items() if counts[key])}."
    )


def printed_table(study: Study, found: Sequence[Compared], is_corrected: bool = False) -> LaidOut:
    """Each printed figure with ours beside it."""
    name, across = found[0].printed["table"], study.across(found[0].printed)
    down = [
        key
        for key in varying_keys(found)
        if key not in across and not (key == "method" and not all(one.printed[key] for one in found))
    ]
    grid = {(tuple(one.printed[key] for key in down), place_of(one.printed, across)): one for one in found}
    lines = list(dict.fromkeys(line for line, _ in grid))
    headings = list(dict.fromkeys(top for _, top in grid))
    decimals = min(max(decimals_of(one.printed["printed"]) for one in found), MOST_DECIMALS)
    rows, shown, marked = list[list[Cell]](), list[list[str]](), set[tuple[int, int]]()
    for i, line in enumerate(lines):
        rows.append(list(line))
        shown.append(
            [
                "" if i and lines[i - 1][: j + 1] == line[: j + 1] else shown_text(text)
                for j, text in enumerate(line)
            ]
        )
        for one in (grid.get((line, heading)) for heading in headings):
            ours: Ours | None = one and (one.corrected if is_corrected and one.corrected else one.ours)
            is_marked = bool(one and one.status in OFF and ours is one.ours)
            marked |= {(i, len(rows[-1]) + 1)} if is_marked else set()
            text = _ours_beside(one, ours, decimals) if one else ""
            rows[-1] += [one and _as_number(one.printed["printed"]), ours.value if ours else None]
            shown[-1] += [
                _aligned(shown_text(one.printed["printed"]), decimals) if one else "",
                text + (MARK if is_marked else "\u2007"),
            ]
    columns = [Column(heading_of(key)) for key in down]
    for heading in headings:
        columns += [
            Column(heading.replace(", ", ",\n"), "number", decimals),
            Column("ours", "number", decimals, is_minor=True),
        ]
    meanings = [MEANINGS[key] for key in (*down, *across) if key in MEANINGS]
    reasons = Counter((one.status in OFF, one.note) for one in found if one.note)
    notes = [
        f"Printed in {study.source}.",
        *[f"{listed(meanings)}."] * bool(meanings),
        *[study.correction] * has_correction(found),
        RULE,
        *(
            f"{MARK * is_off} {counted(count, 'cell')}: {note}".strip()
            for (is_off, note), count in reasons.most_common()
        ),
    ]
    return LaidOut(Table(f"Table {name}: {study.tables[name]}", columns, rows, notes, marked=marked), shown)


def exceptions_table(found: Sequence[Compared]) -> Table:
    """The reasons are too long for a cell, so they are numbered notes."""
    keys = varying_keys(found)
    reasons = list(dict.fromkeys(one.note for one in found if one.status in OFF))
    rows: list[list[Cell]] = [
        [
            place_of(one.printed, keys),
            _as_number(one.printed["printed"]),
            *(one.ours[:2] if one.ours else (None, None)),
            f"Note {reasons.index(one.note) + 1}",
        ]
        for one in found
        if one.status in OFF
    ]
    figures = [Column(title, "number", unit="cell") for title in ("Printed", "Ours", "± SE")]
    notes = [f"Note {number}: {reason}" for number, reason in enumerate(reasons, 1)]
    return Table("The cells that do not agree", [Column("Cell"), *figures, Column("Why")], rows, notes)


def agreement_table(study: Study, found: Sequence[Compared]) -> Table:
    counts = Counter((one.printed["table"], one.status) for one in found)
    names = [name for name in study.tables if any(counts[name, status] for status in STATUSES)]
    rows: list[list[Cell]] = [
        [name, study.tables[name], *(counts[name, status] for status in STATUSES)] for name in names
    ]
    columns = [
        Column("Table"),
        Column("Content"),
        *(Column(status.capitalize(), "count") for status in STATUSES),
    ]
    reasons = Counter(one.note for one in found if one.status == "differs").most_common()
    why = [f"{count:,} of those that differ: {note}" for note, count in reasons]
    return Table(study.title, columns, rows, [summary(found), RULE, *why])
