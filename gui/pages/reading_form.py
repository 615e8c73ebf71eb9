"""Overrides for what was detected in a file."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.data.dataset import Dataset
from engine.data.delimited import SEPARATORS
from engine.data.options import ReadOptions
from gui.widgets.layout import Form, chooser, column, fill, heading, refill

DETECT = ("Detect", None)
NO_TIME = ("None: rows in order", "none")
ENCODINGS = {
    "UTF-8": "utf-8",
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Mac": "mac-roman",
}


class ReadingForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        rows = [("None", 0), *((str(row), row) for row in range(1, 51))]
        fields: dict[str, tuple[str, Sequence[tuple[str, object]]]] = {
            "sheet": ("Sheet", []),
            "time": ("Time column", [NO_TIME]),
            "time_part": ("and its part", []),
            "header_row": ("Row of names", rows),
            "decimal": ("Decimal mark", [("Point: 1.5", "."), ("Comma: 1,5", ",")]),
            "date_order": ("Dates", [("Day first", "dmy"), ("Month first", "mdy")]),
            "separator": ("Separator", [(name.capitalize(), name) for name in SEPARATORS.values()]),
            "encoding": ("Encoding", list(ENCODINGS.items())),
        }
        self.boxes = {key: chooser(name, [DETECT, *choices]) for key, (name, choices) in fields.items()}
        self._missing = QLineEdit(placeholderText="Such as -999")
        self._form = Form(
            *((name, self.boxes[key]) for key, (name, _) in fields.items()), ("Also missing", self._missing)
        )
        for box in self.boxes.values():
            box.currentIndexChanged.connect(self.changed)
        self.boxes["time"].currentIndexChanged.connect(self._show_time_part)
        self._missing.editingFinished.connect(self.changed)
        fill(self, column(heading("How the file is read"), self._form))

    @property
    def _names_time(self) -> bool:
        return self.boxes["time"].currentIndex() > 1

    def _show_time_part(self) -> None:
        self._form.rows.setRowVisible(self.boxes["time_part"], self._names_time)

    @property
    def options(self) -> ReadOptions:
        chosen = {key: box.currentData() for key, box in self.boxes.items()}
        time, part = chosen.pop("time"), chosen.pop("time_part")
        columns = (time, part) if part and self._names_time else (time,) if time else ()
        return ReadOptions(**chosen, time=columns, missing=tuple(self._missing.text().split()))

    def reset(self) -> None:
        self.blockSignals(True)
        for box in self.boxes.values():
            box.setCurrentIndex(0)
        self._missing.clear()
        self.blockSignals(False)
        self.offer((), ())

    def offer(self, columns: tuple[str, ...], sheets: tuple[str, ...]) -> None:
        """List a file's own columns and sheets, and hide what does not apply to its kind."""
        lists: dict[str, tuple[Sequence[tuple[str, object]], tuple[str, ...]]] = {
            "time": ([DETECT, NO_TIME], columns),
            "time_part": ([("None", None)], columns),
            "sheet": ([DETECT], sheets),
        }
        for key, (first, names) in lists.items():
            refill(
                self.boxes[key], [*first, *((name, name) for name in names)], self.boxes[key].currentData()
            )
        self._show_time_part()
        self._form.rows.setRowVisible(self.boxes["sheet"], len(sheets) > 1)
        for key in ("separator", "encoding"):
            self._form.rows.setRowVisible(self.boxes[key], not sheets)

    def show_data(self, data: Dataset) -> None:
        self.offer(tuple(data.variables), data.sheets)
