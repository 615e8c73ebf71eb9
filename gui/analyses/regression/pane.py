"""One model, fitted by several methods side by side."""

from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.analyses.answers import compared_in_stages
from engine.analyses.command_lines import command_line
from engine.analyses.regression.estimates.compute import Comparison
from engine.analyses.regression.estimates.report import sample_sentence
from engine.analyses.requests import Part, RegressionRequest
from engine.errors import InputError
from engine.log import LOG
from gui.analyses.guided import NO_DATA, PAUSE_BEFORE_FITTING_MS
from gui.analyses.regression.check_view import CheckForm, CheckView
from gui.analyses.regression.diagnostics_view import DiagnosticsView
from gui.analyses.regression.estimates_view import EstimatesView
from gui.analyses.regression.model_form import ModelForm
from gui.analyses.regression.orders_view import OrdersView
from gui.analyses.signals_view import NoiseForm, SignalsView
from gui.analyses.unit_roots_view import UnitRootsView
from gui.project import Project
from gui.widgets import layout
from gui.widgets.command_line import CommandLine
from gui.widgets.layout import STRETCH, column, heading, label
from gui.widgets.method_picker import MethodPicker
from gui.widgets.notice import Notice
from gui.worker import Runner

PARTS: dict[Part, str] = {
    "estimates": "Estimates",
    "check": "Check",
    "diagnostics": "Diagnostics",
    "orders": "Error order",
    "unit-roots": "Unit roots",
    "signal": "Signal and noise",
}


def _model_of(request: RegressionRequest) -> object:
    return request.y, request.x, request.constant, request.sample


