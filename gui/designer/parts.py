"""The forms of an experiment and of a critical-value table are both built on this one."""

from collections.abc import Collection, Iterator

from PySide6.QtWidgets import QLabel, QWidget

from engine.errors import InputError
from engine.simulation.design import keys
from engine.simulation.editing import edits, field_text
from engine.simulation.experiment import RunSettings
from engine.simulation.measures.definitions import DEFAULT_PROBABILITIES
from gui.designer.draft import Draft
from gui.designer.fields import Field, TextField, list_field
from gui.designer.series_form import RegressorCard, SeriesForm
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row


def _write_count(count: object) -> str:
    return f"{count:,}" if type(count) is int else str(count)


class DocumentForm(QWidget):
    """This form has the fields of every experiment, and sections for its series. A subclass lays them out."""

    def __init__(self, draft: Draft, project: Project, hidden: Collection[str] = ()) -> None:
        """Make the fields, except the series' `hidden` ones, such as signal.ar1 or regressors.coefficient."""
        super().__init__()
        self.draft, self._project, self._hidden, usual = draft, project, hidden, RunSettings.model_fields
        self.cards: dict[str, RegressorCard] = {}
        self.fields: dict[str, Field] = {}
        self.add_fields(
            TextField(draft, ("n",), ""),
            list_field(draft, ("probabilities",), field_text.write_numbers(list(DEFAULT_PROBABILITIES))),
            TextField(
                draft,
                ("replications",),
                _write_count(usual["replications"].default),
                field_text.read_count,
                _write_count,
            ),
            TextField(draft, ("seed",), str(usual["seed"].default), field_text.read_count, str),
        )
        self.faults: dict[str, QLabel] = {key: label(role="error") for key in ("regressors", "methods")}
        self.errors, self.signal, self.noise = (
            SeriesForm(draft, (part,), project, self._hidden_in(part))
            for part in ("errors", "signal", "noise")
        )
        self._cards, self.noise_button = column(), button("Add noise", self._toggle_noise, "link")
        self.add_regressor = button(
            "Add a regressor",
            lambda: draft.edit("add a regressor", edits.with_regressor(draft.document)),
            "link",
        )
        self.regressor_links = row(self.add_regressor, STRETCH)
        self.sections = {
            "regression": [
                column(heading("Regressors"), self._cards, self.faults["regressors"], self.regressor_links),
                column(heading("Errors"), self.errors),
            ],
            "unit-root": [
                column(heading("Signal"), self.signal),
                column(row(growing(heading("Noise")), self.noise_button), self.noise),
            ],
        }
        draft.changed.connect(self.refresh)

    @property
    def kind(self) -> str:
        return keys.kind_of(self.draft.document)

    def add_fields(self, *fields: Field) -> None:
        self.fields |= {field.address[0]: field for field in fields}

    def _hidden_in(self, part: str) -> set[str]:
        return {name.removeprefix(f"{part}.") for name in self._hidden if name.startswith(f"{part}.")}

    def _toggle_noise(self) -> None:
        has_noise = "noise" in self.draft.document
        self.draft.set(
            "remove the noise" if has_noise else "add noise", ("noise",), None if has_noise else {"sd": 1.0}
        )

    def _series_forms(self) -> list[SeriesForm]:
        if self.kind == "regression":
            return [self.errors, *(card.form for card in self.cards.values())]
        return [self.signal, self.noise] if "noise" in self.draft.document else [self.signal]

    def every_field(self) -> Iterator[Field]:
        yield from self.fields.values()
        for form in self._series_forms():
            yield from form.fields.values()

    def refresh_own(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        document, before = self.draft.document, len(self.findChildren(QWidget))
        self.cards = {
            name: self.cards.get(name)
            or RegressorCard(self.draft, name, self._project, self._hidden_in("regressors"))
            for name in edits.table_at(document, ("regressors",))
        }
        layout.replace_parts(self._cards, list(self.cards.values()))
        for kind, sections in self.sections.items():
            for section in sections:
                section.setVisible(kind == self.kind)
        self.noise.setVisible("noise" in document)
        self.noise_button.setText("Remove" if "noise" in document else "Add noise")
        self.refresh_own()
        for part in (*self.fields.values(), *self._series_forms()):
            part.refresh()  # type: ignore[attr-defined]
        if len(self.findChildren(QWidget)) != before:
            layout.order_tabs(self)

    def show_problem(self, problem: InputError | None) -> QWidget | None:
        """Show a problem beside its field and return that, or None if it has no place in the form."""
        setting, found = (problem and problem.setting) or "", list[QWidget]()
        for field in self.every_field():
            is_its = keys.dotted(field.address) == setting and field.isVisibleTo(self)
            field.say(str(problem) if is_its else "")
            if is_its:
                found.append(field)
        for name, card in self.cards.items():
            is_its = not found and f"{setting}.".startswith(f"regressors.{name}.") and card.isVisibleTo(self)
            card.say(str(problem) if is_its else "")
            if is_its:
                found.append(card.problem)
        for key, fault in self.faults.items():
            fault.setText(str(problem) if key == setting else "")
            fault.setVisible(key == setting)
            if fault.isVisibleTo(self):
                found.append(fault)
        return found[0] if found else None
