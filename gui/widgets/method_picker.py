"""Choosing methods and their options. Everything in it is drawn from the catalogue."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from engine.analysis.method_list import default_of
from engine.catalogue import Choice, Method, Option
from engine.methods import METHODS
from gui.widgets.layout import STRETCH, Form, button, chooser, column, fill, heading, label, row, tick_box


def _has_alternatives(option: Option) -> bool:
    return len(option.values) > 1 if isinstance(option, Choice) else option.low < option.high


class MethodEntry(QWidget):
    """A tick box, and behind it the method's sentence and options."""

    changed = Signal()

    def __init__(self, method: Method) -> None:
        super().__init__()
        self.method, self.box = method, tick_box(method.title, method.recommended)
        self.box.setToolTip(f"<p>{method.sentence}</p>")
        self.fields = {
            option.name: self._field(option) for option in method.options if _has_alternatives(option)
        }
        self._more = "Options" if self.fields else "About"
        form = Form(
            *(
                (option.label, self.fields[option.name])
                for option in method.options
                if option.name in self.fields
            )
        )
        self._details = column(label(method.sentence, "muted"), *([form] if self.fields else []))
        self._details.setContentsMargins(20, 0, 0, 8)
        self._details.hide()
        self._toggle = button(self._more, lambda: self._show_details(self._details.isHidden()), "link")
        self._toggle.setAccessibleName(f"{self._more}: {method.title}")
        self.box.toggled.connect(self._ticked)
        fill(self, column(row(self.box, STRETCH, self._toggle), self._details, spacing=4))

    def _field(self, option: Option) -> QComboBox | QLineEdit:
        if isinstance(option, Choice):
            box = chooser(option.label, ((words, value) for value, words in option.values.items()), width=6)
            box.currentIndexChanged.connect(self.changed)
            return box
        edit = QLineEdit(placeholderText="" if option.default is None else default_of(option))
        edit.setToolTip(f"{option.allowed.capitalize()}. Default: {default_of(option)}.")
        edit.textChanged.connect(self.changed)
        return edit

    def _show_details(self, shown: bool) -> None:
        self._details.setVisible(shown)
        self._toggle.setText("Hide" if shown else self._more)

    def _ticked(self, ticked: bool) -> None:
        if ticked and any(option.default is None for option in self.method.options):
            self._show_details(True)
        self.changed.emit()

    @property
    def text(self) -> str:
        """As the command line would have it, with only the options that were changed."""
        given = {
            name: (field.currentData() if field.currentIndex() else "")
            if isinstance(field, QComboBox)
            else field.text().strip().replace(",", ".")
            for name, field in self.fields.items()
        }
        options = ",".join(f"{name}={value}" for name, value in given.items() if value)
        return f"{self.method.id}:{options}" if options else self.method.id


class MethodPicker(QWidget):
    """The recommended methods, and the rest one click away in their groups."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        ordered = sorted(METHODS.values(), key=lambda method: not method.recommended)
        self.entries = {method.id: MethodEntry(method) for method in ordered}
        groups: dict[str, list[QWidget]] = {}
        for entry in self.entries.values():
            entry.changed.connect(self.changed)
            groups.setdefault("" if entry.method.recommended else entry.method.group, []).append(entry)
        first = groups.pop("")
        self._rest = column(
            *(column(label(name, "muted"), *entries, spacing=2) for name, entries in groups.items())
        )
        self._rest.hide()
        self.more_button = button("More methods", self._toggle_rest, "link")
        fill(
            self,
            column(heading("Methods"), column(*first, spacing=2), self._rest, row(self.more_button, STRETCH)),
        )

    def _toggle_rest(self) -> None:
        self._rest.setVisible(self._rest.isHidden())
        self.more_button.setText("More methods" if self._rest.isHidden() else "Fewer methods")

    @property
    def labels(self) -> list[str]:
        return [entry.text for entry in self.entries.values() if entry.box.isChecked()]