class RegressionPane(QWidget):
    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self.runner = project, Runner(self)
        self.request, self._is_filling = RegressionRequest(), False
        self._examined: object = None  # The model that the diagnostics and the orders are of.
        self.tests, self.noise, self.command = MethodPicker("unit-root"), NoiseForm(), CommandLine()
        self.errors, self.check = CheckForm(), CheckView()
        self.form = ModelForm(project, self.errors, self.tests, self.noise)
        self.unit_roots, self.signals = UnitRootsView(self.tests), SignalsView()
        self.comparison: Comparison | None = None
        self.estimates, self.diagnostics, self.orders = EstimatesView(), DiagnosticsView(), OrdersView()
        self.tabs, self.problem = layout.tab_bar(PARTS.values()), Notice()
        self._title, self.status = heading(scale=layout.TITLE), label(role="muted")
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_FITTING_MS)
        self._series_pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_FITTING_MS)
        self._check_pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_FITTING_MS)
        fitted = column(self.estimates, self.diagnostics, self.orders, spacing=16)
        self._veil, self._of_regression = layout.Veil(fitted), column(self.problem, fitted, spacing=16)
        self.check_button = layout.button("Check this model", lambda: self._turn_to("check"), "primary")
        top = column(
            layout.row(layout.growing(self._title), self.check_button), self.status, self.tabs, spacing=4
        )
        parts = top, self._of_regression, self.check, self.unit_roots, self.signals, self.command, STRETCH
        results = layout.scrolling(column(*parts, spacing=16, margin=16), "results")
        layout.fill(self, layout.side_by_side(layout.scrolling(self.form, "options"), results))

        self.tabs.currentChanged.connect(self._turn_tab)
        numbers = self.diagnostics.lags, self.orders.most_ar, self.orders.most_ma
        forms = self.form, self.errors, self.tests, self.noise, self.unit_roots
        for signal in (*(one.changed for one in forms), *(one.valueChanged for one in numbers)):
            signal.connect(self._edited)
        self._pause.timeout.connect(self._fit)
        self._check_pause.timeout.connect(self._show_check)
        self._series_pause.timeout.connect(self._show_series)
        self.runner.result.connect(self._show_comparison)
        self.runner.failed.connect(self._show_problem)
        self.runner.stopped_changed.connect(self._show_stop)
        self.diagnostics.summarised.connect(self._show_status)
        self.orders.order_chosen.connect(self._use_order)
        project.path_changed.connect(self._show_command)

    @property
    def _part(self) -> Part:
        return list(PARTS)[self.tabs.currentIndex()]

    def _fit(self) -> None:
        self.runner.start(compared_in_stages, self._project.data, self.request)

    def _turn_to(self, part: Part) -> None:
        self.tabs.setCurrentIndex(list(PARTS).index(part))

    def show_request(self, request: RegressionRequest) -> None:
        self._is_filling, self.request = True, request
        self._clear("")
        self.form.setEnabled(self._project.data is not None)
        self.form.show_request(request)
        self.tests.show_labels(request.tests)
        self.noise.show_settings(request.noise)
        self.errors.show_settings(request.check)
        self.unit_roots.show_choices(request)
        self.diagnostics.lags.setValue(request.lags or 0)
        self.orders.most_ar.setValue(request.most_ar)
        self.orders.most_ma.setValue(request.most_ma)
        self._turn_to((request.parts or ("estimates",))[-1])
        self._turn_tab()
        self._is_filling = False
        self._outdate()
        if self._pause.isActive():  # No more edits are on their way.
            self._pause.stop()
            self._fit()
        self._show_series()
        self.check.checked = None
        self.check.outdate()
        self._show_check()

    def _edited(self) -> None:
        if self._is_filling:
            return
        before, request = self.request, self.form.filled_in(self.request)
        tested = self.unit_roots.series.currentData() if request.y == before.y else None
        self.request = request = replace(
            request,
            parts=(*(part for part in request.parts if part != self._part), self._part),
            lags=self.diagnostics.lags.value() or None,
            most_ar=self.orders.most_ar.value(),
            most_ma=self.orders.most_ma.value(),
            tests=tuple(self.tests.labels),
            tested=tested if tested in request.x else None,
            is_differenced=self.unit_roots.form.currentData(),
            noise=self.noise.settings,
            check=self.errors.settings,
        )

        def differs(*names: str) -> bool:
            return any(getattr(before, name) != getattr(request, name) for name in names)

        if _model_of(before) != _model_of(request) or differs("methods", "level"):
            self._outdate()
        if _model_of(before) != _model_of(request) or differs("methods", "level", "check"):
            self.check.outdate()
            self._check_pause.start()
        if _model_of(before) != _model_of(request) or differs("tests", "tested", "is_differenced", "noise"):
            self.unit_roots.show_choices(request)
            self._series_pause.start()
        self._show_command()
        self.changed.emit()

    def _turn_tab(self) -> None:
        focused = self.window().focusWidget()
        views = self.estimates, self.check, self.diagnostics, self.orders, self.unit_roots, self.signals
        for part, view in zip(PARTS, views, strict=True):
            view.setVisible(part == self._part)
        for own in (self.form.methods, self.form.constant):
            own.setVisible(self._part not in ("unit-roots", "signal"))
        self._of_regression.setVisible(self._part not in ("check", "unit-roots", "signal"))
        self.form.sample.show_level(self._part in ("estimates", "check"))
        self.errors.setVisible(self._part == "check")
        self.check_button.setEnabled(bool(self.request.y) and self._part != "check")
        self.tests.setVisible(self._part == "unit-roots")
        self.noise.setVisible(self._part == "signal")
        if focused and self.isVisible() and not focused.isVisible():  # Qt would pass it to any button.
            self.tabs.setFocus()
        self._edited()

    def _show_check(self) -> None:
        self._check_pause.stop()
        self.check.show_request(self._project.data if self.request.y else None, self.request)

    def _show_series(self) -> None:
        self._series_pause.stop()
        for view in (self.unit_roots, self.signals):
            view.show_request(self._project.data if self.request.y else None, self.request)

    def _show_command(self) -> None:
        data, request, words = self._project.data, self.request, ""
        if data and request.y and (self._part != "signal" or request.noise.noise_sd):
            with suppress(InputError):  # The result says what is wrong with an option.
                words = command_line(self._project.origin, data, request, self._part)
        self.command.say(words)

    def _clear(self, next_step: str) -> None:
        self.comparison = self._examined = None
        self.form.methods.show_reasons({})
        self.estimates.clear()
        self.diagnostics.show_comparison(None)
        self.orders.show_model(None)
        self.status.setText(next_step)
        self._veil.hide()

    def _outdate(self) -> None:
        request = self.request
        self._project.regressors, self._project.y = list(request.x), request.y
        self.runner.cancel()
        self._pause.stop()
        self.problem.say()
        self._title.setText(request.title)
        self.tabs.setEnabled(bool(self._project.data and request.y))
        self.check_button.setEnabled(self.tabs.isEnabled() and self._part != "check")
        self._show_command()
        if self._project.data is None:
            self._clear(NO_DATA)
        elif request.y is None:
            self._clear("Choose a dependent variable.")
        elif not request.methods:
            self._clear("Choose at least one method.")
        else:
            self.status.setText("Fitting…")
            self._veil.show()
            self._pause.start()

    def _show_stop(self, is_stopped: bool) -> None:
        self.status.setText("Stopped before every method was fitted." if is_stopped else "Fitting…")

    def _show_problem(self, problem: InputError) -> None:
        self.problem.say(problem)
        self.status.setText(
            "The pale results are out of date." if self.comparison else "There is no result yet."
        )

    def _show_comparison(self, comparison: Comparison) -> None:
        self.comparison, is_same_model = comparison, self._examined == _model_of(self.request)
        self._examined = _model_of(self.request)
        self._veil.hide()
        self.form.methods.show_reasons(
            {fit.method.method.id: fit.error for fit in comparison.fits if fit.error}
        )
        self.estimates.show_comparison(comparison)
        self.diagnostics.show_comparison(comparison, is_same_model)
        if not is_same_model:
            LOG.info("A model is fitted.")
            self.orders.show_model(comparison.model)

    def _show_status(self, finding: str) -> None:
        if self.comparison and self._veil.isHidden() and not self.runner.is_stopped:
            awaited = [f"{one.title} is simulating…" for one in self.comparison.awaited]
            self.status.setText(" ".join([sample_sentence(self.comparison), finding, *awaited]).strip())

    def _use_order(self, ar: int, ma: int) -> None:
        self.tabs.setCurrentIndex(0)
        self.form.methods.use_order(ar, ma)
