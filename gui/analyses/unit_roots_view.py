"""The Analyse page's tab for unit-root and cointegration tests."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal

from engine.analyses.answers import tested_so_far
from engine.analyses.requests import RegressionRequest
from engine.analyses.unit_roots import report as reporting
from engine.analyses.unit_roots.compute import Result
from engine.data.dataset import Dataset
from engine.errors import InputError
from gui.widgets import layout
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import STRETCH, column, label, row
from gui.widgets.method_picker import MethodPicker
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner


class UnitRootsView(DeferringWidget):
    changed = Signal()

    def __init__(self, tests: MethodPicker) -> None:
        super().__init__()
        self._tests, self.runner = tests, Runner(self)
        self.results: Sequence[Result] = ()
        self.series = layout.chooser("Series to test", width=16)
        self.form = layout.chooser("Form", [("As it is", False), ("Its first difference", True)], 16)
        self._status, self.reading = label("Simulating the p-values…", "muted", wrap=False), layout.heading()
        self.problem, self.warnings = Notice(), Notice("warning")
        self.table, self.models = ResultTable("Unit-root tests"), ResultTable("The fitted signal and noise")
        self._shown = column(self.reading, self.warnings, self.table, self.models, spacing=16)
        self._veil = layout.Veil(self._shown)
        top = row(label("Series", wrap=False), self.series, self.form, self._status, STRETCH)
        layout.fill(self, column(top, self.problem, self._shown, spacing=16))
        self._status.hide()
        self._shown.hide()
        for box in (self.series, self.form):
            box.currentIndexChanged.connect(self.changed)
        self.runner.result.connect(self._show_results)
        self.runner.failed.connect(self._show_problem)
        self.runner.busy_changed.connect(self._status.setVisible)

    def show_choices(self, request: RegressionRequest) -> None:
        layout.refill(
            self.series, ((term, term) for term in filter(None, [request.y, *request.x])), request.tested
        )
        with QSignalBlocker(self.form):
            self.form.setCurrentIndex(request.is_differenced)
        self.runner.cancel()
        self._veil.show()

    def show_request(self, data: Dataset | None, request: RegressionRequest) -> None:
        self.problem.say("" if request.tests else "Choose at least one test on the left.")
        self.when_shown(
            partial(self.runner.start, tested_so_far, data, request) if data and request.tests else None
        )

    def _show_problem(self, problem: InputError) -> None:
        self.results = ()
        self.problem.say(problem)
        self._shown.hide()

    def _show_results(self, results: Sequence[Result]) -> None:
        self.results = results
        self.reading.setText(reporting.joint_reading(results))
        self.reading.setVisible(bool(self.reading.text()))
        self.warnings.say_all(reporting.warnings(results))
        self._tests.show_reasons({one.test.method.id: one.error for one in results if one.error})
        tables = reporting.results_table(results, with_warnings=False), reporting.models_table(results)
        for widget, table in zip((self.table, self.models), tables, strict=True):
            widget.show_table(table)
            widget.setVisible(bool(table.rows))
        self._veil.hide()
        self._shown.show()
