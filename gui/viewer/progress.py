"""This strip shows how far the run has come, with the buttons that steer it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QProgressBar, QWidget

from engine.limits import MOST_REPLICATIONS
from engine.simulation.editing.cost_estimate import duration
from gui.viewer.session import Session
from gui.widgets.layout import button, column, fill, growing, label, menu_button, row

MULTIPLES = {2: "", 4: ", to halve the Monte Carlo error", 10: "", 100: ", for one more digit"}


class Progress(QWidget):
    more_requested = Signal(object)  # It carries the number of replications wanted in all.

    def __init__(self, session: Session, *last: QWidget) -> None:
        super().__init__()
        self._session = session
        self.status = label(role="muted")
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self.pause_button = button("Pause", session.pause)
        self.resume_button = button("Resume", session.resume)
        self.stop_button = button("Stop", session.stop)
        self.more_button = menu_button("Run more", self._offer_more)
        self.stop_button.setToolTip("Esc")
        buttons = self.pause_button, self.resume_button, self.stop_button, self.more_button, *last
        fill(self, row(growing(column(self.status, self._bar, spacing=4)), row(*buttons), spacing=16))
        session.changed.connect(self._refresh)
        self._refresh()

    def _offer_more(self, menu: QMenu) -> None:
        now = self._session.snapshot.experiment.replications if self._session.snapshot else 0
        for multiple, gain in MULTIPLES.items():
            action = menu.addAction(
                f"{now * multiple:,} replications{gain}", partial(self.more_requested.emit, now * multiple)
            )
            action.setEnabled(now * multiple <= MOST_REPLICATIONS)

    def _words(self) -> str:
        session, snapshot = self._session, self._session.snapshot
        if session.is_starting or snapshot is None:
            return "Starting…" if session.is_running else "Nothing has been run yet. Press Run."
        count = f"{snapshot.done:,} of {snapshot.planned:,} replications"
        if snapshot.is_complete:
            return f"Finished: {snapshot.done:,} replications."
        if session.is_running:
            return f"Running: {count}" + (
                f", {duration(snapshot.seconds_left)} left." if snapshot.seconds_left else "."
            )
        return (
            f"Paused at {count}." if session.is_paused else f"Stopped at {count}. These results are partial."
        )

    def _refresh(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        self.status.setText(self._words())
        self._bar.setValue(1000 * snapshot.done // snapshot.planned if snapshot else 0)
        self.pause_button.setVisible(session.is_running)
        self.stop_button.setVisible(session.is_running or session.is_paused)
        self.resume_button.setVisible(bool(snapshot and not (session.is_running or snapshot.is_complete)))
        self.more_button.setVisible(bool(snapshot and snapshot.is_complete and not session.is_running))
