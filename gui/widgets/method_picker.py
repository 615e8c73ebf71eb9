"""These widgets choose methods and their options. Everything in them is drawn from the catalogue."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from html import escape

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from engine.catalogue.labels import split_label
from engine.catalogue.method import Method
from engine.catalogue.options import Choice, Coefficients, Number, Option, default_of
from engine.catalogue.registry import built_in_methods, every_method
from gui.widgets.layout import (
    STRETCH,
    Form,
    button,
    chooser,
    column,
    fill,
    heading,
    label,
    order_tabs,
    replace_parts,
    row,
    tick_box,
)
from gui.widgets.notice import Notice


def _must_be_given(option: Option) -> bool:
    return isinstance(option, Number) and option.is_needed_on_data


def _field(option: Option, on_data: bool) -> QComboBox | QLineEdit:
    if isinstance(option, Choice):
        return chooser(option.label, ((words, value) for value, words in option.values.items()), width=6)
    usual = default_of(option)
    if isinstance(option, Coefficients):
        usual = "none; or 0.5, 0.2" if on_data else "the true ones"
    edit = QLineEdit(placeholderText="" if on_data and _must_be_given(option) else usual)
    edit.setToolTip(f"<p>{escape(f'{option.allowed.capitalize()}. Default: {default_of(option)}.')}</p>")
    return edit


class MethodOptions(Form):
    changed = Signal()

    def __init__(self, method: Method, on_data: bool = True, without: Collection[str] = ()) -> None:
        self._options = [one for one in method.options if one.name not in without]
        fields = {option.name: _field(option, on_data) for option in self._options}
        super().__init__(*((option.label, fields[option.name]) for option in self._options))
        self.method, self.fields = method, fields
        for field in fields.values():
            (field.currentIndexChanged if isinstance(field, QComboBox) else field.textChanged).connect(
                self.changed
            )

    def align_with(self, width: int) -> None:
        """Set the width of the labels, so that the fields line up with those around this form."""
        for field in self.fields.values():
            self.rows.labelForField(field).setFixedWidth(width)

    def _typed(self, option: Option) -> str:
        """Return an option's value as text, which is empty if the option is at its default."""
        field = self.fields[option.name]
        if isinstance(field, QComboBox):
            return str(field.currentData()) if field.currentIndex() else ""
        text = field.text().strip()
        return text.replace(",", ".") if isinstance(option, Number) else text

    @property
    def text(self) -> str:
        """Return the method as the command line writes it, with only the options that were changed."""
        given: dict[str, str] = {}
        for option in self._options:
            if isinstance(option, Coefficients):
                words = re.split(r"\s*;\s*|,\s+|\s+|,(?=.*\.)", self._typed(option).rstrip(",; "))
                given |= {f"{option.name}{lag}": word.replace(",", ".") for lag, word in enumerate(words, 1)}
            else:
                given[option.name] = self._typed(option)
        options = ",".join(f"{name}={value}" for name, value in given.items() if value)
        return f"{self.method.id}:{options}" if options else self.method.id

    def show_text(self, text: str) -> None:
        """Fill in the options from a method's command-line text, without emitting `changed`."""
        given = dict(split_label(text)[1])
        for option in (option for option in self._options if isinstance(option, Coefficients)):
            order = max((option.lag_of(key) or 0 for key in given), default=0)
            given[option.name] = ", ".join(given.get(f"{option.name}{lag + 1}", "0") for lag in range(order))
        with QSignalBlocker(self):
            for name, field in self.fields.items():
                if isinstance(field, QComboBox):
                    field.setCurrentIndex(max(0, field.findData(given.get(name, "").lower())))
                else:
                    field.setText(given.get(name, ""))


