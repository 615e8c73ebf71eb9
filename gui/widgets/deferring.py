"""Work can wait here until its widget is in view, so that a hidden page or tab costs nothing."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget


class DeferringWidget(QWidget):
    _deferred: Callable[[], object] | None = None

    @property
    def is_deferring(self) -> bool:
        return self._deferred is not None

    def when_shown(self, work: Callable[[], object] | None) -> None:
        """Do the work when the widget is shown, or at once if it is. It replaces any work still waiting."""
        self._deferred = work
        if self.isVisible():
            self._do_deferred()

    def _do_deferred(self) -> None:
        work, self._deferred = self._deferred, None
        if work:
            work()

    def showEvent(self, event: QShowEvent) -> None:
        self._do_deferred()
