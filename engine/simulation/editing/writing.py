"""This module writes an experiment's file. What no edit touched keeps its place, spelling and comments."""

import tomllib
from collections.abc import Mapping, MutableMapping
from typing import Any

import tomli_w
import tomlkit

from engine.simulation.editing.edits import Document
from engine.simulation.experiment import as_toml

# Keeping the layout takes time that grows faster than a list's length.
LONGEST_KEPT_LIST = 2000


def _is_long(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_is_long, value.values()))
    return isinstance(value, list) and len(value) > LONGEST_KEPT_LIST


def _update(table: MutableMapping[str, Any], before: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
    for key in [key for key in before if key not in wanted]:
        del table[key]
    for key, value in wanted.items():
        if isinstance(value, Mapping) and isinstance(before.get(key), Mapping):
            _update(table[key], before[key], value)
        elif repr(value) != repr(before.get(key)):
            table[key] = value


def _holds(text: str, document: Document) -> bool:
    """Say whether the text reads as this document. The regressors' order counts, as it orders the terms."""
    read = tomllib.loads(text)
    tables = [one["regressors"] for one in (read, document) if isinstance(one.get("regressors"), Mapping)]
    return read == document and len({tuple(table) for table in tables}) <= 1


def as_text(document: Document, original: str = "") -> str:
    """Return the document as TOML, keeping the layout of `original`, the text that it was edited from."""
    original = as_toml(original)
    if original and _holds(original, document):
        return original
    for source in (original, "") if not _is_long(document) else ():
        _update(layout := tomlkit.parse(source), tomllib.loads(source), document)
        if _holds(text := tomlkit.dumps(layout), document):
            return text
    return tomli_w.dumps(document)