class MethodEntry(QWidget):
    """An entry shows a method's tick box, its sentence, any reason why it cannot apply, and its options."""

    changed = Signal()

    def __init__(self, method: Method) -> None:
        super().__init__()
        self.method, self.box = method, tick_box(method.title, False)
        self.reason, self._holder = Notice("warning"), column()
        self._options: MethodOptions | None = None
        self._holder.hide()
        self._toggle = button("Options", lambda: self._show_options(self._holder.isHidden()), "link")
        self._toggle.setAccessibleName(f"Options: {method.title}")
        self.box.setToolTip(f"<p>{method.cannot}</p>" if method.cannot else "")
        self.box.toggled.connect(self._ticked)
        below = column(label(method.sentence, "muted"), self.reason, self._holder, spacing=4)
        below.setContentsMargins(20, 0, 0, 4)
        fill(self, column(row(self.box, STRETCH, self._toggle), below, spacing=0))
        self._toggle.setVisible(bool(method.options))

    @property
    def options(self) -> MethodOptions:
        """Return the form of options. It is made when first needed, so that the window starts sooner."""
        if self._options is None:
            self._options = MethodOptions(
                self.method, without=["regressors"] if self.method.by_default.traits.takes_companions else []
            )
            self._options.changed.connect(self.changed)
            replace_parts(self._holder, [self._options])
            order_tabs(self)
        return self._options

    @property
    def text(self) -> str:
        return self._options.text if self._options else self.method.id

    def _show_options(self, shown: bool) -> None:
        self._holder.setVisible(shown and bool(self.options.fields))
        self._toggle.setText("Hide" if shown else "Options")

    def show_text(self, text: str | None) -> None:
        self.box.setChecked(text is not None)
        has_options = ":" in (text or "")
        if has_options or self._options:
            self.options.show_text(text or self.method.id)
        self._show_options(has_options)

    def set_numbers(self, **values: int) -> None:
        for option in self.method.options:
            if option.name in values and isinstance(field := self.options.fields[option.name], QLineEdit):
                field.setText("" if values[option.name] == option.default else str(values[option.name]))
        self._show_options(self.box.isChecked())

    def _ticked(self, ticked: bool) -> None:
        if ticked and any(map(_must_be_given, self.method.options)):
            self._show_options(True)
        self.changed.emit()


class MethodPicker(QWidget):
    """The picker lists the recommended methods, and has the rest one click away in their groups."""

    changed = Signal()

    def __init__(
        self, offers: Callable[[Method], bool], usual: Collection[str], noun: str, takes_own: bool
    ) -> None:
        super().__init__()
        self._offers, self._usual, self._noun = offers, set(usual), noun
        self.entries: dict[str, MethodEntry] = {}
        offered = [
            method for method in built_in_methods().values() if offers(method) and not method.is_faulty
        ]
        self._others = [method for method in offered if method.id not in usual]
        first = [self._entry(method) for method in offered if method.id in usual]
        self._users_own, self._rest = column(spacing=2), column()
        self._rest.hide()
        self.more_button = button(f"More {noun}", lambda: self._show_rest(self._rest.isHidden()), "link")
        self.own_button, self._takes_own = button("Add your own…", lambda: None, "link"), takes_own
        more = row(self.more_button, STRETCH, self.own_button)
        self.own_button.hide()
        fill(self, column(column(*first, self._users_own, spacing=2), self._rest, more))
        more.setVisible(bool(self._others))

    def _list_users_own(self) -> None:
        own = [method for method in every_method().values() if method.function and self._offers(method)]
        if own != [entry.method for entry in self.entries.values() if entry.method.function]:
            self.entries = {name: entry for name, entry in self.entries.items() if not entry.method.function}
            replace_parts(self._users_own, list(map(self._entry, own)))

    def _entry(self, method: Method) -> MethodEntry:
        entry = self.entries[method.id] = MethodEntry(method)
        entry.changed.connect(self.changed)
        return entry

    def _make_rest(self) -> None:
        """Make the other methods' entries. This waits until they are needed, so the window starts sooner."""
        if self._others:
            groups = itertools.groupby(self._others, key=lambda method: method.group)
            parts = [column(heading(name), *map(self._entry, own), spacing=2) for name, own in groups]
            replace_parts(self._rest, parts)
            order_tabs(self)
            self._others = []

    def _show_rest(self, shown: bool) -> None:
        self._make_rest()
        self._rest.setVisible(shown)
        self.own_button.setVisible(shown and self._takes_own)
        self.more_button.setText(f"{'Fewer' if shown else 'More'} {self._noun}")

    def show_labels(self, labels: Sequence[str]) -> None:
        """Tick these methods and fill in their options, without emitting `changed`."""
        self._list_users_own()
        given = {split_label(text)[0]: text for text in labels}
        if given.keys() - self._usual - {name for name, one in self.entries.items() if one.method.function}:
            self._show_rest(True)
        with QSignalBlocker(self):
            for name, entry in self.entries.items():
                entry.show_text(given.get(name))

    def show_reasons(self, reasons: Mapping[str, str]) -> None:
        """Say under each method, by its id, why it has no result."""
        for name, entry in self.entries.items():
            entry.reason.say(reasons.get(name, ""))

    def use_order(self, ar: int, ma: int) -> None:
        """Set these orders in each method that fits ARMA errors, and tick the recommended one if none is."""
        self._make_rest()
        built_in = (one for one in self.entries.values() if not one.method.function)
        entries = [one for one in built_in if {"ar", "ma"} <= one.method.by_default.settings.keys()]
        for entry in entries:
            entry.set_numbers(ar=ar, ma=ma)
        if not any(entry.box.isChecked() for entry in entries):
            max(entries, key=lambda entry: entry.method.recommended).box.setChecked(True)

    @property
    def labels(self) -> list[str]:
        return [entry.text for entry in self.entries.values() if entry.box.isChecked()]
