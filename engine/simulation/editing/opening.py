"""This module opens an experiment file, even a faulty one, or a run folder for the designer."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import InputError, quoted
from engine.simulation.design import keys
from engine.simulation.editing.edits import Document
from engine.simulation.experiment import parse_document, read_text
from engine.simulation.running.folder import CHECKPOINT, RESOLVED, stored_run
from engine.simulation.running.runner import Snapshot
from engine.simulation.stored_methods import KEY


@dataclass(frozen=True)
class Opened:
    path: Path
    text: str
    document: Document | InputError  # The error says why the text is not TOML.
    snapshot: Snapshot | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def content(self) -> Document:
        return {} if isinstance(self.document, InputError) else self.document


def _without_defaults(table: Document, place: keys.Address) -> Document:
    """Return the table without its defaults, which a run folder writes out and the form would all unfold.

    An MA lag stays even at zero, because it gives the noise its order.
    """
    return {
        key: value
        for key, value in table.items()
        if key in ("process", "values")
        or key[:2] == "ma"
        or repr(value) != repr(keys.default_at((*place, key)))
    }


def open_experiment(path: Path) -> Opened:
    if path.is_dir() or (path.name == RESOLVED and path.with_name(CHECKPOINT).exists()):
        folder, notes = path if path.is_dir() else path.parent, list[str]()
        snapshot = stored_run(folder, notes.append)
        document = {key: own for key, own in snapshot.experiment.document.items() if key != KEY}
        for part in document.keys() & {"errors", "signal", "noise"}:
            document[part] = _without_defaults(document[part], (part,))
        if "regressors" in document:
            document["regressors"] = {
                name: _without_defaults(table, ("regressors", name))
                for name, table in document["regressors"].items()
            }
        return Opened(folder, "", document, snapshot, notes)
    return open_text(path, read_text(path))


def open_text(path: Path, text: str) -> Opened:
    try:
        content = parse_document(text, quoted(path.name))
    except InputError as problem:
        return Opened(path, text, problem)
    if isinstance(regressors := content.get("regressors"), dict) and len(regressors) > keys.MOST_REGRESSORS:
        keys.with_defaults(content)  # It refuses them, before a form is built for each.
    return Opened(path, text, content)
