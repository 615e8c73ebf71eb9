"""The Data page opens a file or an example, and shows what was read."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut

from engine.analyses.common.time_charts import column_plot
from engine.analyses.description import time_sentence
from engine.data.dataset import Dataset
from engine.data.options import ReadOptions
from engine.data.reading import UnreadFile, read_source
from engine.data.source import Source
from engine.errors import InputError
from engine.projects.recovery import remember, stamp_of
from gui.history import undo_links
from gui.pages.reading_form import ReadingForm
from gui.pages.welcome import Welcome
from gui.plots.figure import Figure
from gui.project import Project, Read
from gui.widgets import layout
from gui.widgets.data_table import DataTable
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.worker import Runner
from resources import EXAMPLES, Example

LOOK_FOR_CHANGES_MS = 1500
NOT_EDITED = (
    "Nothing was pasted, because cells cannot be edited here. Change them in your spreadsheet, then reload "
    "the file, or press Paste to replace the whole table."
)
ONE_ROW = "Nothing was pasted: the clipboard holds only one row. Copy the whole table, with its row of names."


def _read(fetch: Callable[[], Source], options: ReadOptions, example: Example | None) -> Read:
    return Read(source := fetch(), options, read_source(source, options), example)


def _has_changed(source: Source, seen: object) -> tuple[object, bool | None]:
    """Return the file's stamp, and whether it differs from `source` (None if it is as `seen`, or gone)."""
    if not source.path or (stamp := stamp_of(source.path)) is None or stamp == seen:
        return seen, None
    try:
        return stamp, stamp[1] != len(source.content) or source.path.read_bytes() != source.content
    except OSError:
        return seen, None


