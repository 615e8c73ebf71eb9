"""This form shows each decision taken in reading a file, and lets the user override it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QSpinBox, QWidget

from engine.data.delimited import SEPARATORS
from engine.data.grid import MOST_ROWS, SPARE_ROWS
from engine.data.options import ReadOptions
from gui.widgets.layout import Form, chooser, column, fill, heading, refill

Choices = Sequence[tuple[str, object]]
DETECT, NONE = "Detect", ("None", None)
NO_TIME = ("None: rows in order", "none")
ENCODINGS = {
    "UTF-8": "utf-8",
    "UTF-16": "utf-16",
    "Western": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Japanese": "cp932",
    "Chinese": "gb18030",
    "Korean": "cp949",
    "Mac": "mac-roman",
}
NAMES = {
    "sheet": "Sheet",
    "header_row": "Row of names",
    "last_row": "Last row",
    "periods_run": "Periods run",
    "time": "Time column",
    "time 2": "and",
    "time 3": "and",
    "date_order": "Dates",
    "group_by": "Group column",
    "group_by 2": "and",
    "group_by 3": "and",
    "decimal": "Decimal mark",
    "separator": "Separator",
    "encoding": "Encoding",
    "missing": "Also missing",
}
FIXED: dict[str, Choices] = {
    "periods_run": [("Down the rows", "down"), ("Across", "across")],
    "date_order": [("Day first", "dmy"), ("Month first", "mdy")],
    "decimal": [("Point: 1.5", "."), ("Comma: 1,5", ",")],
    "separator": [(name.capitalize(), name) for name in SEPARATORS.values()],
    "encoding": list(ENCODINGS.items()),
}
# These settings may name several columns, so each has a chain of boxes.
CHAINS = {key: [name for name in NAMES if name.startswith(key)] for key in ("time", "group_by")}


class _RowBox(QSpinBox):
    """This box holds a row number. Its lowest value stands for the row that is detected."""

    def __init__(self, lowest: int) -> None:
        super().__init__(minimum=lowest, maximum=MOST_ROWS + SPARE_ROWS)
        self.setKeyboardTracking(False)
        self.detected = 1

    def stepBy(self, steps: int) -> None:
        if self.value() == self.minimum():
            self.setValue(self.detected + steps)
        else:
            super().stepBy(steps)


class ReadingForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows = {"header_row": _RowBox(-1), "last_row": _RowBox(0)}
        self.missing = QLineEdit(placeholderText="Such as -999")
        self.boxes = {key: chooser(name) for key, name in NAMES.items() if key not in (*self.rows, "missing")}
        self.fields: dict[str, QWidget] = {**self.boxes, **self.rows, "missing": self.missing}
        self._form = Form(*((name, self.fields[key]) for key, name in NAMES.items()))
        self._shown = ReadOptions()
        for key in (key for chain in CHAINS.values() for key in chain[1:]):
            self.boxes[key].setAccessibleName(f"A further {NAMES[key[:-2]].lower()}")
        self.rows["header_row"].setToolTip("0 means that there is none.")
        edits = (box.currentIndexChanged for box in self.boxes.values())
        for signal in (
            *edits,
            *(box.valueChanged for box in self.rows.values()),
            self.missing.editingFinished,
        ):
            signal.connect(self._edited)
        fill(self, column(heading("How the file is read"), self._form))
        self.show_options(self._shown, None, (), ())

    def _chained(self, key: str) -> tuple[str, ...]:
        names = [self.boxes[name].currentData() for name in CHAINS[key]]
        named = names[: [*names, None].index(None)]
        beyond = getattr(self._shown, key)[len(names) :] if len(named) == len(names) else ()
        return ("none",) if named[:1] == ["none"] else (*named, *beyond)

    @property
    def options(self) -> ReadOptions:
        chosen: dict[str, Any] = {key: self.boxes[key].currentData() for key in ("sheet", *FIXED)}
        chosen |= {
            key: None if box.value() == box.minimum() else box.value() for key, box in self.rows.items()
        }
        chosen |= {key: self._chained(key) for key in CHAINS}
        return ReadOptions(**chosen, missing=tuple(self.missing.text().split()))

    def _edited(self) -> None:
        if (options := self.options) != self._shown:
            self._shown = options
            self.changed.emit()

    def _offer(self, box: QComboBox, first: str, choices: Choices, chosen: object) -> None:
        is_unlisted = chosen is not None and chosen not in [value for _, value in choices]
        own = [(str(chosen), chosen)] if is_unlisted else []
        refill(box, [(first, None), *choices, *own], chosen)

    def show_options(
        self, options: ReadOptions, decided: ReadOptions | None, columns: Sequence[str], sheets: Sequence[str]
    ) -> None:
        """Show the options, with what was detected first in each list. Hide those that do not apply."""
        self._shown, given, found = options, asdict(options), asdict(decided or ReadOptions())
        named = [(name, name) for name in columns[:2000]]

        def detected(key: str, choices: Choices = ()) -> str:
            if given[key] not in (None, ()) or found[key] in (None, ()):
                return DETECT
            values = found[key] if isinstance(found[key], tuple) else [found[key]]
            words = {value: text for text, value in choices}
            return f"{', '.join(words.get(one, str(one)) for one in values)} (detected)"

        with QSignalBlocker(self):
            for key, choices in ({"sheet": [(name, name) for name in sheets]} | FIXED).items():
                self._offer(self.boxes[key], detected(key, choices), choices, given[key])
            for key, chain in CHAINS.items():
                values = [*given[key], None, None, None]
                for place, name in enumerate(chain):
                    is_time = name == "time"
                    first = detected(key, [("None", "none")]) if is_time else NONE[0]
                    self._offer(
                        self.boxes[name], first, [NO_TIME, *named] if is_time else named, values[place]
                    )
                    self._form.rows.setRowVisible(
                        self.boxes[name], not place or values[place - 1] not in (None, "none")
                    )
            for key, box in self.rows.items():
                with QSignalBlocker(box):
                    box.detected = found[key] or 1
                    box.setSpecialValueText(detected(key, [("None", 0)]))
                    box.setValue(box.minimum() if given[key] is None else given[key])
            self.missing.setText(" ".join(options.missing))
        is_text = not sheets and (decided is None or decided.separator is not None)
        has_dates = decided is None or bool(decided.date_order or options.date_order)
        shown = {"sheet": len(sheets) > 1, "separator": is_text, "encoding": is_text, "date_order": has_dates}
        for key, applies in shown.items():
            self._form.rows.setRowVisible(self.boxes[key], applies)
