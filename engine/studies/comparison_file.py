"""This writes comparison.csv, and keeps what earlier commands left in it."""

import csv
import io
import itertools
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import filelock

from engine.errors import InputError
from engine.files import read_bytes, write_atomically
from engine.report.writers import for_spreadsheets
from engine.simulation.running.folder import COMPARISON, Notify, stored_run
from engine.studies.comparison import Compared, compare
from engine.studies.index import STUDIES
from engine.studies.results import Reproduced, Results
from engine.studies.study import Study

Record = Mapping[str, str | float | bool | None]
Key = tuple[str, ...]  # A row's entries in the columns of printed.csv tell it from all others.
# Release 0.1.0 wrote all of these but the last.
OUR_COLUMNS = ["value", "mcse", "status", "corrected", "note", "informative"]
LOCK = ".comparison.lock"


def _printed_columns(study: Study) -> list[str]:
    return [column for column in study.cells[0] if column != "misprint"]


def _by_key(study: Study, rows: Sequence[Record]) -> dict[Key, Record]:
    columns = _printed_columns(study)
    return {tuple(str(row[column]) for column in columns): row for row in rows}


def as_records(found: Sequence[Compared]) -> list[Record]:
    """Return the rows of comparison.csv."""

    def number(ours: Reproduced | None, field: str = "value") -> float | None:
        return float(value) if ours and math.isfinite(value := getattr(ours, field)) else None

    return [
        {key: text for key, text in one.printed.items() if key != "misprint"}
        | {
            "value": number(one.ours),
            "mcse": number(one.ours, "mcse"),
            "status": one.status,
            "corrected": number(one.corrected),
            "note": one.note,
            "informative": one.informative,
        }
        for one in found
    ]


def comparison_csv(records: Sequence[Record]) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]), lineterminator="\n")
    writer.writeheader()
    for record in records:
        writer.writerow(
            {key: str(own).lower() if isinstance(own, bool) else own for key, own in record.items()}
        )
    return for_spreadsheets(text.getvalue())


def _rows_in(path: Path, study: Study) -> dict[Key, Record] | None:
    """Return the file's rows, or None unless it holds cells of this study and nothing else."""
    if not os.path.lexists(path):
        return {}
    try:
        text = read_bytes(path, most_megabytes=100).decode("utf-8-sig")
        rows = list(reader := csv.DictReader(io.StringIO(text, newline="")))
    except (InputError, UnicodeDecodeError, csv.Error):
        return None
    columns = [*_printed_columns(study), *OUR_COLUMNS]
    is_ragged = any(None in row or None in row.values() for row in rows)
    if is_ragged or reader.fieldnames not in (columns, columns[:-1]):
        return None
    found = _by_key(study, rows)
    return found if len(found) == len(rows) and found.keys() <= _by_key(study, study.cells).keys() else None


def informative_of_old_rows(study: Study, folder: Path, notify: Notify) -> dict[Key, bool]:
    """Work out `informative` for rows that lack it, where the folder's runs still give their values."""
    rows = _rows_in(folder / COMPARISON, study) or {}
    old = {key: row for key, row in rows.items() if not row.get("informative")}
    if not old:
        return {}
    cells, runs = study.cells_of(sorted({str(row["table"]) for row in old.values()})), {}
    for name in study.experiments_for(cells):
        try:
            runs[name] = Results(stored_run(folder / name, notify))
        except InputError:
            continue  # Without its run, a row stays unjudged.
    try:
        again = _by_key(study, as_records(compare(study, cells, runs)))
    except (KeyError, ValueError):  # A run folder of that name holds some other experiment.
        return {}

    def is_same(row: Record, new: Record) -> bool:
        return row["status"] == new["status"] and row["value"] == (
            "" if new["value"] is None else str(new["value"])
        )

    return {key: bool(again[key]["informative"]) for key, row in old.items() if is_same(row, again[key])}


def _set_aside(path: Path, notify: Notify) -> None:
    owner = next((study for study in STUDIES.values() if _rows_in(path, study)), None)
    stem = f"{path.stem}-{owner.id if owner else 'earlier'}"
    names = itertools.chain([f"{stem}.csv"], (f"{stem}-{number}.csv" for number in itertools.count(2)))
    aside = path.rename(next(own for own in map(path.with_name, names) if not os.path.lexists(own)))
    held = f"the cells of {owner.title}" if owner else "something other than this study's rows as written"
    notify(f"{path.name} held {held}, and is kept as {aside.name}.")


def save_in_folder(
    study: Study, found: Sequence[Compared], folder: Path, recovered: Mapping[Key, bool], notify: Notify
) -> int:
    """Put the cells into the folder's comparison, and return how many rows of other tables it keeps."""
    path, new = folder / COMPARISON, _by_key(study, as_records(found))
    try:
        with filelock.FileLock(folder / LOCK):  # Two commands may work on different tables at once.
            if (earlier := _rows_in(path, study)) is None:
                _set_aside(path, notify)
            kept = {
                key: {**row, "informative": row.get("informative") or recovered.get(key)}
                for key, row in (earlier or {}).items()
                if key not in new
            }
            rows = {**kept, **new}
            in_order = [rows[key] for key in _by_key(study, study.cells) if key in rows]
            write_atomically(path, comparison_csv(in_order))
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Check its folder's permissions, close it in other "
            "programs, and run the command again.",
            "out",
        ) from None
    if unjudged := sum(row["informative"] is None for row in kept.values()):
        notify(
            f"`informative` is empty in {unjudged:,} of the earlier rows, because their runs are gone or "
            "have changed. Run the command without --table to fill it."
        )
    return len(kept)
