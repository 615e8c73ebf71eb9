"""The Analyse page's tab for several series observed with known noise, and its options."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from engine.analyses.answers import signals_of
from engine.analyses.requests import RegressionRequest, SignalSettings
from engine.analyses.signals.compute import MOST_LAGS, Signals, signals_table
from engine.data.dataset import Dataset
from gui.widgets import layout
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import Form, column, heading, label
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner

ABOUT = (
    "Fits y and the ticked regressors together, as a stationary vector AR signal plus noise that you know, "
    "such as a survey's sampling error."
)
HOW = "Give one number, or one for each series. For a full matrix, put semicolons between its rows."


class NoiseForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.order = QSpinBox(minimum=1, maximum=MOST_LAGS)
        self.sd = QLineEdit(placeholderText="such as 0.5, 1.2")
        self.correlation, self.ma = QLineEdit(placeholderText="0"), QPlainTextEdit(tabChangesFocus=True)
        self.ma.setPlaceholderText("none; or a line for each lag")
        self.ma.setFixedHeight(3 * self.fontMetrics().height() + 14)
        self.centred = layout.tick_box("Subtract each series' mean", False)
        self.iterated = layout.tick_box("Iterate until the step settles", False)
        fields = Form(
            ("Signal's AR order", self.order),
            ("Noise SD", self.sd),
            ("Correlation", self.correlation),
            ("Noise MA", self.ma),
        )
        layout.fill(
            self,
            column(heading("Signal and noise"), fields, label(HOW, "muted"), self.centred, self.iterated),
        )
        for signal in (
            self.order.valueChanged,
            self.sd.textChanged,
            self.correlation.textChanged,
            self.ma.textChanged,
            self.centred.toggled,
            self.iterated.toggled,
        ):
            signal.connect(self.changed)

    @property
    def settings(self) -> SignalSettings:
        lags = tuple(line.strip() for line in self.ma.toPlainText().splitlines() if line.strip())
        return SignalSettings(
            self.sd.text().strip(),
            lags,
            self.correlation.text().strip(),
            self.order.value(),
            self.centred.isChecked(),
            self.iterated.isChecked(),
        )

    def show_settings(self, settings: SignalSettings) -> None:
        self.sd.setText(settings.noise_sd)
        self.ma.setPlainText("\n".join(settings.noise_ma))
        self.correlation.setText(settings.noise_correlation)
        self.order.setValue(settings.ar)
        self.centred.setChecked(settings.is_centred)
        self.iterated.setChecked(settings.iterates)


class SignalsView(DeferringWidget):
    def __init__(self) -> None:
        super().__init__()
        self.runner = Runner(self)
        self._about, self.problem, self.warnings = label(ABOUT, "muted"), Notice(), Notice("warning")
        self.table = ResultTable("Signal and noise")
        self._shown = column(self.warnings, self.table, spacing=16)
        self._veil = layout.Veil(self._shown)
        layout.fill(self, column(self._about, self.problem, self._shown, spacing=16))
        self._shown.hide()
        self.runner.result.connect(self._show_fit)
        self.runner.failed.connect(self.problem.say)

    def show_request(self, data: Dataset | None, request: RegressionRequest) -> None:
        self.runner.cancel()
        self.problem.say()
        self._veil.show()
        is_stated = bool(request.noise.noise_sd)
        self._about.setText(ABOUT + " Give the noise's SD on the left." * (not is_stated))
        self.when_shown(partial(self.runner.start, signals_of, data, request) if data and is_stated else None)

    def _show_fit(self, signals: Signals) -> None:
        self.warnings.say_all(signals.cautions)
        self.table.show_table(signals_table(signals, with_cautions=False))
        self._veil.hide()
        self._shown.show()
