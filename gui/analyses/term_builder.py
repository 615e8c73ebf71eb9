"""The term builder makes a term, such as a lag or a logarithm, from choices in lists."""

from collections.abc import Iterable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QLineEdit, QSpinBox

from gui.project import Project
from gui.widgets.layout import STRETCH, Form, button, chooser, column, fill, label, refill, row
from gui.widgets.period_box import PeriodBox

# Each kind's name, its spelling, and what it means.
KINDS = {
    "Log": ("log({of})", "The natural logarithm."),
    "Difference": ("diff({of})", "The change since the period before."),
    "Lag": ("lag({of}, {lag})", "The value that many periods before."),
    "Power": ("{of}^{power:g}", "2 is the square, and 0.5 the square root."),
    "Running sum": ("cumsum({of})", "The total so far."),
    "Step": ("step({period})", "0 before the period, and 1 from it on."),
    "Ramp": ("ramp({period})", "0 before the period, and 1, 2, … from it on."),
}


class TermBuilder(QFrame):
    made = Signal(str, bool)  # It carries the term, and whether that is to be y.

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.setObjectName("part")
        self.kind, self.of = chooser("Kind", ((name, name) for name in KINDS)), chooser("Of")
        self.lag = QSpinBox(minimum=1, maximum=9999)
        self.power = QDoubleSpinBox(minimum=-99, maximum=99, value=2, singleStep=0.5)
        self.period = PeriodBox("From", project, "a period")
        self.term = QLineEdit()
        self._about = label(role="muted")
        self._fields = {"{of": self.of, "{lag": self.lag, "{power": self.power, "{period": self.period}
        names = ("Kind", "Of", "Periods", "Power", "From", "Term")
        self._form = Form(*zip(names, (self.kind, *self._fields.values(), self.term), strict=True))
        self.add_button = button("Add as a regressor", lambda: self._make(False), "link")
        self.y_button = button("Use as y", lambda: self._make(True), "link")
        fill(self, column(self._form, self._about, row(self.add_button, STRETCH, self.y_button), margin=8))
        for box in (self.kind, self.of, self.period):
            box.currentTextChanged.connect(self._spell)
        for number in (self.lag, self.power):
            number.valueChanged.connect(self._spell)
        self.term.returnPressed.connect(
            lambda: (self.y_button if self.add_button.isHidden() else self.add_button).click()
        )
        self.term.textChanged.connect(self._offer)

    def offer_uses(self, as_y: bool, in_list: bool) -> None:
        self.y_button.setVisible(as_y)
        self.add_button.setVisible(in_list)
        self.add_button.setText("Add as a regressor" if as_y else "Add it")

    def show_terms(self, terms: Iterable[str]) -> None:
        refill(self.of, ((term, term) for term in terms), self.of.currentData())
        self._spell()

    def _spell(self) -> None:
        spelling, about = KINDS[self.kind.currentText()]
        for mark, field in self._fields.items():
            self._form.rows.setRowVisible(field, mark in spelling)
        parts = {"of": self.of.currentData(), "lag": self.lag.value(), "power": self.power.value()}
        is_whole = self.period.period if "{period" in spelling else parts["of"]
        self.term.setText(spelling.format(**parts, period=self.period.period) if is_whole else "")
        self._about.setText(about)
        self._offer()

    def _offer(self) -> None:
        for one in (self.add_button, self.y_button):
            one.setEnabled(bool(self.term.text().strip()))

    def _make(self, is_y: bool) -> None:
        self.made.emit(self.term.text().strip(), is_y)
