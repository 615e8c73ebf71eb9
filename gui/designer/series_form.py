"""This form edits the settings of one series: the errors, a regressor, the signal or the noise."""

from collections.abc import Collection
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from engine.errors import InputError
from engine.simulation.design import keys
from engine.simulation.design.keys import LAG_KEY, Address
from engine.simulation.design.regression import HIGHEST_LAG
from engine.simulation.editing import edits
from gui.designer.draft import Draft
from gui.designer.fields import ChoiceField, Field, TextField, values_field
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, fill, growing, label, row

CHOICES: dict[str, dict[Any, str]] = {
    "process": {
        "random": "Random series",
        "trend": "Trend",
        "damped-trend": "Damped trend",
        "growth-trend": "Growth trend",
        "harmonic": "Harmonic",
        "step": "Step",
        "ramp": "Ramp",
        "data": "Given values",
        "lagged-y": "Lag of y",
    },
    "redraw": {True: "Redrawn in each", False: "The same in all"},
    "integrated": {0: "No", 1: "Once, I(1)", 2: "Twice, I(2)"},
    "start": {"stationary": "Stationary", "zero": "From zero"},
    "distribution": {
        "normal": "Normal",
        "t": "Student's t",
        "chi-squared": "Chi-squared",
        "laplace": "Laplace",
        "uniform": "Uniform",
        "resample": "Resampled",
    },
}
# These are hidden behind "More settings" while they have their defaults.
RARE = ("mean", "sd", "integrated", "start", "distribution", "phase", "variance_by")


class SeriesForm(QWidget):
    def __init__(self, draft: Draft, place: Address, project: Project, hidden: Collection[str] = ()) -> None:
        super().__init__()
        self._hidden = hidden
        self._draft, self._place, self._project, self._is_unfolded = draft, place, project, False
        self.fields: dict[str, Field] = {}
        self._rows = column()
        self.more_button = button("More settings", self._toggle, "link")
        self.lag_buttons = {
            part: button(f"+ {part.upper()} lag", partial(self._add_lag, part), "link")
            for part in ("ar", "ma")
        }
        fill(
            self,
            column(
                self._rows, row(*self.lag_buttons.values(), STRETCH, self.more_button, spacing=4), spacing=4
            ),
        )

    def _toggle(self) -> None:
        self._is_unfolded = not self._is_unfolded
        self.refresh()
        layout.order_tabs(self)

    def _add_lag(self, part: str) -> None:
        lags = (f"{part}{lag}" for lag in range(1, HIGHEST_LAG + 1))
        if key := next((key for key in lags if key not in self.fields), None):
            self._draft.set(f"add an {part.upper()} lag", (*self._place, key), 0.0)
            if isinstance(field := self.fields[key], TextField):
                field.line.setFocus()
                field.line.selectAll()

    def _field(self, key: str) -> Field:
        address = (*self._place, key)
        if key in CHOICES or key == "variance_by":
            return ChoiceField(self._draft, address, CHOICES.get(key, {}), keys.default_at(address))
        if key == "values":
            return values_field(self._draft, address, self._project)
        return TextField(self._draft, address, f"{keys.default_at(address):g}")

    def refresh(self) -> None:
        """Show the fields that the series needs. One that is being typed in stays, even if it is emptied."""
        table = edits.table_at(self._draft.document, self._place)
        used, is_random = keys.keys_in_use(table, self._place), "ar1" in keys.keys_in_use(table, self._place)
        given = [
            key
            for key in keys.keys_at(self._place)
            if key in table or (key in self.fields and self.fields[key].editor.hasFocus() and key in used)
        ]
        idle = {key for key in used if LAG_KEY.fullmatch(key) and key != "ar1"}
        idle |= set() if table.get("variance_by") else {"variance_power", "severity"}
        wanted = [key for key in dict.fromkeys([*used, *given]) if key in given or key not in idle]
        wanted = [key for key in wanted if key not in self._hidden]
        wanted.sort(key=lambda key: key.startswith(("variance", "severity")))
        rare = [key for key in wanted if key in RARE and (is_random or key == "phase") and key not in given]
        rare = [key for key in rare if not (self._place in (("signal",), ("noise",)) and key == "sd")]
        rare = [key for key in rare if not (self._hidden and key == "distribution")]
        self.fields = {
            key: self.fields.get(key) or self._field(key)
            for key in wanted
            if self._is_unfolded or key not in rare
        }
        layout.replace_parts(self._rows, list(self.fields.values()))
        if isinstance(following := self.fields.get("variance_by"), ChoiceField):
            following.offer(
                {"": "Nothing"}
                | {name: name for name in edits.table_at(self._draft.document, ("regressors",))}
            )
        for field in self.fields.values():
            field.refresh()
        self.more_button.setText("Fewer settings" if self._is_unfolded else "More settings")
        self.more_button.setVisible(bool(rare))
        for part, lag_button in self.lag_buttons.items():
            lag_button.setVisible(is_random and f"{part}1" not in self._hidden)


class RegressorCard(QFrame):
    def __init__(self, draft: Draft, name: str, project: Project, hidden: Collection[str] = ()) -> None:
        super().__init__()
        self.setObjectName("part")
        self._draft, self.name = draft, name
        self.name_line, self.problem = QLineEdit(name), label(role="error")
        self.name_line.setAccessibleName(f"Name of the regressor {name}")
        self.name_line.editingFinished.connect(self._rename)
        self.remove_button = button(
            "Remove",
            lambda: draft.edit(f"remove {name}", edits.without_regressor(draft.document, name)),
            "link",
        )
        self.remove_button.setAccessibleName(f"Remove the regressor {name}")
        self.form = SeriesForm(draft, ("regressors", name), project, hidden)
        top = row(label("Name", wrap=False), growing(self.name_line), self.remove_button)
        fill(self, column(top, self.problem, self.form, margin=8))
        self.say()

    def say(self, message: str = "") -> None:
        self.problem.setText(message)
        self.problem.setVisible(bool(message))

    def _rename(self) -> None:
        if not self.name_line.isModified():
            return
        self.name_line.setModified(False)  # Losing the focus would otherwise rename it again.
        try:
            renamed = edits.with_regressor_renamed(
                self._draft.document, self.name, self.name_line.text().strip()
            )
        except InputError as problem:
            self.name_line.setText(self.name)
            self.say(str(problem))
        else:
            self._draft.edit(f"rename {self.name}", renamed)
