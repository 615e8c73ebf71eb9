"""Fields that several kinds of analysis have."""

from collections.abc import Iterable

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QListView, QWidget

from engine.all_methods import METHODS
from engine.analyses.regression.estimates.report import confidence
from engine.analyses.requests import USUAL_METHODS, InterruptionRequest, Request, Sample, TrendsRequest
from engine.catalogue import split_label
from engine.data.dataset import Dataset
from engine.data.seasons import has_seasons
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import (
    STRETCH,
    Form,
    button,
    chooser,
    column,
    fill,
    growing,
    heading,
    label,
    refill,
    row,
)
from gui.widgets.method_picker import MethodOptions

LEVELS = (0.05, 0.1, 0.01)


def show_y(box: QComboBox, terms: Iterable[str], y: str | None) -> None:
    """The chosen one is listed even if the data no longer have it."""
    names = dict.fromkeys([*terms, *filter(None, [y])])
    refill(box, [("Choose…", None), *((name, name) for name in names)], y)


class PeriodBox(QComboBox):
    """A period picked from the data's own, or typed."""

    settled = Signal()
    opens_at_the_end = False

    def __init__(self, name: str, project: Project, placeholder: str) -> None:
        super().__init__(minimumContentsLength=3, maxVisibleItems=16)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setAccessibleName(name)
        self.setView(QListView(uniformItemSizes=True))
        self.line = QLineEdit(placeholderText=placeholder)
        self.setLineEdit(self.line)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setModel(project.periods)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.activated.connect(self.settled)
        self.line.editingFinished.connect(self.settled)

    @property
    def period(self) -> str | None:
        return self.currentText().strip() or None

    def show_period(self, period: str | None) -> None:
        self.setCurrentIndex(self.findText(period) if period else -1)
        self.setEditText(period or "")

    def showPopup(self) -> None:
        self.view().setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        super().showPopup()
        if self.opens_at_the_end and self.currentIndex() < 0:
            self.view().scrollToBottom()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class SampleForm(QWidget):
    changed = Signal()

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project, self.group, self.level = project, chooser("Group"), chooser("Intervals")
        self.first, self.last = PeriodBox("From", project, "start"), PeriodBox("To", project, "end")
        self.last.opens_at_the_end = True
        self.range = row(growing(self.first), label("to", wrap=False), growing(self.last))
        self._form = Form(("Group", self.group), ("Periods", self.range), ("Intervals", self.level))
        for signal in (self.group.currentIndexChanged, self.level.currentIndexChanged):
            signal.connect(self.changed)
        for box in (self.first, self.last):
            box.settled.connect(self.changed)
        fill(self, column(heading("Sample"), self._form))

    @property
    def sample(self) -> Sample:
        return Sample(self.group.currentData(), self.first.period, self.last.period)

    def show_level(self, shown: bool) -> None:
        self._form.rows.setRowVisible(self.level, shown)

    def show_request(self, request: Request) -> None:
        data, sample = self._project.data, request.sample
        names = list(
            dict.fromkeys(
                [*(data.groups.rows if data and data.groups else ()), *filter(None, [sample.group])]
            )
        )
        every = [("All", None)] * isinstance(request, TrendsRequest)
        chosen = sample.group or (None if every or not data else data.group)
        refill(self.group, [*every, *((name, name) for name in names)], chosen)
        self._form.rows.setRowVisible(self.group, bool(names))
        refill(
            self.level,
            ((confidence(one), one) for one in dict.fromkeys([*LEVELS, request.level])),
            request.level,
        )
        self.first.show_period(sample.first)
        self.last.show_period(sample.last)


class TrendForm(QWidget):
    """The scale, the seasons and the one method of a guided analysis."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.log = layout.tick_box("Log scale, for percent changes", False)
        self.seasons = layout.tick_box("Allow for seasons", False)
        ordered = sorted(METHODS.values(), key=lambda one: one.id not in USUAL_METHODS)
        self.method = chooser("Method", ((one.title, one.id) for one in ordered))
        self._sentence = label(role="muted")
        self.options, self._holder = MethodOptions(ordered[0]), column()
        self._toggle = button("Options", lambda: self._show_options(self._holder.isHidden()), "link")
        self._holder.hide()
        parts = row(heading("Method"), STRETCH, self._toggle), self.method, self._sentence, self._holder
        fill(self, column(column(heading("Model"), self.log, self.seasons), column(*parts), spacing=24))
        self.method.currentIndexChanged.connect(lambda: self._show_method(self.method.currentData()))
        for signal in (self.log.toggled, self.seasons.toggled, self.method.currentIndexChanged):
            signal.connect(self.changed)

    def _show_options(self, shown: bool) -> None:
        self._holder.setVisible(shown)
        self._toggle.setText("Hide" if shown else "Options")

    def _show_method(self, text: str) -> None:
        method = METHODS.get(split_label(text)[0], METHODS["reml"])
        self.options = MethodOptions(method)
        self.options.show_text(text)
        self.options.changed.connect(self.changed)
        layout.replace_parts(self._holder, [self.options])
        self._show_options(":" in text or not self._holder.isHidden())
        self._toggle.setVisible(bool(method.options))
        self._sentence.setText(method.sentence)

    def show_request(self, request: TrendsRequest | InterruptionRequest, data: Dataset | None) -> None:
        with QSignalBlocker(self):
            self.log.setChecked(request.is_log)
            self.seasons.setChecked(request.has_seasons)
            self.seasons.setVisible(request.has_seasons or bool(data and has_seasons(data.time)))
            self.method.setCurrentIndex(self.method.findData(split_label(request.method)[0]))
            self._show_method(request.method)
