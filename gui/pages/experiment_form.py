"""The form that describes an experiment on one regressor."""

import re
from typing import Any

from PySide6.QtCore import QLocale, Signal
from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from engine.problems import InputError, quoted
from gui.widgets.layout import STRETCH, Form, chooser, column, fill, heading, label, tick_box
from gui.widgets.method_picker import MethodPicker
from gui.widgets.notice import Notice

REGRESSORS: dict[str, dict[str, Any]] = {
    "Trend: 1, 2, …": {"process": "trend"},
    "White noise": {"process": "random"},
    "AR(1), same ρ": {"process": "random", "ar1": "errors.ar1"},
    "Random walk": {"process": "random", "ar1": 1.0},
}


def _spin_box(low: int, value: int, step: int) -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=2_000_000_000, value=value, singleStep=step)
    box.setGroupSeparatorShown(True)
    box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
    box.setProperty("role", "field")
    box.setLocale(QLocale(QLocale.Language.English))
    return box


def _numbers(text: str, setting: str) -> Any:
    """One number, or a list of them. Whether they make sense is for the engine to say."""
    values: list[float] = []
    for word in re.split(r",?\s+|;\s*", text.strip().rstrip(",;").replace("−", "-")):
        try:
            values.append(int(word) if re.fullmatch(r"-?\d+", word) else float(word))
        except ValueError:
            cause = f"{quoted(word)} is not a number" if word else "A number is needed here"
            raise InputError(
                f"{cause}. Write decimals with a point, and put a space between values.", setting
            ) from None
    return values if len(values) > 1 else values[0]


class ExperimentForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.n, self.rho, self.slope = QLineEdit("50"), QLineEdit("0.8"), QLineEdit("0")
        self.regressor = chooser("Regressor", ((name, name) for name in REGRESSORS))
        self.redraw = tick_box("New x in each sample", True)
        self.replications, self.seed = _spin_box(1, 2_000_000, 100_000), _spin_box(0, 1, 1)
        self.methods, self.problem = MethodPicker(), Notice()
        self._fields: dict[str, QWidget] = {
            "n": self.n,
            "errors.ar1": self.rho,
            "regressors.x.coefficient": self.slope,
        }
        self._form = Form(
            ("Length, n", self.n),
            ("Autocorrelation, ρ", self.rho),
            ("Regressor, x", self.regressor),
            ("", self.redraw),
            ("True slope, β", self.slope),
            ("Replications", self.replications),
            ("Seed", self.seed),
        )
        about = label(
            "y = 1 + βx + u, with AR(1) errors u. To compare several values, list them: 25, 50, 100.", "muted"
        )
        design = column(heading("Design"), about, self._form, self.problem)
        fill(self, column(design, self.methods, STRETCH, spacing=24, margin=16))
        edits = (self.n.textChanged, self.rho.textChanged, self.slope.textChanged, self.redraw.toggled)
        choices = (self.regressor.currentIndexChanged, self.replications.valueChanged, self.seed.valueChanged)
        for signal in (*edits, *choices, self.methods.changed):
            signal.connect(self._edited)
        self._edited()

    def _edited(self) -> None:
        self.problem.say()
        self.redraw.setEnabled(REGRESSORS[self.regressor.currentData()]["process"] == "random")
        self.changed.emit()

    def document(self) -> dict[str, Any]:
        """What an experiment file would hold."""
        regressor = REGRESSORS[self.regressor.currentData()] | {
            "coefficient": _numbers(self.slope.text(), "regressors.x.coefficient"),
            "redraw": self.redraw.isChecked() or not self.redraw.isEnabled(),
        }
        return {
            "format": 1,
            "kind": "regression",
            "n": _numbers(self.n.text(), "n"),
            "replications": self.replications.value(),
            "seed": self.seed.value(),
            "methods": self.methods.labels,
            "errors": {"ar1": _numbers(self.rho.text(), "errors.ar1")},
            "regressors": {"x": regressor},
        }

    def show_problem(self, problem: InputError) -> None:
        message = str(problem)
        if field := self._fields.get(setting := problem.setting or ""):
            message = message.replace(
                f"{setting} ", f"{field.accessibleName()} ", message.startswith(setting)
            )
            field.setFocus()
        self.problem.say(message)
