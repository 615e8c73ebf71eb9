"""This form chooses a statistic, its null, and the table's rows and columns, as an experiment's document."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLineEdit, QMenu

from engine.catalogue.labels import method_named, split_label
from engine.catalogue.registry import estimators, every_method
from engine.critical_values import request
from engine.critical_values.switching import Switcher
from engine.errors import InputError
from engine.methods.regression.estimator import JOINT_TESTS, LIKELIHOOD_RATIO, T_RATIO
from engine.simulation.editing import field_text
from engine.simulation.names import heading_of
from gui.designer.draft import Draft
from gui.designer.parts import DocumentForm
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, column, fill, growing, heading, label, row
from gui.widgets.method_picker import MethodOptions
from gui.widgets.notice import Notice

OF_ESTIMATOR = ":"  # This prefix marks the list entry for an estimator's statistic. No method's id has it.
TABULATED = T_RATIO, LIKELIHOOD_RATIO, *JOINT_TESTS
# These settings are not offered, because changing them would depart from the null hypothesis.
HIDDEN = (
    "regressors.coefficient",
    "signal.ar1",
    "signal.integrated",
    "signal.start",
    "noise.ar1",
    "noise.integrated",
    "noise.start",
)


class TableForm(DocumentForm):
    def __init__(self, draft: Draft, project: Project) -> None:
        super().__init__(draft, project, HIDDEN)
        self.statistic, self.method = layout.chooser("Statistic"), layout.chooser("Method")
        self.options: MethodOptions | None = None
        self._about, self._options, self._label = label(role="muted"), column(), ""
        self._switcher, self.dropped = Switcher(), Notice("warning")
        self.precision = QLineEdit(placeholderText="optional, such as 0.005")
        self.precision.setAccessibleName("Standard error to reach")
        self.precision.setToolTip(
            "<p>The run goes on until no entry's Monte Carlo standard error is above this.</p>"
        )
        self._precision_fault, name = label(role="error"), label("Run until SE is", wrap=False)
        name.setFixedWidth(self.fields["n"].name_label.width())
        self.data_button = layout.menu_button("From the open data…", self._offer_columns, "link")
        if links := self.regressor_links.layout():
            links.addWidget(self.data_button)
        own = self.fields
        sections = (
            column(
                heading("Statistic"),
                self.statistic,
                self.method,
                self._about,
                self.dropped,
                self._options,
                self.faults["methods"],
            ),
            column(heading("Rows and columns"), own["n"], own["probabilities"]),
            *self.sections["regression"],
            *self.sections["unit-root"],
            column(
                heading("Run"),
                own["replications"],
                row(name, growing(self.precision)),
                self._precision_fault,
                own["seed"],
            ),
        )
        fill(self, column(*sections, STRETCH, spacing=24, margin=16))
        for box in (self.statistic, self.method):
            box.activated.connect(self._statistic_chosen)
        self.precision.textChanged.connect(self.wanted_precision)
        project.table.restoring.connect(self._forget_earlier_statistics)
        self.wanted_precision()
        self.refresh()

    def _forget_earlier_statistics(self) -> None:
        self._switcher = Switcher()

    def wanted_precision(self) -> float | None:
        """Return the standard error to reach: None if it is empty, or zero, with a message, if invalid."""
        try:
            value = field_text.read_numbers(text) if (text := self.precision.text().strip()) else None
        except InputError:
            value = 0
        is_faulty = value is not None and not (isinstance(value, float | int) and value > 0)
        self._precision_fault.setText(
            "Write one positive number, such as 0.005, or leave it empty." if is_faulty else ""
        )
        self._precision_fault.setVisible(is_faulty)
        return 0.0 if is_faulty else value

    def _statistic_chosen(self) -> None:
        """Switch to the chosen entry: a test's id, or a statistic of the estimator in the second list."""
        chosen, before = self.statistic.currentData(), self.draft.document
        family, name = (
            (chosen[1:], self.method.currentData()) if chosen.startswith(OF_ESTIMATOR) else ("", chosen)
        )
        document, dropped = before, ""
        if name != split_label(request.statistic_of(before))[0]:
            document, dropped = self._switcher.switched(before, name)
        if family and (family != T_RATIO.name or self.sender() is self.statistic):
            try:
                document = request.with_quantity(document, family)
            except InputError:  # If the statistic was just chosen, take an estimator that has it.
                name = request.estimator_with(family) if self.sender() is self.statistic else name
                document, dropped = self._switcher.switched(before, name)
                with suppress(InputError):
                    document = request.with_quantity(document, family)
        self.draft.edit("change the statistic", document)
        self.refresh_own()
        self.dropped.say(dropped)

    def _options_changed(self) -> None:
        assert self.options
        self._label = self.options.text
        document = request.with_options(self.draft.document, self._label)
        self.draft.edit("change the options", document, self.options.focusWidget())

    def _offer_columns(self, menu: QMenu) -> None:
        if not (data := self._project.data):
            menu.addAction("Open a file on the Data page first").setEnabled(False)
            return
        self._project.name_group_in(menu)
        if terms := self._project.regressors:
            menu.addAction("The regressors on the Analyse page", partial(self._take, terms, self._project.y))
            menu.addSeparator()
        for name in data.series:
            menu.addAction(layout.without_mnemonic(name), partial(self._take, [name], None))

    def _take(self, terms: list[str], y: str | None) -> None:
        try:
            assert self._project.data
            self.draft.edit(
                "take the regressors",
                request.with_regressors_of(self.draft.document, self._project.data, terms, y),
            )
        except InputError as problem:
            self.show_problem(InputError(str(problem), "regressors"))

    def refresh_own(self) -> None:
        self.dropped.say()
        text = request.statistic_of(self.draft.document)
        method, recorded = method_named(text), self.draft.document.get("statistics") or [""]
        is_estimator = bool(method and method.is_estimator)
        tests = sorted(
            (one for one in every_method().values() if not one.is_estimator),
            key=lambda one: one.takes != "series",
        )
        entries = [(one.title, one.id) for one in tests]
        entries += [
            (f"{heading_of(replace(one, heading=''))} of a regression method", OF_ESTIMATOR + one.name)
            for one in TABULATED
        ]
        layout.refill(
            self.statistic, entries, OF_ESTIMATOR + str(recorded[0]) if is_estimator else method and method.id
        )
        layout.refill(
            self.method, ((one.title, one.id) for one in estimators().values()), method and method.id
        )
        self.method.setVisible(is_estimator)
        self._about.setText(method.sentence if method else "")
        if (self.options and self.options.method) is not method:
            self.options = (
                MethodOptions(
                    method, False, ("noise_sd", "noise_ma") if method.by_default.traits.is_told_noise else ()
                )
                if method
                else None
            )
            self._label = ""
            layout.replace_parts(self._options, [self.options] if self.options else [])
            if self.options:
                self.options.align_with(self.fields["n"].name_label.width())
                self.options.changed.connect(self._options_changed)
                for field in self.options.fields.values():
                    field.installEventFilter(self.draft)
        self._options.setVisible(bool(self.options and self.options.fields))
        if self.options and text != self._label:
            self.options.show_text(text)
        self._label = text
