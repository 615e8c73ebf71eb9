"""This lists the catalogue's methods as a table and as JSON."""

from collections.abc import Collection
from typing import Any

from engine.catalogue.method import Method
from engine.catalogue.options import default_of, spelled
from engine.report.table import Column, Table


def methods_table(methods: Collection[Method]) -> Table:
    rows = [
        [entry.id, spelled(option), default_of(option), option.allowed]
        if option
        else [entry.id, None, None, None]
        for entry in methods
        for option in entry.options or [None]
    ]
    columns = [Column("Method", "group"), Column("Option"), Column("Default"), Column("Values")]
    return Table("Methods", columns, rows, [f"{entry.id}: {entry.sentence}" for entry in methods])


def methods_json(methods: Collection[Method]) -> dict[str, Any]:
    return {
        "methods": [
            {
                "id": entry.id,
                "title": entry.title,
                "group": entry.group,
                "description": entry.sentence,
                "recommended": entry.recommended,
                "options": [
                    {"name": spelled(o), "default": o.default, "values": o.allowed} for o in entry.options
                ],
                "cannot": entry.cannot,
                "sources": entry.cites,
            }
            for entry in methods
        ]
    }
