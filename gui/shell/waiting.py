"""A strip at the foot of the window shows any long job's progress, and stops it or starts it again."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from engine import progress
from gui.widgets.layout import button, fill, growing, label, row
from gui.worker import Runner

STOPPED = "Stopped. What is shown may be partial or out of date."
STEPS = 1000


def _is_in_view(runner: Runner) -> bool:
    """Say whether the runner's page is visible. One with no page, such as a report's, is always in view."""
    owner = runner.parent()
    return not isinstance(owner, QWidget) or owner.isVisible()


class Waiting(QFrame):
    """The progress strip. It finds the window's runners by itself, so that no page has to report to it."""

    stopped = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.setObjectName("footer")
        self.words = label(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(160)
        self.stop_button = button("Stop", self.stop)
        self.stop_button.setToolTip("Esc")
        self.again_button = button("Start again", self._start_again)
        self.close_button = button("Close", self._dismiss, "link")
        parts = self.stop_button, self.again_button, self.bar, growing(self.words), self.close_button
        fill(self, row(*parts, spacing=16, margin=8))
        watch = QTimer(self, interval=200)
        watch.timeout.connect(self.refresh)
        watch.start()
        self.hide()

    def _runners(self) -> list[Runner]:
        return [one for one in self._window.findChildren(Runner) if not one.is_quiet and _is_in_view(one)]

    def refresh(self) -> None:
        runners = self._runners()
        slow = [one.work for one in runners if one.work and one.work.seconds >= progress.QUIET_SECONDS]
        if slow:
            oldest = min(slow, key=lambda work: work.began)
            words, share = oldest.report()
            self.words.setText(f"{words}, after {oldest.seconds:,.0f} s")
            self.bar.setMaximum(0 if share is None else STEPS)
            self.bar.setValue(int(STEPS * (share or 0)))
        else:
            self.words.setText(STOPPED)
        for part in (self.stop_button, self.bar):
            part.setVisible(bool(slow))
        for link in (self.again_button, self.close_button):
            link.setVisible(not slow)
        self.setVisible(bool(slow) or any(one.is_stopped for one in runners))

    def stop(self) -> None:
        if not self.stop_button.isVisible():
            return
        for runner in self._runners():
            runner.stop()
        self.stopped.emit()
        self.refresh()

    def _start_again(self) -> None:
        for runner in self._runners():
            runner.start_again()
        self.refresh()

    def _dismiss(self) -> None:
        for runner in (one for one in self._runners() if one.is_stopped):
            runner.cancel()
        self.refresh()
