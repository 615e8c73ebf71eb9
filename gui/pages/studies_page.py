"""The Studies page recomputes five published Monte Carlo studies, beside their printed figures."""

import textwrap
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QListWidget, QMenu, QProgressBar, QWidget

from engine.files import write_atomically
from engine.simulation.experiment import read_document
from engine.studies.comparison import Runs, compare
from engine.studies.comparison_file import as_records, comparison_csv
from engine.studies.index import STUDIES
from engine.studies.study import Study
from engine.studies.view import make_study_view
from gui.studies.reproduction import Reproduction
from gui.studies.results import StudyResults
from gui.widgets import layout
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.layout import Form, button, chooser, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.worker import Runner

MULTIPLES = (1, 4, 10, 100)


def _save(study: Study, runs: Runs, path: Path) -> str:
    write_atomically(path, comparison_csv(as_records(compare(study, study.cells, runs))))
    return study.id


class StudiesPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.reproduction, self._viewing, self._saving = Reproduction(self), Runner(self), Runner(self)
        self.results, self.problem, self._is_behind = StudyResults(), Notice(), False
        self.study_box = chooser("Study", ((one.title, one.id) for one in STUDIES.values()))
        self.tables, self.replications = QListWidget(), chooser("Replications")
        self.tables.setAccessibleName("Tables")
        self.tables.setWordWrap(True)
        self.tables.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.tables.setSpacing(3)
        self.tables.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.run_button = button("Reproduce", self.run, "primary")
        self.stop_button = button("Stop", self.reproduction.runner.cancel)
        self.save_button = button("Save every cell…", self._ask_to_save, "link")
        self.designer_button = layout.menu_button("Open in designer", self._offer_experiments, "link")
        self._title = heading(scale=layout.TITLE)
        self._introduction = label()
        self.status = label(role="muted")
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        options = column(
            column(heading("Study"), self.study_box),
            growing(column(heading("Tables"), growing(self.tables))),
            column(
                Form(("Replications", self.replications)),
                self.status,
                self._bar,
                self.run_button,
                self.stop_button,
            ),
            spacing=16,
            margin=16,
        )
        top = column(
            row(growing(self._title), self.designer_button, self.save_button), self._introduction, spacing=4
        )
        right = column(top, self.problem, growing(self.results), spacing=12, margin=16)
        layout.fill(
            self,
            layout.side_by_side(layout.scrolling(options, "options"), layout.scrolling(right, "results")),
        )

        for keys, act in (
            ("Ctrl+Return", self.run),
            ("Ctrl+Enter", self.run),
            ("Esc", self.stop_button.click),
        ):
            QShortcut(QKeySequence(keys), self, act, context=Qt.ShortcutContext.WindowShortcut)
        self.study_box.currentIndexChanged.connect(self._show_study)
        for signal in (self.tables.currentRowChanged, self.results.version.currentIndexChanged):
            signal.connect(self._make_view)
        self.reproduction.changed.connect(self._follow_run)
        self._viewing.result.connect(self.results.show_view)
        self._viewing.busy_changed.connect(self._catch_up)
        self._saving.result.connect(lambda: layout.confirm(self.save_button, "Saved"))
        self._saving.result.connect(lambda study_id: self.reproduction.unsaved.pop(study_id, None))
        for runner in (self.reproduction.runner, self._viewing, self._saving):
            runner.failed.connect(self.problem.say)

    @property
    def study(self) -> Study:
        chosen: Study = STUDIES[self.study_box.currentData()]
        return chosen

    @property
    def _table(self) -> str:
        return list(self.study.tables)[self.tables.currentRow()]

    def showEvent(self, event: QShowEvent) -> None:
        if not self.tables.count():
            self._show_study()

    def _show_study(self) -> None:
        study = self.study
        self._title.setText(study.title)
        self._introduction.setText(study.introduction)
        self.results.show_study(study)
        counts = [multiple * study.replications for multiple in MULTIPLES]
        layout.refill(
            self.replications,
            ((f"{one:,}, as published" if one == counts[0] else f"{one:,}", one) for one in counts),
            self.reproduction.replications.get(study.id),
        )
        with QSignalBlocker(self.tables):
            self.tables.clear()
            # Qt's own wrapping cuts an entry that only just misses fitting on one line.
            entries = (f"{name}\u2002{title}" for name, title in study.tables.items())
            self.tables.addItems([textwrap.fill(one, 34, break_on_hyphens=False) for one in entries])
            self.tables.setCurrentRow(list(study.tables).index(study.first_table))
        self._make_view()
        self._follow_run()

    def run(self) -> None:
        self.problem.say()
        self.reproduction.start(self.study, self._table, self.replications.currentData())

    def _make_view(self) -> None:
        self._is_behind, runs = False, self.reproduction.runs(self.study)
        self._viewing.start(
            make_study_view, self.study, self._table, runs, self.results.version.currentData()
        )

    def _catch_up(self) -> None:
        if self._is_behind and not self._viewing.is_busy:
            self._make_view()

    def _follow_run(self) -> None:
        study, own = self.study, self.reproduction
        progress = own.progress.get(study.id)
        is_running = own.is_running(study)
        total = own.totals.get(study.id)
        share = progress.done / max(progress.planned, 1) if progress else 0.0
        resting = f"Stopped at {share:.0%}. These results are partial." if progress else ""
        self.status.setText(
            f"The whole study, {total}" if total else f"Running: {share:.0%}" if is_running else resting
        )
        self.status.setVisible(bool(self.status.text()))
        self._bar.setValue(int(1000 * share))
        self.run_button.setText("Resume" if progress and not total else "Reproduce")
        for part, shown in (
            (self._bar, is_running),
            (self.stop_button, is_running),
            (self.run_button, not is_running),
        ):
            part.setVisible(shown)
        self.save_button.setEnabled(bool(total))
        self._is_behind = True
        self._catch_up()

    def _offer_experiments(self, menu: QMenu) -> None:
        study = self.study
        own = study.experiments_for(study.cells_of([self._table]))
        for names in (own, [name for name in study.experiments_for(study.cells) if name not in own]):
            for ready in map(study.ready, names):
                menu.addAction(
                    read_document(ready.path)["title"], partial(self.results.experiment_chosen.emit, ready)
                )
            menu.addSeparator()

    def _ask_to_save(self) -> None:
        if path := ask_for_path(self, "Save the comparison", f"{self.study.id}.csv", [".csv"]):
            self._saving.start(_save, self.study, self.reproduction.runs(self.study), path)
