"""These tick boxes edit a setting that lists some of a fixed set of names, such as the measures."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QGridLayout, QWidget

from gui.designer.draft import Draft
from gui.widgets.layout import tick_box


class TickList(QWidget):
    def __init__(self, draft: Draft, key: str, titles: Mapping[str, str], default: Sequence[str]) -> None:
        super().__init__()
        self._draft, self._key, self._titles, self._default = draft, key, titles, default
        self.ticks = {name: tick_box(title, False) for name, title in titles.items()}
        grid = QGridLayout(self)
        grid.setSpacing(4)
        grid.setContentsMargins(0, 0, 0, 0)
        for index, (name, tick) in enumerate(self.ticks.items()):
            grid.addWidget(tick, *reversed(divmod(index, (len(titles) + 1) // 2)))
            tick.clicked.connect(partial(self._clicked, name))
        for side in (0, 1):
            grid.setColumnStretch(side, 1)

    @property
    def listed(self) -> list[str]:
        value = self._draft.document.get(self._key, list(self._default))
        return value if isinstance(value, list) else []

    def refresh(self) -> None:
        for name, tick in self.ticks.items():
            tick.setChecked(name in self.listed)

    def _clicked(self, name: str, *_: object) -> None:
        step = "add" if self.ticks[name].isChecked() else "remove"
        ticked = [one for one, tick in self.ticks.items() if tick.isChecked()]
        self._draft.set(f"{step} {self._titles[name]}", (self._key,), ticked)
