"""These fields choose one method, or several, with their options."""

from engine.analyses.regression.request import USUAL_METHODS
from engine.analyses.settings import Request
from engine.catalogue.labels import method_named
from engine.catalogue.registry import every_method
from engine.methods.user_methods import to_display
from gui.analyses.fields import Field
from gui.widgets import layout
from gui.widgets.layout import button, chooser, column, label, refill
from gui.widgets.method_picker import MethodOptions, MethodPicker


class MethodField(Field):
    def make(self) -> None:
        self.box, self._sentence, self._holder = chooser(self.setting.label), label(role="muted"), column()
        self._toggle = button("Options", lambda: self._show_options(self._holder.isHidden()), "link")
        self._holder.hide()
        self.rows, self.links = [("", column(self.box, self._sentence, self._holder))], [self._toggle]
        self.box.currentIndexChanged.connect(lambda: self._show_method(self.box.currentData()))
        self.box.currentIndexChanged.connect(self.changed)

    def _show_options(self, shown: bool) -> None:
        self._holder.setVisible(shown)
        self._toggle.setText("Hide" if shown else "Options")

    def _show_method(self, text: str) -> None:
        method = method_named(text) or to_display(text).method
        self.options = MethodOptions(method)
        self.options.show_text(text)
        self.options.changed.connect(self.changed)
        layout.replace_parts(self._holder, [self.options])
        self._show_options(":" in text or not self._holder.isHidden())
        self._toggle.setVisible(bool(method.options))
        self._sentence.setText(method.sentence)

    def value(self) -> str:
        return self.options.text

    def show_value(self, value: str, request: Request) -> None:
        self._show_method(value)
        offered = {name: one for name, one in every_method().items() if self.setting.offers(one)}
        offered.setdefault(self.options.method.id, self.options.method)
        ordered = sorted(offered.values(), key=lambda one: not (one.id in USUAL_METHODS or one.function))
        refill(self.box, ((one.title, one.id) for one in ordered), self.options.method.id)


class MethodsField(Field):
    def make(self) -> None:
        self.picker = MethodPicker(
            self.setting.offers, self.declared.default, self.setting.label.lower(), self.setting.takes_plugins
        )
        self.picker.changed.connect(self.changed)
        self.rows = [("", self.picker)]
        self.picker.own_button.clicked.connect(self.project.own_methods_requested)

    def value(self) -> tuple[str, ...]:
        return tuple(self.picker.labels)

    def show_value(self, value: tuple[str, ...], request: Request) -> None:
        self.picker.show_labels(value)
