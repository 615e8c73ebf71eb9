"""This changes a table's statistic without losing the settings that still apply."""

from dataclasses import dataclass, field

from engine.catalogue.labels import method_named, split_label
from engine.catalogue.method import Method
from engine.catalogue.options import Choice
from engine.catalogue.registry import every_method
from engine.critical_values import request
from engine.errors import listed
from engine.simulation.editing import edits
from engine.simulation.editing.edits import Document


def _takes(method: Method, name: str, text: str) -> bool:
    return any(option.name == name and option.parse(text) is not None for option in method.options)


def _label(method: Method, given: dict[str, str]) -> str:
    pairs = [
        f"{option.name}={given[option.name]}"
        for option in method.options
        if option.name in given and option.parse(given[option.name]) not in (None, option.default)
    ]
    return f"{method.id}:{','.join(pairs)}" if pairs else method.id


@dataclass
class Switcher:
    """It remembers the settings that a statistic had no use for, and gives them to the next that has."""

    _options: dict[str, str] = field(default_factory=dict)
    _regression: Document = field(default_factory=dict)

    def _remember(self, document: Document) -> dict[str, str]:
        """Take in the document's settings, and return the options that its method has been given."""
        if document.get("kind") == "regression":
            self._regression = document
        pairs = split_label(label := request.statistic_of(document))[1]
        if (method := method_named(label)) is None:
            return {}
        # The tests differ in their default terms, so even the default is carried over.
        terms = {
            option.name: str(option.default)
            for option in method.options
            if option.name == "trend" and isinstance(option, Choice)
        }
        unused = {key: text for key, text in self._options.items() if not _takes(method, key, text)}
        self._options = unused | terms | dict(pairs)
        return terms | dict(pairs)

    def _earlier_model(self, document: Document) -> Document:
        """Return the regression in use before a unit-root test. Regressors from data bring their length."""
        earlier = self._regression
        model = {key: earlier[key] for key in ("regressors", "periods") if key in earlier}
        if any("values" in table for table in edits.table_at(earlier, ("regressors",)).values()):
            model["n"] = earlier["n"]
        errors = {
            key: own for key, own in edits.table_at(earlier, ("errors",)).items() if key not in request.LAW
        }
        return {**model, "errors": errors | request.law_of(document)}

    def switched(self, document: Document, name: str) -> tuple[Document, str]:
        """Return the table for that statistic, and a sentence on any option that it cannot take."""
        given, method = self._remember(document), every_method().get(name)
        changed = request.with_statistic(document, _label(method, self._options) if method else name)
        if changed["kind"] == "regression" != document.get("kind"):
            return {**changed, **self._earlier_model(document)}, ""
        if method is None or changed["kind"] != document.get("kind"):
            return changed, ""
        lost = [
            f"{key} = {text}"
            for key, text in given.items()
            if not _takes(method, key, text) and (key, text) != ("trend", "n")
        ]
        return changed, f"{method.title} cannot take {listed(lost, 'or')}." if lost else ""
