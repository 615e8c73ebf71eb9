"""This list holds the methods that an experiment compares. One may come several times, with other options."""

from functools import partial
from html import escape
from itertools import groupby

from PySide6.QtWidgets import QMenu, QWidget

from engine.catalogue.labels import method_named, split_label
from engine.catalogue.registry import every_method
from engine.methods.user_methods import to_display
from engine.simulation.design.keys import kind_of
from engine.simulation.editing import edits
from engine.simulation.experiment import TAKEN_IN
from gui.designer.draft import Draft
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, fill, growing, label, row
from gui.widgets.method_picker import MethodOptions


def labels_in(draft: Draft) -> list[str]:
    return [str(text) for text in listed] if isinstance(listed := draft.document.get("methods"), list) else []


def title_of(text: str) -> str:
    return to_display(text).title


class _Entry(QWidget):
    def __init__(self, draft: Draft, place: int, name: str) -> None:
        super().__init__()
        self._draft, self._place, self.name, self._text = draft, place, name, ""
        self._title, self._below, self._method = label(), column(), method_named(name)
        # The options are made when first asked for, because a study may have dozens of methods.
        self.options: MethodOptions | None = None
        self.options_button = button("Options", self.toggle_options, "link")
        self.remove_button = button("Remove", self._remove, "link")
        self._title.setToolTip(f"<p>{escape(self._method.sentence)}</p>" if self._method else "")
        fill(
            self,
            column(
                row(growing(self._title), self.options_button, self.remove_button, spacing=4),
                self._below,
                spacing=4,
            ),
        )
        self._below.setContentsMargins(16, 0, 0, 8)
        self._below.hide()
        self.options_button.setVisible(bool(self._method and self._method.options))

    def is_for(self, name: str) -> bool:
        return self.name == name and self._method is method_named(name)

    def show_text(self, text: str) -> None:
        self._title.setText(title := title_of(text))
        self.options_button.setAccessibleName(f"Options: {title}")
        self.remove_button.setAccessibleName(f"Remove {title}")
        if self.options and text != self._text:
            self.options.show_text(text)
        self._text = text

    def toggle_options(self) -> None:
        if self.options is None and self._method:
            self.options = MethodOptions(self._method, on_data=False)
            self.options.show_text(self._text)
            self.options.changed.connect(self._changed)
            for field in self.options.fields.values():
                field.installEventFilter(self._draft)
            layout.replace_parts(self._below, [self.options])
            layout.order_tabs(self)
        self._below.setVisible(self._below.isHidden())
        self.options_button.setText("Options" if self._below.isHidden() else "Hide")

    def _changed(self) -> None:
        assert self.options
        self._text = self.options.text
        changed = edits.with_method_changed(self._draft.document, self._place, self._text)
        self._draft.edit("change a method's options", changed, burst=self.options.focusWidget())

    def _remove(self) -> None:
        labels = labels_in(self._draft)
        self._draft.set(f"remove {title_of(labels.pop(self._place))}", ("methods",), labels)


class MethodList(QWidget):
    def __init__(self, draft: Draft, project: Project) -> None:
        super().__init__()
        self._project = project
        self._draft, self._rows = draft, column(spacing=2)
        self.entries: list[_Entry] = []
        self.add_button = layout.menu_button("Add a method…", self._offer, "link")
        fill(self, column(self._rows, row(self.add_button, STRETCH), spacing=4))

    def _offer(self, menu: QMenu) -> None:
        takes = TAKEN_IN[kind_of(self._draft.document)]
        for group, methods in groupby(every_method(takes).values(), lambda method: method.group):
            submenu = menu.addMenu(group)
            submenu.setToolTipsVisible(True)
            for method in methods:
                action = submenu.addAction(method.title, partial(self._add, method.id))
                action.setToolTip(f"<p>{escape(method.sentence)}</p>")
        if takes == "regression":
            menu.addSeparator()
            menu.addAction("Write your own…", self._project.own_methods_requested.emit)

    def _add(self, name: str) -> None:
        labels, method = labels_in(self._draft), every_method()[name]
        self._draft.set(f"add {method.title}", ("methods",), [*labels, name])
        if name in labels and method.options:  # It needs other options to differ from the first.
            self.entries[-1].toggle_options()

    def refresh(self) -> None:
        labels = labels_in(self._draft)
        names = [split_label(text)[0].lower() for text in labels]
        self.entries = [
            self.entries[place]
            if place < len(self.entries) and self.entries[place].is_for(name)
            else _Entry(self._draft, place, name)
            for place, name in enumerate(names)
        ]
        layout.replace_parts(self._rows, self.entries)
        for entry, text in zip(self.entries, labels, strict=True):
            entry.show_text(text)
