"""This panel is the left side of a page that runs experiments: Undo, a form, the design's cost, and Run."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QWidget

from engine.errors import InputError
from engine.simulation.editing.cost_estimate import CostEstimate, look_ahead
from gui.designer.draft import Draft
from gui.designer.parts import DocumentForm
from gui.history import undo_links
from gui.viewer.session import Session
from gui.widgets import layout
from gui.widgets.deferring import DeferringWidget
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row
from gui.widgets.notice import Notice
from gui.worker import Runner

PAUSE_BEFORE_CHECKING_MS = 250


class DesignPanel(DeferringWidget):
    checked = Signal(object)  # It carries the Experiment, or None while the design is faulty.
    run_requested = Signal()
    run_failed = Signal(object)  # It carries a problem that has no place in the form.

    def __init__(
        self, title: str, draft: Draft, session: Session, form: DocumentForm, *links: QWidget
    ) -> None:
        super().__init__()
        self._draft, self._session, self._form, self._checker = draft, session, form, Runner(self)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_BEFORE_CHECKING_MS)
        self.cost: CostEstimate | None = None
        self.undo_button, self.redo_button = undo_links(draft.history)
        top = row(
            heading(title, layout.SECTION), STRETCH, self.undo_button, self.redo_button, *links, spacing=4
        )
        top.setContentsMargins(16, 16, 12, 0)
        self.size_words, self.precision_words, self.problem = label(), label(role="muted"), Notice()
        self.run_button, footer = button("Run", self.run_requested.emit, "primary"), QFrame()
        self.run_button.setToolTip("Ctrl+Enter")
        footer.setObjectName("footer")
        words = column(self.size_words, self.precision_words, spacing=2)
        layout.fill(footer, column(self.problem, words, self.run_button, margin=12))
        self.scroller = layout.scrolling(form, "options")
        layout.fill(self, column(top, growing(self.scroller), footer, spacing=0))

        for keys, action in (
            ("Ctrl+Return", self.run_button.click),
            ("Ctrl+Enter", self.run_button.click),
            ("Esc", session.stop),
        ):
            QShortcut(QKeySequence(keys), self, action, context=Qt.ShortcutContext.WindowShortcut)
        draft.changed.connect(self._edited)
        session.changed.connect(
            lambda: self.run_button.setEnabled(not (session.is_running or session.is_paused))
        )
        session.failed.connect(self._show_run_problem)
        self._pause.timeout.connect(self.check)
        self._checker.result.connect(self._show_cost)
        self._checker.failed.connect(self._show_problem)
        form.show_problem(None)
        self.check()

    def run_more(self, replications: int) -> None:
        if self._session.is_run_of(self._draft.document):
            self._draft.set("run more replications", ("replications",), replications)
        self._session.extend(replications)

    def _edited(self) -> None:
        self._checker.cancel()
        self._pause.start()

    def check(self) -> None:
        """Check the design once the page is shown, or its trial's kernels would delay those needed first."""
        self._pause.stop()
        self.when_shown(self._look_ahead)

    def _look_ahead(self) -> None:
        is_timed = not self._session.is_running  # A trial would slow the run, and misjudge the time.
        self._checker.start(look_ahead, self._draft.document, is_timed, self._session.build)

    def _show_cost(self, cost: CostEstimate) -> None:
        if self.cost is None or cost.experiment is not self.cost.experiment:
            self._form.show_problem(None)
            self.problem.say()
            self.checked.emit(cost.experiment)
        self.cost = cost
        self.size_words.setText(cost.size)
        self.precision_words.setText(cost.precision)

    def _show_problem(self, problem: InputError) -> QWidget | None:
        self.cost, field = None, self._form.show_problem(problem)
        self.problem.say("" if field else problem)
        self.size_words.setText("The design cannot be run yet.")
        self.precision_words.setText(
            "Mend what is marked in red above. Run takes you there." if field else ""
        )
        self.checked.emit(None)
        return field

    def _show_run_problem(self, problem: InputError) -> None:
        if problem.setting in (None, "out", "scheduler"):
            self.run_failed.emit(problem)
        elif field := self._show_problem(problem):
            QTimer.singleShot(0, field, lambda: self.scroller.ensureWidgetVisible(field, 0, 80))
            getattr(field, "editor", field).setFocus()
