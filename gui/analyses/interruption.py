"""An interrupted time series, whose interruptions are picked from a list or on the plot."""

from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QPushButton

from engine.analyses.requests import InterruptionRequest
from engine.analyses.sections import interruption_so_far
from engine.data.seasons import YEARLY_TERM, needs_harmonics
from engine.data.timeline import Timeline
from engine.errors import InputError
from gui.analyses.fields import PeriodBox, show_y
from gui.analyses.guided import GuidedPane
from gui.plots.figure import Figure
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import button, chooser, column, growing, heading, label, row
from gui.widgets.term_list import TermList


class InterruptionPane(GuidedPane[InterruptionRequest]):
    def __init__(self, project: Project) -> None:
        super().__init__(project, InterruptionRequest(), interruption_so_far, Figure(height=260))
        self.y_box, self.others = chooser("Series"), TermList("Adjust for")
        self.period = PeriodBox("Add an interruption", project, "Add its first period")
        self._at, self._list, self.remove_buttons = tuple[str, ...](), column(spacing=0), list[QPushButton]()
        self._adjusting = column(heading("Adjust for"), self.others)
        chosen = (
            column(heading("Series"), self.y_box),
            column(heading("Interruptions"), self._list, self.period),
        )
        self.lay_out([*chosen, self.trend, self._adjusting, self.sample], [self.figure, self.table])
        self.y_box.currentIndexChanged.connect(lambda: self._list_others(self.others.ticked))
        for signal in (self.y_box.currentIndexChanged, self.others.itemChanged):
            signal.connect(self.edited)
        self.period.settled.connect(self._add_typed)
        self.figure.cell_clicked.connect(lambda ordinal: self._toggle(self._time.name_of(ordinal)))

    @property
    def _time(self) -> Timeline:
        assert self._project.data
        return (self._project.data.groups or self._project.data).time

    def _add_typed(self) -> None:
        if period := self.period.period:
            self.period.show_period(None)
            with suppress(InputError):  # The fit says what is wrong with it.
                period = self._time.name_of(self._time.locate(period))
            if period not in self._at:
                self._toggle(period)

    def _toggle(self, period: str) -> None:
        kept = tuple(one for one in self._at if one != period)
        periods = kept if period in self._at else (*kept, period)
        with suppress(InputError):
            periods = tuple(sorted(periods, key=self._time.locate))
        self._list_periods(periods)
        self.edited()

    def _list_periods(self, periods: tuple[str, ...]) -> None:
        self._at = periods
        self.remove_buttons = [button("Remove", partial(self._toggle, one), "link") for one in periods]
        for one, remove in zip(periods, self.remove_buttons, strict=True):
            remove.setAccessibleName(f"Remove {one}")
        pairs = zip(periods, self.remove_buttons, strict=True)
        layout.replace_parts(
            self._list, [row(growing(label(f"From {one}")), remove) for one, remove in pairs]
        )
        self._list.setVisible(bool(periods))
        layout.order_tabs(self.form)

    def _list_others(self, ticked: tuple[str, ...]) -> None:
        data, y = self._project.data, self.y_box.currentData()
        yearly = [YEARLY_TERM] if data and needs_harmonics(data.time) else []
        self.others.show_terms([*yearly, *(data.series if data else ())], ticked, y)
        self._adjusting.setVisible(self.others.count() > 0 and y is not None)

    def read_form(self) -> InterruptionRequest:
        y, x = self.y_box.currentData(), self.others.ticked
        return InterruptionRequest(y=y, at=self._at, x=x, **self.shared_settings())

    def fill_form(self) -> None:
        show_y(self.y_box, self._project.data.series if self._project.data else (), self.request.y)
        self._list_others(self.request.x)
        self._list_periods(self.request.at)
        self.period.show_period(None)

    def next_step(self) -> str:
        if not self.request.y:
            return "Choose the series on the left."
        if not self.request.at:
            return "Click the first period after an interruption on the plot, or pick it on the left."
        return "Click a period on the plot to add or remove an interruption."
