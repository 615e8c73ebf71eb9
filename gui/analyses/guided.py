"""What the guided analyses share: a form on the left, and a report's section on the right."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.analyses.requests import InterruptionRequest, TrendsRequest
from engine.errors import InputError
from engine.report.document import Section
from gui.analyses.fields import SampleForm, TrendForm
from gui.plots.figure import Figure
from gui.project import Project
from gui.widgets import layout
from gui.widgets.command_line import CommandLine
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import STRETCH, column, heading, label
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner

PAUSE_BEFORE_FITTING_MS = 250
NO_DATA = "Open a file or an example on the Data page first."
Own = TypeVar("Own", TrendsRequest, InterruptionRequest)


class GuidedPane(DeferringWidget, Generic[Own]):
    """A subclass lays out its form and its results, and says how a request goes into and out of the form."""

    changed = Signal()

    def __init__(self, project: Project, request: Own, job: Callable[..., Any], figure: Figure) -> None:
        super().__init__()
        self._project, self._job, self.runner = project, job, Runner(self)
        self.request: Own = request
        self.section: Section | None = None
        self.trend, self.sample, self.figure = TrendForm(), SampleForm(project), figure
        self._title, self.status, self.findings = heading(scale=layout.TITLE), label(role="muted"), label()
        self.problem, self.warnings, self.command = Notice(), Notice("warning"), CommandLine()
        self.table = ResultTable(request.title, most_rows=15)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_FITTING_MS)
        self._pause.timeout.connect(lambda: self.when_shown(self._fit))
        self.runner.result.connect(self._show_section)
        self.runner.failed.connect(self._show_problem)
        self.runner.stopped_changed.connect(self._show_stop)
        for source in (self.trend, self.sample):
            source.changed.connect(self.edited)
        project.path_changed.connect(self._outdate)

    def lay_out(self, options: list[QWidget], results: list[QWidget]) -> None:
        self.form = column(*options, STRETCH, spacing=24, margin=16)
        self._shown = column(self.findings, self.warnings, *results, self.command, spacing=16)
        self._veil, top = layout.Veil(self._shown), column(self._title, self.status, spacing=4)
        right = layout.scrolling(
            column(top, self.problem, self._shown, STRETCH, spacing=16, margin=16), "results"
        )
        layout.fill(self, layout.side_by_side(layout.scrolling(self.form, "options"), right))

    def read_form(self) -> Own:
        raise NotImplementedError

    def fill_form(self) -> None:
        raise NotImplementedError

    def next_step(self) -> str:
        raise NotImplementedError

    def shared_settings(self) -> dict[str, Any]:
        return {
            "is_log": self.trend.log.isChecked(),
            "has_seasons": self.trend.seasons.isChecked(),
            "method": self.trend.options.text,
            "sample": self.sample.sample,
            "level": self.sample.level.currentData(),
        }

    def show_request(self, request: Own) -> None:
        self.request, self.section = request, None
        self.form.setEnabled(self._project.data is not None)
        self.trend.show_request(request, self._project.data)
        self.sample.show_request(request)
        self.fill_form()
        self._shown.hide()
        self._outdate()

    def edited(self) -> None:
        if (request := self.read_form()) != self.request:
            self.request = request
            self._outdate()
            self.changed.emit()

    def _outdate(self) -> None:
        self.runner.cancel()
        self.problem.say()
        self._title.setText(self.request.title)
        can_fit = bool(self._project.data and self.request.y)
        self.status.setText("Fitting…" if can_fit else self.next_step() if self._project.data else NO_DATA)
        self._veil.show()
        self._shown.setVisible(can_fit and self.section is not None)
        self.when_shown(None)
        self._pause.stop()
        if can_fit:
            self._pause.start()

    def _fit(self) -> None:
        self.runner.start(self._job, self._project.origin, self._project.data, self.request)

    def _show_stop(self, is_stopped: bool) -> None:
        self.status.setText("Stopped before the fit was finished." if is_stopped else "Fitting…")

    def _show_problem(self, problem: InputError) -> None:
        self.problem.say(problem)
        is_pale = self.section and not self._veil.isHidden()
        self.status.setText("The pale results are out of date." if is_pale else "There is no result yet.")

    def _show_section(self, section: Section) -> None:
        self.section = section
        self.status.setText(self.next_step())
        self.findings.setText("\n".join(section.findings))
        self.findings.setVisible(bool(section.findings))
        self.warnings.say_all(section.warnings)
        for table in section.tables:
            self.table.show_table(table)
        for chart in section.charts:
            self.figure.show_chart(chart)
        self.table.setVisible(bool(section.tables))
        self.figure.setVisible(bool(section.charts))
        self.command.say(section.command)
        self._veil.hide()
        self._shown.show()
