"""This module describes what was read from a file, as a sentence, a table and JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from engine.data.dataset import Dataset, Variable
from engine.errors import counted, listed, quoted
from engine.report.table import Column, Table


def _column(variable: Variable, data: Dataset) -> dict[str, Any]:
    names_groups = variable.name in data.decided.group_by
    kind = (
        "time"
        if variable.name in data.time.columns
        else "text"
        if variable.is_text or names_groups
        else "number"
    )
    values = variable.values[np.isfinite(variable.values)] if kind == "number" else np.empty(0)
    return {
        "name": variable.name,
        "type": kind,
        "missing": 0 if kind == "time" or names_groups else data.rows - variable.count - len(variable.texts),
        "min": float(values.min()) if values.size else None,
        "mean": float((values / values.size).sum()) if values.size else None,
        "max": float(values.max()) if values.size else None,
    }


def time_sentence(data: Dataset) -> str:
    time, rows = data.time, counted(data.rows, "row") + (f" in {quoted(data.group)}" if data.group else "")
    if not time.columns:
        return f"{rows}, in the file's order."
    return f"{rows}, {time.frequency}, {time.labels[0]} to {time.labels[-1]}, by {listed(time.columns)}."


def describe(data: Dataset) -> dict[str, Any]:
    time = data.time
    return {
        "file": data.name,
        "sheet": data.decided.sheet,
        "rows": data.rows,
        "columns": [_column(variable, data) for variable in data.variables.values()],
        "time": {
            "columns": time.columns,
            "frequency": time.frequency,
            "first": time.labels[0],
            "last": time.labels[-1],
        },
        "gaps": [
            {"first": time.label(first), "last": time.label(last), "periods": (last - first) // step + 1}
            for step in [time.step]
            for first, last in time.gaps()
        ],
        "decisions": asdict(data.decided),
        "group": data.group,
        "groups": list(data.groups.rows) if data.groups else [],
        "notes": list(data.notes),
    }


def description_table(data: Dataset) -> Table:
    figures = [Column(title, "number", unit="own") for title in ("Minimum", "Mean", "Maximum")]
    rows = [list(_column(variable, data).values()) for variable in data.variables.values()]
    columns = [Column("Column"), Column("Type"), Column("Missing", "count"), *figures]
    return Table(data.name, columns, rows, [time_sentence(data), *data.notes])