class DataPage(DeferringWidget):
    open_requested = Signal()
    analyse_requested = Signal()
    data_read = Signal(str, object, bool)  # It carries the step's name, the Read, and `is_new`.

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self.runner, self._watch = project, Runner(self), Runner(self)
        # This is the form's source, perhaps not read yet: its name, how to get its bytes, and its example.
        self._subject: tuple[str, Callable[[], Source], Example | None] | None = None
        self._is_new, self._stamp, self._step = False, object(), ""
        self.form, self.problem, self.notes = ReadingForm(), Notice(), Notice("warning")
        self.group = layout.chooser("Group", width=14)
        self._plotted = layout.chooser("Column to plot", width=14)
        self.plot, self.table = Figure(self._plotted, height=190, title_scale=1), DataTable()
        self._title, self._summary = heading(scale=layout.TITLE), label(role="muted")
        self._status, self.welcome, self.outdated = label(role="muted"), Welcome(), Notice("warning")
        self.reload_button = button("Reload", self.reload)
        self._reloading = row(growing(self.outdated), self.reload_button)
        self.example_buttons = [
            button(one.title, partial(self.open, one.path, one), "link") for one in EXAMPLES
        ]
        self.analyse_button = button("Analyse these data", self.analyse_requested.emit, "primary")
        self._grouping = row(label("Group", wrap=False), self.group)
        self.paste_button = button("Paste", self.paste)
        openers = row(growing(button("Open a file…", self.open_requested.emit)), self.paste_button)
        examples = column(
            heading("Examples"), column(*(row(one, STRETCH) for one in self.example_buttons), spacing=0)
        )
        self.undo_button, self.redo_button = undo_links(project.history)
        title = row(heading("Data"), STRETCH, self.undo_button, self.redo_button, spacing=4)
        options = column(
            column(title, openers, self._status),
            self.form,
            examples,
            STRETCH,
            spacing=24,
            margin=16,
        )
        top = row(
            growing(column(self._title, self._summary, spacing=4)),
            self._grouping,
            self.analyse_button,
            spacing=16,
        )
        self._content = column(
            top, self._reloading, self.notes, growing(self.plot), growing(self.table), spacing=12
        )
        results = column(self.problem, growing(self.welcome), growing(self._content), spacing=16, margin=16)
        layout.fill(
            self,
            layout.side_by_side(layout.scrolling(options, "options"), layout.scrolling(results, "results")),
        )
        for hidden in (self._content, self.form, self._status, self._reloading):
            hidden.hide()

        QShortcut(
            QKeySequence.StandardKey.Paste,
            self,
            self._paste_by_keys,
            context=Qt.ShortcutContext.WindowShortcut,
        )
        self.welcome.open_requested.connect(self.open_requested)
        self.welcome.paste_requested.connect(self.paste)
        self.welcome.example_chosen.connect(lambda example: self.open(example.path, example))
        self.form.changed.connect(self._read_otherwise)
        self.group.currentIndexChanged.connect(self._preview)
        self._plotted.currentIndexChanged.connect(lambda: self.when_shown(self._plot))
        self.runner.result.connect(self._receive)
        self.runner.failed.connect(self._show_problem)
        self.runner.busy_changed.connect(self._status.setVisible)
        self._watch.result.connect(self._show_change)
        project.data_changed.connect(self._show_data)
        watching = QTimer(self, interval=LOOK_FOR_CHANGES_MS)
        watching.timeout.connect(self._look_for_changes)
        watching.start()

    def _begin(
        self, step: str, name: str, fetch: Callable[[], Source], example: Example | None = None
    ) -> None:
        self._subject, self._is_new, self._step = (name, fetch, example), True, step
        self.form.show_options(ReadOptions(), None, (), ())
        self._start()

    def open(self, path: Path, example: Example | None = None) -> None:
        self._begin(f"open {path.name}", path.name, partial(Source.of_file, path.absolute()), example)

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        if len(text.strip().splitlines()) == 1:
            self.problem.say(ONE_ROW)
        else:
            self._begin("paste data", "The clipboard", partial(Source.of_pasted, text))

    def _paste_by_keys(self) -> None:
        """Paste, unless a cell has the focus: the user then means to change it, not to replace the table."""
        if self.focusWidget() is self.table.view:
            self.problem.say(NOT_EDITED)
        else:
            self.paste()

    def reload(self) -> None:
        """Read the file again as it is now, with the same options. The analyses stay."""
        if (read := self._project.read) and (path := read.source.path):
            self._subject, self._is_new = (path.name, partial(Source.of_file, path), read.example), False
            self._step = f"reload {path.name}"
            self._show_options(read)
            self._start()

    def _read_otherwise(self) -> None:
        self._step = self._step or "change how the file is read"
        self._start()

    def _start(self) -> None:
        if self._subject:
            name, fetch, example = self._subject
            self._status.setText(f"Reading {name}…")
            self.runner.start(_read, fetch, self.form.options, example)

    def _show_problem(self, problem: InputError) -> None:
        """Say why the file was not read. The data that were open stay open."""
        name = self._subject[0] if self._subject else "The file"
        kept = f" {self._project.data.name} is still open, as it was last read." if self._project.data else ""
        self.problem.say(f"{name} was not read. {problem}{kept}")
        if isinstance(problem, UnreadFile):
            self.form.show_options(self.form.options, None, problem.columns, problem.sheets)
        self.form.setVisible(isinstance(problem, UnreadFile) or bool(problem.setting) or not self._is_new)
        if field := self.form.fields.get(problem.setting or ""):
            field.setFocus()

    def _receive(self, read: Read) -> None:
        if self._is_new and read.source.path and not read.example:
            remember(read.source.path)
        self.data_read.emit(self._step, read, self._is_new)

    def _show_options(self, read: Read) -> None:
        self.form.show_options(read.options, read.data.decided, tuple(read.data.variables), read.data.sheets)

    def _show_data(self) -> None:
        read, self._is_new, self._stamp, self._step = self._project.read, False, object(), ""
        self.runner.cancel()
        self._watch.cancel()
        self.problem.say()
        self._reloading.hide()
        self.welcome.setVisible(read is None)
        for part in (self._content, self.form):
            part.setVisible(read is not None)
        self._subject = read and (read.source.name, lambda: read.source, read.example)
        if read:
            data, groups = read.data, read.data.groups
            self.notes.say_all(data.notes)
            self._title.setText(read.example.title if read.example else data.name)
            self._show_options(read)
            usable = [name for name in groups.rows if name not in groups.faults] if groups else []
            layout.refill(self.group, ((name, name) for name in usable), self.group.currentData())
            self._grouping.setVisible(bool(usable))
            layout.refill(self._plotted, ((name, name) for name in data.series), self._plotted.currentData())
            self._preview()

    def _previewed(self) -> Dataset:
        assert self._project.data
        return self._project.data.of_group(name) if (name := self.group.currentData()) else self._project.data

    def _preview(self) -> None:
        data, example = self._previewed(), self._project.read and self._project.read.example
        self._summary.setText(time_sentence(data) + (f"\nSource: {example.credit}" if example else ""))
        self.table.show_data(data)
        self.when_shown(self._plot)

    def _plot(self) -> None:
        if name := self._project.data and self._plotted.currentData():
            self.plot.show_chart(column_plot(self._previewed(), name))
        self.plot.setVisible(bool(name))

    def _look_for_changes(self) -> None:
        if (read := self._project.read) and read.source.path and not self._watch.is_busy:
            self._watch.start(_has_changed, read.source, self._stamp)

    def _show_change(self, found: tuple[object, bool | None]) -> None:
        self._stamp, differs = found
        if differs is not None and self._project.read:
            name = self._project.read.source.name
            self.outdated.say(f"{name} has changed since it was read. Reload it to analyse its new figures.")
            self._reloading.setVisible(differs)
