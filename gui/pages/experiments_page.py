"""The Experiments page has the design on the left, and the gallery, preview, file and results beside it."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QWidget

from engine.critical_values.request import is_table
from engine.errors import InputError
from engine.files import write_atomically
from engine.simulation.editing.edits import Document
from engine.simulation.editing.opening import Opened, open_experiment
from engine.simulation.editing.writing import as_text
from engine.simulation.running.kept_runs import runs_folder
from engine.simulation.views.selection import Selection
from gui.designer.file_view import FileView
from gui.designer.form import DesignForm
from gui.designer.gallery import Gallery
from gui.designer.panel import DesignPanel
from gui.designer.preview import Preview
from gui.project import Project
from gui.viewer.viewer import Viewer
from gui.widgets import layout
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.layout import button, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.worker import Runner
from resources import FOLDER, ReadyExperiment


class ExperimentsPage(QWidget):
    open_requested = Signal()
    table_opened = Signal(object)  # It carries the run folder of a critical-value table, as Opened.

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.draft, self.session = project.experiment.draft, project.experiment.session
        self._opener, self._opened_at = Runner(self), 0
        self._path: Path | None = None  # The user's own file of this design.
        self.gallery = Gallery(project)
        self.preview = Preview()
        self.file = FileView(self.draft)
        self.viewer = Viewer(self.session)
        self._sides = {
            "Gallery": self.gallery,
            "Preview": self.preview,
            "File": self.file,
            "Results": self.viewer,
        }
        self.panel = self._build_options(project)
        layout.fill(self, layout.side_by_side(self.panel, self._build_results(), width=360))

        self.panel.run_requested.connect(self.run)
        self.panel.checked.connect(self.preview.show_experiment)
        self.panel.run_failed.connect(self.viewer.problem.say)
        self.draft.changed.connect(self._edited)
        self.draft.history.indexChanged.connect(self._forget_path)
        self.tabs.currentChanged.connect(self._show_state)
        self._opener.result.connect(self._show_opened)
        self._opener.failed.connect(self.file_problem.say)
        self.session.changed.connect(self._show_state)
        project.experiment.restored.connect(self._show_restored)
        self.gallery.ready_chosen.connect(self.open_ready)
        self.gallery.path_chosen.connect(self.open)
        self.viewer.progress.more_requested.connect(self.panel.run_more)
        self.scheduler.textChanged.connect(self._set_scheduler)
        self._show_restored()

    def _build_options(self, project: Project) -> DesignPanel:
        self.scheduler, name = QLineEdit(placeholderText="this computer"), label("Cluster", wrap=False)
        self.scheduler.setAccessibleName("Cluster")
        self.scheduler.setToolTip(
            "<p>The address of a Dask scheduler that you trust, such as tcp://host:8786.</p>"
        )
        self.form = DesignForm(self.draft, project, row(name, growing(self.scheduler)))
        name.setFixedWidth(self.form.fields["n"].name_label.width())
        self.save_button = button("Save…", self.ask_to_save, "link")
        links = button("Open…", self.open_requested.emit, "link"), self.save_button
        return DesignPanel("Design", self.draft, self.session, self.form, *links)

    def _build_results(self) -> QWidget:
        self._title = heading(scale=layout.TITLE)
        self.tabs = layout.tab_bar(self._sides)
        stack = QStackedWidget()
        self.file_problem = Notice()
        for side in self._sides.values():
            padded = column(growing(side))
            padded.setContentsMargins(16, 4, 16, 16)
            stack.addWidget(layout.scrolling(padded, "results"))
        self.tabs.currentChanged.connect(stack.setCurrentIndex)
        top = column(row(growing(self._title), self.tabs, spacing=16), self.file_problem)
        top.setContentsMargins(16, 12, 0, 4)
        results = column(top, growing(stack), spacing=0)
        results.setObjectName("results")
        return results

    def show_side(self, name: str) -> None:
        self.tabs.setCurrentIndex(list(self._sides).index(name))

    def _set_scheduler(self, address: str) -> None:
        self.session.scheduler = address

    def _forget_path(self, step: int) -> None:
        if step < self._opened_at:  # Undo has brought back a design that is not the file's.
            self._path, self._opened_at = None, 0

    def _edited(self) -> None:
        self.file_problem.say()
        self._show_state()

    def _show_state(self) -> None:
        document, session = self.draft.document, self.session
        shown = session.document if session.document and self.viewer.isVisible() else document
        self._title.setText(str(shown.get("title") or "Experiments"))
        self.viewer.set_stale(session.is_stale(document))

    def run(self) -> None:
        self.file.settle()
        if self.draft.state.unread:
            self.show_side("File")
        else:
            self.viewer.problem.say()
            self.session.start(self.draft.document)
            self.show_side("Results")

    def open_ready(self, ready: ReadyExperiment) -> None:
        self.viewer.begin_with(Selection(ready.view, quantity=ready.quantity, measure=ready.measure))
        self.open(ready.path)

    def open(self, path: Path) -> None:
        """Open an experiment file or a run folder. Undo brings back the design before it."""
        self._opener.start(open_experiment, path)

    def _show_opened(self, opened: Opened) -> None:
        self.file_problem.say()
        if isinstance(opened.document, InputError):
            self._path = None
            self.draft.keep_unread(f"open {opened.path.stem}", opened.text)
            self.show_side("File")
            self.file.problem.say(opened.document)  # Unlike the tab's own message, this names the file.
            return
        if opened.snapshot and is_table(opened.document):
            self.table_opened.emit(opened)
            return
        self.draft.edit(f"open {opened.path.stem}", opened.document, source=opened.text)
        self._opened_at = self.draft.history.index()
        is_ours = opened.snapshot or any(map(opened.path.is_relative_to, (FOLDER, runs_folder())))
        self._path = None if is_ours else opened.path
        if opened.snapshot:
            self.session.adopt(opened.document, opened.path, opened.snapshot, opened.notes)
        self.show_side("Results" if opened.snapshot else "Preview")
        self.panel.check()

    def show_design(self, document: Document) -> None:
        """Show the design of a model's check. Undo brings back the design before it."""
        self.draft.edit("open the check", document, source="")
        self._path = None
        self.show_side("Preview")
        self.panel.check()

    def ask_to_save(self) -> None:
        if path := ask_for_path(self, "Save the experiment", str(self._path or "experiment.toml"), [".toml"]):
            self._write(path)

    def _write(self, path: Path) -> None:
        self.file.settle()
        state = self.draft.state
        text = state.unread or as_text(state.document, state.source)
        try:
            write_atomically(path, text.encode())
        except InputError as problem:
            self.file_problem.say(problem)
        else:
            self._path = path
            layout.confirm(self.save_button, "Saved")

    def _show_restored(self) -> None:
        self._opener.cancel()
        self._path, self._opened_at = None, 0
        if self.draft.state.unread:
            self.show_side("File")
        elif self.session.snapshot:
            self.show_side("Results")
        else:
            self.show_side("Gallery" if self.draft.is_untouched else "Preview")
        self._show_state()
        self.panel.check()
