"""The trends of many series at once."""

from engine.analyses.requests import TrendsRequest
from engine.analyses.sections import section_of
from engine.analyses.trends.report import ADJUSTMENTS
from gui.analyses.guided import GuidedPane
from gui.plots.figure import Figure
from gui.project import Project
from gui.widgets.layout import STRETCH, button, chooser, column, heading, refill, row
from gui.widgets.term_list import TermList

ABOUT = "One row for each column that is ticked, and for each group if the file has a group column."


class TrendsPane(GuidedPane[TrendsRequest]):
    def __init__(self, project: Project) -> None:
        super().__init__(project, TrendsRequest(), section_of, Figure(height=120))
        self.series, self.adjustment = TermList("Series"), chooser("Adjust for multiple tests")
        self.all_button = button("All", lambda: self._tick(True), "link")
        top = row(
            heading("Series"), STRETCH, self.all_button, button("None", lambda: self._tick(False), "link")
        )
        adjusting = column(heading("Adjust for multiple tests"), self.adjustment)
        self.lay_out(
            [column(top, self.series), self.trend, adjusting, self.sample], [self.table, self.figure]
        )
        for signal in (self.series.itemChanged, self.adjustment.currentIndexChanged):
            signal.connect(self.edited)

    @property
    def _columns(self) -> list[str]:
        return self._project.data.series if self._project.data else []

    def _tick(self, every: bool) -> None:
        self.series.show_terms(self._columns, self._columns if every else ())
        self.edited()

    def read_form(self) -> TrendsRequest:
        return TrendsRequest(
            y=self.series.ticked, adjustment=self.adjustment.currentData(), **self.shared_settings()
        )

    def fill_form(self) -> None:
        self.series.show_terms(self._columns, self.request.y)
        refill(
            self.adjustment, ((words, name) for name, words in ADJUSTMENTS.items()), self.request.adjustment
        )

    def next_step(self) -> str:
        return ABOUT if self.request.y else "Tick the series on the left, or choose All."
