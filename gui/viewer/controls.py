"""The drop-down lists above a view choose what it shows, and the level of each other factor."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from engine.simulation.experiment import Experiment
from engine.simulation.names import factor_name, level_name
from engine.simulation.views.selection import Selection, cell_at, levels_at
from engine.simulation.views.views import Choices
from gui.widgets.flow import Flow
from gui.widgets.layout import chooser, label, row

NAMES = {
    "quantity": "Show",
    "measure": "Measure",
    "along": "Against",
    "down": "Rows",
    "across": "Columns",
    "tests_zero": "Null",
}


class Controls(Flow):
    changed = Signal(object)  # It carries the selection's fields that changed, with their values.

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}  # The key is a selection's field, or a factor.
        self._parts_by_key: dict[str, QWidget] = {}
        self._offered: dict[str, Mapping[object, str]] = {}
        self._at: tuple[Experiment, int] | None = None

    def _part(self, key: str, name: str, values: Mapping[object, str], chosen: object) -> QWidget:
        """Return a labelled list, refilled only when its entries change so that it can stay open in a run."""
        if key not in self.boxes:
            self.boxes[key] = chooser(name)
            self.boxes[key].activated.connect(partial(self._chosen, key))
            self._parts_by_key[key] = row(label(name, wrap=False), self.boxes[key], spacing=6)
        box = self.boxes[key]
        if list(values.items()) != list(self._offered.get(key, {}).items()):
            self._offered[key] = values
            box.clear()
            box.addItems(list(values.values()))
            box.setFixedWidth(
                min(240, 36 + box.fontMetrics().horizontalAdvance(max(values.values(), key=len)))
            )
            self._parts_by_key[key].adjustSize()
        if not box.view().isVisible():
            box.setCurrentIndex(list(values).index(chosen))
        return self._parts_by_key[key]

    def show_choices(
        self,
        experiment: Experiment,
        selection: Selection,
        choices: Choices,
        held: Sequence[str],
        last: Sequence[QWidget] = (),
    ) -> None:
        self._at, levels = (experiment, selection.cell), levels_at(experiment, selection.cell)
        parts = [
            self._part(key, NAMES[key], values, getattr(selection, key))
            for key, values in choices.items()
            if values
        ]
        for factor in held:
            values: dict[object, str] = dict(enumerate(map(level_name, experiment.factors[factor])))
            parts.append(self._part(factor, f"{factor_name(factor, short=True)} =", values, levels[factor]))
        self.show_parts([*parts, *last])
        for first, second in itertools.pairwise(
            [*(part.findChild(QComboBox) or part for part in parts), *last]
        ):
            QWidget.setTabOrder(first, second)

    def _chosen(self, key: str, index: int) -> None:
        if key in NAMES:
            self.changed.emit({key: list(self._offered[key])[index]})
        elif self._at:
            self._at = self._at[0], cell_at(self._at[0], levels_at(*self._at) | {key: index})
            self.changed.emit({"cell": self._at[1]})
