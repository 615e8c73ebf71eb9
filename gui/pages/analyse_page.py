"""The Analyse page: one model, fitted by several methods side by side."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from engine.analysis import comparison_report as report
from engine.analysis.compare import Comparison, compare_terms
from engine.problems import InputError
from gui.pages.model_form import ModelForm
from gui.plots.interval_plot import IntervalPlot
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner

PAUSE_BEFORE_FITTING_MS = 250


class AnalysePage(QWidget):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self.runner, self.form = project, Runner(self), ModelForm()
        self.comparison: Comparison | None = None
        self.problem, self.warnings, self.plot = Notice(), Notice("warning"), IntervalPlot()
        self.coefficients, self.errors = ResultTable("Coefficients"), ResultTable("Errors")
        self._title, self.status, self.reading = (
            heading("Analyse", layout.TITLE),
            label(role="muted"),
            label(),
        )
        self._term = layout.chooser("Coefficient to plot", width=18)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_FITTING_MS)
        self._intervals = column(
            row(growing(heading("Intervals", layout.SECTION)), label("Coefficient", wrap=False), self._term),
            self.plot,
            self.reading,
        )
        self._results = column(self.warnings, self._intervals, self.coefficients, self.errors, spacing=24)
        top = column(self._title, self.status, spacing=4)
        results = column(top, self.problem, self._results, STRETCH, spacing=16, margin=16)
        layout.fill(
            self,
            layout.side_by_side(layout.scrolling(self.form, "options"), layout.scrolling(results, "results")),
        )

        project.data_changed.connect(self._show_data)
        self.form.changed.connect(self._edited)
        self._pause.timeout.connect(self._fit)
        self._term.currentIndexChanged.connect(self._plot)
        self.runner.result.connect(self._show_comparison)
        self.runner.failed.connect(self._show_problem)
        self.form.setEnabled(False)
        self._edited()

    def _show_data(self) -> None:
        if self._project.data:
            self._clear("")
            self.form.setEnabled(True)
            self.form.show_data(self._project.data, self._project.example)

    def _clear(self, next_step: str) -> None:
        self.comparison = None
        self._title.setText("Analyse")
        self.status.setText(next_step)
        self.coefficients.show_table(report.empty_coefficient_table())
        self.warnings.say()
        self._intervals.hide()
        self.errors.hide()
        layout.set_faded(self._results, False)

    def _edited(self) -> None:
        self.runner.cancel()
        self._pause.stop()
        self.problem.say()
        if self._project.data is None:
            self._clear("Open a file or an example on the Data page first.")
        elif self.form.response is None:
            self._clear("Choose a dependent variable.")
        elif not self.form.methods.labels:
            self._clear("Choose at least one method.")
        else:
            self.status.setText("Fitting…")
            layout.set_faded(self._results, True)
            self._pause.start()

    def _fit(self) -> None:
        form = self.form
        terms = form.response, form.regressors, form.constant.isChecked()
        self.runner.start(compare_terms, self._project.data, *terms, form.methods.labels)

    def _show_problem(self, problem: InputError) -> None:
        self.problem.say(problem)
        self.status.setText(
            "The pale results are out of date." if self.comparison else "There is no result yet."
        )

    def _show_comparison(self, comparison: Comparison) -> None:
        names, has_fits = comparison.model.names, not all(fit.error for fit in comparison.fits)
        same_terms = self.comparison is not None and self.comparison.model.names == names
        self.comparison = comparison
        table = report.coefficient_table(comparison, notes=False)
        self._title.setText(table.title)
        self.status.setText(table.notes[0])
        self.warnings.say_all(report.method_notes(comparison))
        self.coefficients.show_table(replace(table, title="Coefficients", notes=table.notes[1:]))
        self.errors.show_table(report.method_table(comparison))
        first_slope = next((j for j, name in enumerate(names) if name != "const"), 0)
        layout.refill(
            self._term,
            zip(names, range(len(names)), strict=True),
            self._term.currentData() if same_terms else first_slope,
        )
        self._plot()
        self._intervals.setVisible(has_fits)
        self.errors.setVisible(has_fits)
        layout.set_faded(self._results, False)

    def _plot(self) -> None:
        if self.comparison:
            self.plot.show_term(self.comparison, self._term.currentData())
            self.reading.setText(report.reading(self.comparison, self._term.currentData()))
