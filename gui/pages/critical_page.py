"""The Critical values page has a statistic and its null on the left, and its table on the right."""

from PySide6.QtWidgets import QWidget

from engine.critical_values import request
from engine.simulation.editing.opening import Opened
from gui.critical.form import TableForm
from gui.critical.results import TableResults
from gui.designer.panel import DesignPanel
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import column, growing, heading
from gui.worker import Runner


class CriticalPage(QWidget):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self.draft, self.session = project.table.draft, project.table.session
        self.form = TableForm(self.draft, project)
        self.results = TableResults(project)
        self._judge = Runner(self)
        self.panel = DesignPanel("Design", self.draft, self.session, self.form)
        self._judged = self.session.snapshot
        right = column(heading("Critical values", layout.TITLE), growing(self.results), margin=16)
        layout.fill(self, layout.side_by_side(self.panel, layout.scrolling(right, "results"), width=340))

        self.panel.run_requested.connect(self.run)
        for failure in (self.panel.run_failed, self._judge.failed):
            failure.connect(self.results.problem.say)
        self.results.progress.more_requested.connect(self.panel.run_more)
        self._judge.result.connect(lambda count: self.panel.run_more(count) if count else None)
        self.session.changed.connect(self._follow)
        project.table.restoring.connect(self._expect)
        self.draft.changed.connect(self._follow)
        self._follow()

    def run(self) -> None:
        if self.form.wanted_precision() == 0:
            self.panel.scroller.ensureWidgetVisible(self.form.precision, 0, 80)
            self.form.precision.setFocus()
            return
        self._judge.cancel()
        self.results.say()
        # A stored design may pair the likelihood-ratio test with the t ratio.
        document = self.draft.document
        self.draft.edit(
            "tabulate the test's statistic", request.with_options(document, document["methods"][0])
        )
        self.session.start(self.draft.document, request.name_of(self.draft.document))

    def show_run(self, opened: Opened) -> None:
        assert opened.snapshot
        self._project.observed.clear()  # Another run's table has nothing to do with what was typed.
        self._expect(opened)
        self.draft.edit(f"open {opened.path.stem}", opened.content)
        self.session.adopt(opened.content, opened.path, opened.snapshot, opened.notes)

    def _expect(self, run: Opened | None) -> None:
        """Prepare to show a stored run as it is, without extending it to the precision asked for."""
        self._judge.cancel()
        self._judged = run.snapshot if run else None
        self.results.observed.forget()
        self.results.say()

    def _follow(self) -> None:
        session, snapshot = self.session, self.session.snapshot
        self.results.set_stale(session.is_stale(self.draft.document))
        if not (snapshot and snapshot.is_complete) or session.is_running or snapshot is self._judged:
            return
        self._judged = snapshot
        quantities = request.table_quantities(snapshot)
        shown = self.results.view.selection.quantity if self.results.view else ""
        if quantities and (precision := self.form.wanted_precision()):
            self._judge.start(
                request.replications_for, snapshot, shown if shown in quantities else quantities[0], precision
            )
