"""Choosing y, the regressors, the sample and the methods."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QWidget

from engine.analyses.requests import RegressionRequest
from engine.data.seasons import cycle_terms
from gui.analyses.fields import SampleForm, show_y
from gui.analyses.term_builder import TermBuilder
from gui.project import Project
from gui.widgets.layout import STRETCH, button, chooser, column, fill, heading, row, tick_box
from gui.widgets.method_picker import MethodPicker
from gui.widgets.term_list import TermList


class ModelForm(QWidget):
    changed = Signal()

    def __init__(self, project: Project, *others: QWidget) -> None:
        """`others` each show beside their own tab."""
        super().__init__()
        self._project, self._made = project, tuple[str, ...]()
        self.y_box = chooser("Dependent variable")
        self.terms = TermList("Regressors")
        self.methods = MethodPicker()
        self.constant, self.sample = tick_box("Include a constant", True), SampleForm(project)
        self.builder = TermBuilder(project)
        self.make_button = button("Make a term", lambda: self._show_builder(self.builder.isHidden()), "link")
        self.y_box.currentIndexChanged.connect(lambda: self._list_terms(self.response, self.terms.ticked))
        self.builder.made.connect(self._add_term)
        edits = self.y_box.currentIndexChanged, self.terms.itemChanged, self.constant.toggled
        for signal in (*edits, self.methods.changed, self.sample.changed):
            signal.connect(self.changed)
        top = row(heading("Regressors"), STRETCH, self.make_button)
        regressors = column(top, self.builder, self.terms, self.constant)
        parts = column(heading("Dependent variable, y"), self.y_box), regressors, self.sample
        fill(self, column(*parts, *others, self.methods, STRETCH, spacing=24, margin=16))
        self._show_builder(False)

    @property
    def response(self) -> str | None:
        chosen: str | None = self.y_box.currentData()
        return chosen

    def filled_in(self, request: RegressionRequest) -> RegressionRequest:
        return replace(
            request,
            y=self.response,
            x=self.terms.ticked,
            constant=self.constant.isChecked(),
            methods=tuple(self.methods.labels),
            sample=self.sample.sample,
            level=self.sample.level.currentData(),
            made_terms=self._made,
        )

    def show_request(self, request: RegressionRequest) -> None:
        with QSignalBlocker(self):
            self._made = request.made_terms
            self._list_terms(request.y, request.x)
            self.constant.setChecked(request.constant)
            self.sample.show_request(request)
            self.methods.show_labels(request.methods)
            self.builder.period.show_period(None)

    def _list_terms(self, y: str | None, x: tuple[str, ...]) -> None:
        data = self._project.data
        series = [*(data.series if data else ()), *self._made]
        show_y(self.y_box, series, y)
        self.terms.show_terms(["trend", *(cycle_terms(data.time) if data else ()), *series], x, y)
        self.builder.show_terms(dict.fromkeys([*series, "trend"]))

    def _show_builder(self, shown: bool) -> None:
        self.builder.setVisible(shown)
        self.make_button.setText("Hide" if shown else "Make a term")

    def _add_term(self, term: str, is_y: bool) -> None:
        self._made = tuple(dict.fromkeys([*self._made, term]))
        self._list_terms(term if is_y else self.response, (*self.terms.ticked, term))
        self.terms.scrollToBottom()
        self.changed.emit()
