"""This module holds the named steps that Undo takes back, and the Undo and Redo links."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QKeySequence, QUndoCommand, QUndoStack
from PySide6.QtWidgets import QPushButton
from shiboken6 import isValid

from gui.widgets.layout import button


class Step(QUndoCommand):
    """A step is a change that can be taken back. Pushing it makes the change, unless it is already made.

    Steps that follow one another with the same `burst`, as keystrokes do, are undone together.
    """

    def __init__(
        self,
        name: str,
        undo: Callable[[], object],
        redo: Callable[[], object],
        burst: object = None,
        is_made: bool = True,
    ) -> None:
        super().__init__(name)
        self._undo, self._redo, self._burst, self._is_made = undo, redo, burst, is_made

    def id(self) -> int:
        return -1 if self._burst is None else 2

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, Step) or other._burst != self._burst:
            return False
        self._redo = other._redo
        return True

    def undo(self) -> None:
        self._is_made = False
        self._undo()

    def redo(self) -> None:
        if not self._is_made:  # Qt also calls this when the step is first recorded.
            self._redo()
        self._is_made = True


def undo_words() -> str:
    """Return the word Undo with this system's keys for it, for use in a message."""
    keys = QKeySequence(QKeySequence.StandardKey.Undo).toString(QKeySequence.SequenceFormat.NativeText)
    return f"Undo ({keys})"


def _name_step(link: QPushButton, step: str) -> None:
    if isValid(link):  # The history empties itself as the window is destroyed.
        link.setEnabled(bool(step))
        link.setToolTip(f"{link.text()} {step}")


def undo_links(history: QUndoStack) -> tuple[QPushButton, QPushButton]:
    """Make an Undo and a Redo link, whose tooltips name their steps."""
    undo, redo = button("Undo", history.undo, "link"), button("Redo", history.redo, "link")
    history.undoTextChanged.connect(partial(_name_step, undo))
    history.redoTextChanged.connect(partial(_name_step, redo))
    _name_step(undo, history.undoText())
    _name_step(redo, history.redoText())
    return undo, redo
