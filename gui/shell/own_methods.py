"""This dialog adds, edits and tries the user's own methods. It is also where a project's code is allowed."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QColor, QFontDatabase, QHideEvent, QKeySequence, QShortcut, QTextCursor, QTextFormat
from PySide6.QtWidgets import QDialog, QFileDialog, QPlainTextEdit, QTextEdit, QWidget

from engine.catalogue.plugins import Plugin, read_plugin
from engine.errors import InputError
from engine.files import write_atomically
from engine.methods import user_trials
from engine.methods.user_trials import Trial, try_plugin
from gui import theme
from gui.project import Project
from gui.widgets import layout
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.widgets.question import Answer, ask
from gui.worker import Runner

ABOUT = "Each function of y and X in these Python files is a method like any other. The project keeps them."
NOT_ALLOWED = (
    "This code has not run. Like any program, it could read, change or send your files. Read it, and allow "
    "it only if you trust it."
)


class OwnMethods(QDialog):
    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent)
        self._project, self.runner = project, Runner(self)
        self._shown: Trial | None = None
        self._own_sources: set[str] = set()  # The user wrote this code here, so it needs no warning.
        self.setWindowTitle("Your own methods")
        self.resize(820, 600)
        self.files, self.code = layout.chooser("File", width=18), QPlainTextEdit()
        self.code.setAccessibleName("The file's code")
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.question, self.problem, self.findings = Notice("warning"), Notice(), label()
        self._place = label(role="muted", wrap=False)
        self.estimator_button = button(
            "New estimator", partial(self._begin, "estimator", user_trials.ESTIMATOR), "link"
        )
        self.test_button = button("New test", partial(self._begin, "test", user_trials.TEST), "link")
        self.open_button = button("Add a file…", self._ask_for_file, "link")
        self.save_button = button("Save a copy…", self._save, "link")
        self.remove_button = button("Remove", self._remove, "link")
        self.try_button, self.close_button = button("", self._try, "primary"), button("", self.close)
        top = row(
            self.files,
            self.estimator_button,
            self.test_button,
            self.open_button,
            STRETCH,
            self.save_button,
            self.remove_button,
        )
        bottom = row(self._place, STRETCH, self.close_button, self.try_button)
        parts = top, self.question, growing(self.code), self.problem, self.findings, bottom
        title = column(heading("Your own methods", layout.SECTION), label(ABOUT, "muted"), spacing=4)
        layout.fill(self, column(title, *parts, spacing=12, margin=16))

        self.files.activated.connect(self._turn_to)
        self.code.cursorPositionChanged.connect(
            lambda: self._place.setText(f"Line {self.code.textCursor().blockNumber() + 1}")
        )
        self.runner.result.connect(self._tried)
        self.runner.failed.connect(self.problem.say)
        project.methods_changed.connect(self._follow)
        QShortcut(QKeySequence("Ctrl+Return"), self, self._retry)
        self._show(next(iter(project.plugins), None))

    @property
    def _typed(self) -> str:
        return self.code.toPlainText().expandtabs(4) if self.code.document().isModified() else self._source

    @property
    def _source(self) -> str:
        return self._shown.plugin.source if self._shown else ""

    def _others(self) -> list[Trial]:
        return [one for one in self._project.plugins if one is not self._shown]

    def _follow(self) -> None:
        """Update the file on show after Undo, or when another project is opened."""
        plugins, name = self._project.plugins, self._shown and self._shown.plugin.name
        if not any(one is self._shown for one in plugins):
            self.runner.cancel()
            self._own_sources.clear()
            self._show(next((one for one in plugins if one.plugin.name == name), next(iter(plugins), None)))

    def _show(self, trial: Trial | None) -> None:
        self._shown, plugins = trial, self._project.plugins
        names = [one.plugin.name + ("" if one.plugin.may_run else " (not run)") for one in plugins]
        layout.refill(
            self.files, zip(names, range(len(names)), strict=True), plugins.index(trial) if trial else None
        )
        if self.code.toPlainText() != self._source:
            self.code.setPlainText(self._source)
        self.code.document().setModified(False)
        self.code.setPlaceholderText("Begin with New estimator or New test, or add a file that you have.")
        for part in (self.files, self.code, self.save_button, self.remove_button, self.try_button):
            part.setEnabled(trial is not None)
        must_ask = bool(trial and not trial.plugin.may_run and self._source not in self._own_sources)
        self.question.say(NOT_ALLOWED if must_ask else "")
        self.try_button.setText("Allow it to run" if must_ask else "Try it and use it")
        self.close_button.setText("Not now" if must_ask else "Close")
        (self.close_button if must_ask else self.code).setFocus()  # A stray Enter must not run the code.
        self.problem.say(trial.problem if trial and trial.problem else "")
        findings = list(trial.findings) if trial else []
        self.findings.setText(
            "\n".join([*findings, "The lists of methods now offer it."] if findings else [])
        )
        self.findings.setVisible(bool(findings))
        self._mark(trial.problem.line if trial and trial.problem else None)

    def _mark(self, line: int | None) -> None:
        if not line:
            self.code.setExtraSelections([])
            return
        mark, colour = QTextEdit.ExtraSelection(), QColor(theme.current().error)
        colour.setAlphaF(0.2)
        mark.cursor = QTextCursor(self.code.document().findBlockByNumber(line - 1))
        mark.format.setBackground(colour)
        mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
        self.code.setExtraSelections([mark])
        self.code.setTextCursor(mark.cursor)
        QTimer.singleShot(0, self, self.code.centerCursor)  # The message has taken its room by then.

    def _put(self, step: str, trial: Trial, in_place_of: Trial | None) -> None:
        plugins = [trial if one is in_place_of else one for one in self._project.plugins]
        self._shown = trial
        self._project.change_plugins(
            f"{step} {trial.plugin.name}", plugins if in_place_of else [*plugins, trial]
        )
        self._show(trial)

    def settle(self) -> None:
        """Keep what was typed. It does not run until it is tried."""
        if self._shown and self._typed != self._source:
            if not self.question.text:
                self._own_sources.add(self._typed)
            self._put(
                "edit", try_plugin(Plugin(self._shown.plugin.name, self._typed), self._others()), self._shown
            )

    def _turn_to(self, place: int) -> None:
        self.settle()
        self.runner.cancel()
        self._show(self._project.plugins[place])

    def _begin(self, kind: str, source: str) -> None:
        self.settle()
        self._own_sources.add(source)
        taken = {one.plugin.name for one in self._project.plugins}
        names = (f"my_{kind}{number or ''}.py" for number in (0, *range(2, len(taken) + 3)))
        self._add(Plugin(next(name for name in names if name not in taken), source))

    def _add(self, plugin: Plugin) -> None:
        """Add a file, in place of any of that name."""
        self.runner.cancel()
        same = next((one for one in self._project.plugins if one.plugin.name == plugin.name), None)
        if same and same.plugin.source != plugin.source:
            words = f"The project has another {plugin.name}.", "Its code would give way to this file's."
            if ask(self, *words, {Answer.Discard: "Replace it"}) != Answer.Discard:
                return
        self._put(
            "replace" if same else "add",
            try_plugin(plugin, [one for one in self._project.plugins if one is not same]),
            same,
        )

    def _ask_for_file(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Add a file of methods", "", "Python files (*.py)")[0]:
            self.add_file(Path(name))

    def add_file(self, path: Path) -> None:
        self.settle()
        try:
            self._add(replace(read_plugin(path), may_run=False))
        except InputError as problem:
            self.problem.say(problem)

    def _save(self) -> None:
        if self._shown and (path := ask_for_path(self, "Save a copy", self._shown.plugin.name, [".py"])):
            try:
                write_atomically(path, self._typed.encode(errors="replace"))
                layout.confirm(self.save_button, "Saved")
            except InputError as problem:
                self.problem.say(problem)

    def _remove(self) -> None:
        self.settle()
        if self._shown:
            self._project.change_plugins(f"remove {self._shown.plugin.name}", self._others())

    def _retry(self) -> None:
        if not self.question.text:
            self._try()

    def _try(self) -> None:
        self.settle()
        if self._shown:
            self.findings.setText("Trying it on a sample…")
            self.findings.show()
            self.runner.start(try_plugin, replace(self._shown.plugin, may_run=True), self._others())

    def _tried(self, trial: Trial) -> None:
        typed_since = self._typed
        self._put("try", trial, self._shown)
        if typed_since != trial.plugin.source:
            self.code.setPlainText(typed_since)
            self.code.document().setModified(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.settle()
