"""The Analyse page: the project's analyses, one to a tab."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QMenu, QStackedWidget, QWidget

from engine.analyses.requests import RegressionRequest, Request, Sample
from engine.projects.changes import name_of_change
from engine.projects.content import FIRST_ANALYSES
from engine.report.chart import shortened
from gui.analyses.interruption import InterruptionPane
from gui.analyses.regression.pane import RegressionPane
from gui.analyses.trends import TrendsPane
from gui.history import Step, undo_links, undo_words
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, column, growing, row

NEW = ("A regression", "Trends in many series", "An interrupted time series")
TOPICS = {
    "estimates": "window#analyse",
    "check": "trust",
    "diagnostics": "diagnostics",
    "orders": "diagnostics#the-order-of-the-errors",
    "unit-roots": "unit-roots",
    "signal": "unit-roots#several-series-at-once",
    "trends": "trends",
    "interruption": "trends#an-interrupted-time-series",
}


class AnalysePage(QWidget):
    changed = Signal()
    said = Signal(str)
    stepped = Signal()  # Undo or Redo has changed an analysis, perhaps from another page.

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self.analyses = project, list(FIRST_ANALYSES)
        self.regression, self.trends = RegressionPane(project), TrendsPane(project)
        self.interruption = InterruptionPane(project)
        self._panes: dict[str, Any] = {
            pane.request.kind: pane for pane in (self.regression, self.trends, self.interruption)
        }
        self.tabs, self._stack = layout.tab_bar(()), QStackedWidget()
        self.tabs.setElideMode(Qt.TextElideMode.ElideNone)
        self.tabs.setAccessibleName("Analyses")
        self.new_button = layout.menu_button("New analysis", self._offer_new, "link")
        self.remove_button = layout.button("Remove this one", self._remove, "link")
        self.undo_button, self.redo_button = undo_links(project.history)
        for pane in self._panes.values():
            self._stack.addWidget(pane)
            pane.changed.connect(partial(self._keep, pane))
        bar = row(self.tabs, STRETCH, self.undo_button, self.redo_button, self.new_button, self.remove_button)
        bar.setContentsMargins(16, 4, 12, 1)
        bar.setObjectName("bar")
        layout.fill(self, column(bar, growing(self._stack), spacing=0))
        self.tabs.currentChanged.connect(self._show_current)
        project.data_changed.connect(self._follow_data)
        self.show_analyses(self.analyses, 0)

    @property
    def topic(self) -> str:
        """The manual's, for what is on show."""
        request = self.analyses[self.tabs.currentIndex()]
        return TOPICS[
            (request.parts or ("estimates",))[-1] if isinstance(request, RegressionRequest) else request.kind
        ]

    def show_analyses(self, analyses: Sequence[Request], on_show: int) -> None:
        self.analyses = list(analyses)
        with QSignalBlocker(self.tabs):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for _ in analyses:
                self._name_tab(self.tabs.addTab(""))
            self.tabs.setCurrentIndex(on_show)
        self.remove_button.setEnabled(len(analyses) > 1)
        self._show_current()

    def _name_tab(self, index: int) -> None:
        self.tabs.setTabText(index, layout.without_mnemonic(shortened(self.analyses[index].title, 32)))

    def _show_current(self) -> None:
        request = self.analyses[self.tabs.currentIndex()]
        self._panes[request.kind].show_request(request)
        self._stack.setCurrentWidget(self._panes[request.kind])

    def _step_to(self, analyses: Sequence[Request], on_show: int) -> None:
        self.show_analyses(analyses, on_show)
        self.changed.emit()
        self.stepped.emit()

    def _record(self, step: str, before: Sequence[Request], was_on_show: int, burst: object = None) -> None:
        undo = partial(self._step_to, tuple(before), was_on_show)
        redo = partial(self._step_to, tuple(self.analyses), self.tabs.currentIndex())
        self._project.history.push(Step(step, undo, redo, burst))

    def _keep(self, pane: Any) -> None:
        if self._stack.indexOf(pane) != self._stack.currentIndex():
            return
        before, index = list(self.analyses), self.tabs.currentIndex()
        self.analyses[index] = pane.request
        self._name_tab(index)
        if step := name_of_change(before[index], pane.request):
            field = self.focusWidget()
            is_typed = isinstance(field, QLineEdit | QAbstractSpinBox) and step.startswith("change")
            self._record(step, before, index, (step, index, field) if is_typed else None)
        self.changed.emit()

    def _offer_new(self, menu: QMenu) -> None:
        for words, request in zip(NEW, FIRST_ANALYSES, strict=True):
            menu.addAction(words, partial(self._add, request))
        menu.addSeparator()
        menu.addAction("A copy of this one", partial(self._add, self.analyses[self.tabs.currentIndex()]))

    def _change(self, step: str, analyses: Sequence[Request], on_show: int) -> None:
        before, was_on_show = self.analyses, self.tabs.currentIndex()
        self.show_analyses(analyses, on_show)
        self._record(step, before, was_on_show)
        self.changed.emit()

    def _add(self, request: Request) -> None:
        self._change(f"add {shortened(request.title, 40)}", [*self.analyses, request], len(self.analyses))

    def _remove(self) -> None:
        kept, index = list(self.analyses), self.tabs.currentIndex()
        title = shortened(kept.pop(index).title, 40)
        self._change(f"remove {title}", kept, min(index, len(kept) - 1))
        self.said.emit(f"{title} is removed. {undo_words()} brings it back.")

    def _follow_data(self, is_new: bool) -> None:
        """An example brings its own model. Other new data keep the choices that still make sense."""
        if not (is_new and (read := self._project.read)):
            self._show_current()
            return
        last, series = self.regression.request, ["trend", *read.data.series]
        y, x = last.y if last.y in series else None, tuple(term for term in last.x if term in series)
        y, x = (read.example.y, read.example.x) if read.example else (y, x)
        first: RegressionRequest = replace(
            last, y=y, x=x, sample=Sample(), made_terms=(), parts=("estimates",)
        )
        self.show_analyses([first, *FIRST_ANALYSES[1:]], 0)
