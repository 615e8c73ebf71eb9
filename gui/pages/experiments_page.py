"""The Experiments page: set a design, run it, and watch."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.problems import InputError
from engine.report.writers import WRITERS, save_table
from engine.simulation.experiment import build_experiment, read_experiment
from engine.simulation.runner import Snapshot, run_experiment
from engine.simulation.summary import summary_table
from gui.pages.experiment_form import ExperimentForm
from gui.pages.run_view import RunView
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row
from gui.worker import Runner

SECONDS_BETWEEN_PICTURES = 0.15


def _run(source: dict[str, Any] | Path | Snapshot) -> Iterator[Snapshot]:
    """A form's content, a file, or a stopped run to carry on with."""
    if isinstance(source, Snapshot):
        experiment, start = source.experiment, source.cells
    else:
        experiment, start = (
            read_experiment(source) if isinstance(source, Path) else build_experiment(source),
            None,
        )
    yield from run_experiment(experiment, start=start, watched=True, interval=SECONDS_BETWEEN_PICTURES)


class ExperimentsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.runner, self._side_jobs = Runner(self), Runner(self)
        self.form, self.view = ExperimentForm(), RunView()
        self._file: Path | None = None
        self._is_stale = self._edited_since_run = False
        self.run_button, self.stop_button = (
            button("Run", self.run, "primary"),
            button("Stop", self.runner.cancel),
        )
        self.resume_button = button("Resume", lambda: self.runner.start(_run, self.view.snapshot))
        self.save_button = button("Save…", self._ask_where_to_save)
        self.run_button.setToolTip("Ctrl+Enter")
        self.stop_button.setToolTip("Esc")
        self.save_button.setToolTip("Save every cell's summary as a table")
        self._file_name, self._file_about = heading(), label(role="muted")
        back = row(button("Use the form instead", lambda: self._use(None), "link"), STRETCH)
        self._file_panel = column(self._file_name, self._file_about, back, STRETCH, margin=16)
        actions = row(
            growing(self.run_button), self.stop_button, self.resume_button, self.save_button, margin=16
        )
        settings = layout.scrolling(column(self.form, self._file_panel), "options")
        options = column(growing(settings), actions, spacing=0)
        layout.fill(self, layout.side_by_side(options, layout.scrolling(self.view, "results")))

        for keys, action in (
            ("Ctrl+Return", self.run),
            ("Ctrl+Enter", self.run),
            ("Esc", self.runner.cancel),
        ):
            QShortcut(QKeySequence(keys), self, action, context=Qt.ShortcutContext.WindowShortcut)
        self.form.changed.connect(self._edited)
        self.runner.result.connect(self._show_snapshot)
        self.runner.failed.connect(self._show_problem)
        self.runner.busy_changed.connect(self._show_state)
        self._side_jobs.result.connect(self._file_about.setText)
        self._side_jobs.failed.connect(self.view.problem.say)
        self._use(None)

    def open(self, path: Path) -> None:
        self._use(path)
        self._file_name.setText(path.name)
        self._file_about.setText("")
        self._side_jobs.start(lambda: read_experiment(path).description)

    def _use(self, file: Path | None) -> None:
        self._file = file
        self.form.setVisible(file is None)
        self._file_panel.setVisible(file is not None)
        self._edited()

    def _edited(self) -> None:
        self._is_stale, self._edited_since_run = self.view.snapshot is not None, True
        self.view.problem.say()
        self._show_state()

    def run(self) -> None:
        if self.runner.is_busy:
            return
        self.view.problem.say()
        self._edited_since_run = False
        try:
            self.runner.start(_run, self._file or self.form.document())
        except InputError as problem:
            self._show_problem(problem)

    def _show_snapshot(self, snapshot: Snapshot) -> None:
        self._is_stale = self._edited_since_run
        self.view.show_snapshot(snapshot)
        self._show_state()

    def _show_problem(self, problem: InputError) -> None:
        if self._file:
            self.view.problem.say(problem)
        else:
            self.form.show_problem(problem)

    def _show_state(self) -> None:
        running, snapshot = self.runner.is_busy, self.view.snapshot
        can_resume = snapshot is not None and not (running or snapshot.is_complete or self._is_stale)
        self.run_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.stop_button.setVisible(not can_resume)
        self.resume_button.setVisible(can_resume)
        self.save_button.setEnabled(snapshot is not None and snapshot.done > 0)
        self.view.set_state(running, self._is_stale)

    def _ask_where_to_save(self) -> None:
        kinds = f"Tables ({' '.join(f'*{suffix}' for suffix in WRITERS)})"
        if name := QFileDialog.getSaveFileName(self, "Save the summary", "summary.csv", kinds)[0]:
            self.save(Path(name))

    def save(self, path: Path) -> None:
        if snapshot := self.view.snapshot:
            saver = Runner(self)
            saver.failed.connect(self.view.problem.say)
            saver.result.connect(lambda _: self.view.note_saved(path.name))
            saver.start(lambda: save_table(summary_table(snapshot), path))
