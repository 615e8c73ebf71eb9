"""A run as it fills: its progress, and one cell's distributions and summary."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from engine.simulation.cell_view import CellView, view_cell
from engine.simulation.runner import Snapshot
from gui.plots.density_plot import DensityPlot, quantity_name
from gui.plots.legend import Legend
from gui.widgets import layout
from gui.widgets.layout import STRETCH, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.widgets.result_table import ResultTable
from gui.worker import Runner

FACTOR_NAMES = {"errors.ar1": "ρ", "regressors.x.coefficient": "β"}
INVITATION = "Set a design and press Run. Each method's estimates will pile up here as the samples are drawn."


def _time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    size, unit = (1, "s") if seconds < 90 else (60, "min") if seconds < 5400 else (3600, "h")
    return f", about {math.ceil(seconds / size)} {unit} left"


class RunView(QWidget):
    updated = Signal(object)  # The CellView just drawn.

    def __init__(self) -> None:
        super().__init__()
        self.runner = Runner(self)
        self.snapshot: Snapshot | None = None
        self._is_running = self._is_stale = self._has_news = False
        self._title, self.status = heading("Experiments", layout.TITLE), label(INVITATION, "muted")
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self.problem, self.warnings = Notice(), Notice("warning")
        self.plot, self.table = DensityPlot(), ResultTable("Summary")
        self.cell, self.quantity = layout.chooser("Cell", width=24), layout.chooser("Quantity", width=18)
        self._cell_choice = row(label("Cell", wrap=False), self.cell)
        choices = row(row(label("Show", wrap=False), self.quantity), self._cell_choice, STRETCH, spacing=16)
        self._legend = Legend()
        self._figure = column(self._legend, growing(self.plot), spacing=0)
        self._results = column(growing(self._figure), self.table, self.warnings, spacing=16)
        self._veil, self._saved_as = layout.Veil(self._results), ""
        self._content = column(choices, growing(self._results))
        top = column(self._title, self.status, self._bar, spacing=4)
        layout.fill(
            self, column(top, self.problem, growing(self._content, 1000), STRETCH, spacing=12, margin=16)
        )
        self._content.hide()
        self._bar.hide()
        self.cell.currentIndexChanged.connect(self._refresh)
        self.quantity.currentIndexChanged.connect(self._refresh)
        self.runner.result.connect(self._show_view)
        self.runner.failed.connect(self.problem.say)
        self.runner.busy_changed.connect(self._catch_up)

    def set_state(self, running: bool, stale: bool) -> None:
        self._is_running, self._is_stale = running, stale
        self._veil.setVisible(stale and not running)
        self._show_status()

    def note_saved(self, name: str) -> None:
        self._saved_as = f" The summary is saved as {name}."
        self._show_status()

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._saved_as = ""
        experiment, earlier, self.snapshot = snapshot.experiment, self.snapshot, snapshot
        if earlier is None or earlier.experiment is not experiment:
            self._has_news = False
            self.runner.cancel()
            labels = (experiment.cell_label(index, FACTOR_NAMES) for index in range(len(experiment.cells)))
            layout.refill(self.cell, ((text, None) for text in labels))
            self._cell_choice.setVisible(len(experiment.cells) > 1)
            self._title.setText(experiment.title or "Experiments")
        self._bar.setValue(1000 * snapshot.done // snapshot.planned)
        self._bar.show()
        self._show_status()
        self._refresh()

    def _show_status(self) -> None:
        if (snapshot := self.snapshot) is None:
            self.status.setText("Starting…" if self._is_running else INVITATION)
            return
        count = f"{snapshot.done:,} of {snapshot.planned:,} replications"
        if snapshot.is_complete:
            text = f"Finished: {count}."
        elif self._is_running:
            text = f"Running: {count}{_time_left(snapshot.seconds_left)}."
        else:
            text = f"Stopped at {count}. These results are partial."
        self.status.setText(
            text + self._saved_as + (" The design has changed since: run it again." if self._is_stale else "")
        )

    def _refresh(self) -> None:
        """A view under way is finished first, so that a busy machine still draws some."""
        self._has_news = self.runner.is_busy
        if self.snapshot and not self._has_news:
            self.runner.start(view_cell, self.snapshot, self.cell.currentIndex(), self.quantity.currentData())

    def _catch_up(self, busy: bool) -> None:
        if self._has_news and not busy:
            self._refresh()

    def _show_view(self, view: CellView | None) -> None:
        self._results.setVisible(view is not None)
        self._content.show()
        if view:
            if view.quantities != [self.quantity.itemData(i) for i in range(self.quantity.count())]:
                layout.refill(
                    self.quantity, ((quantity_name(name), name) for name in view.quantities), view.quantity
                )
            self.plot.show_view(view)
            self._legend.show_methods([density.method for density in view.densities])
            self._figure.setVisible(bool(view.densities))
            self.table.show_table(view.table)
            self.warnings.say_all(view.warnings)
            self.updated.emit(view)
