"""These functions make the labels, buttons and frame of a page, so that all pages look alike."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTabBar,
    QWidget,
)

from gui import theme

STRETCH = None
TITLE, SECTION = 1.6, 1.25
WIDEST_LIST = 520


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    """Return a label of plain text, because a column's name must never be taken for HTML."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if wrap:
        widget.setMinimumWidth(1)  # Otherwise one long word would widen the page.
    return widget


def heading(text: str = "", scale: float = 1.0) -> QLabel:
    widget, font = label(text), QFont()
    font.setPointSizeF(widget.font().pointSizeF() * scale)
    font.setWeight(QFont.Weight.DemiBold)
    widget.setFont(font)
    return widget


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setAutoDefault(True)  # Enter presses it while it has the focus.
    widget.clicked.connect(lambda: clicked())
    return widget


def confirm(pressed: QPushButton, words: str) -> None:
    """Say on a button, for a moment, that it has done its work."""
    pressed.setProperty("usual", usual := pressed.property("usual") or pressed.text())
    pressed.setText(words)
    QTimer.singleShot(1500, pressed, lambda: pressed.setText(usual))


def dress_buttons(box: QDialogButtonBox) -> None:
    """Style a dialog's buttons like the pages': without Qt's icons, and with the accepting one filled."""
    for one in box.buttons():
        one.setIcon(QIcon())
        accepts = box.buttonRole(one) == QDialogButtonBox.ButtonRole.AcceptRole
        one.setProperty("role", "primary" if accepts else "")
        one.style().polish(one)


def tick_box(text: str, ticked: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(ticked)
    return box


class _ComboBox(QComboBox):
    def showPopup(self) -> None:
        """Open the list wide enough for its longest entry, which the box itself may cut."""
        view = self.view()
        view.setMinimumWidth(min(view.sizeHintForColumn(0) + 32, WIDEST_LIST))
        view.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a form past it must not change a setting.


def menu_button(text: str, fill_menu: Callable[[QMenu], object], role: str = "") -> QPushButton:
    """Return a button whose menu is filled afresh each time that it opens."""
    widget = button(text, lambda: None, role)
    widget.setMenu(menu := QMenu(widget))

    def refill_menu() -> None:
        menu.clear()
        fill_menu(menu)

    menu.aboutToShow.connect(refill_menu)
    return widget


def without_mnemonic(text: str) -> str:
    """Return a user's text escaped for a menu or a button, where & would underline the next letter."""
    return text.replace("&", "&&")


def tab_bar(names: Iterable[str]) -> QTabBar:
    tabs = QTabBar(expanding=False, drawBase=False)
    tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for name in names:
        tabs.addTab(name)
    return tabs


def card(title: str, about: str, clicked: Callable[[], object], lines: int = 4) -> QPushButton:
    widget = button("", clicked, "card")
    widget.setAccessibleName(f"Open {title}")
    content = column(heading(title), label(about, "muted"), STRETCH, spacing=4, margin=12)
    content.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    fill(widget, content)
    widget.setMinimumHeight(lines * widget.fontMetrics().height() + 20)
    return widget


def chooser(name: str, choices: Iterable[tuple[str, object]] = (), width: int = 10) -> QComboBox:
    """Return a drop-down list whose width does not follow its longest entry."""
    box = _ComboBox(minimumContentsLength=width, maxVisibleItems=20)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setAccessibleName(name)
    refill(box, choices)
    return box


def refill(box: QComboBox, choices: Iterable[tuple[str, object]], chosen: object = None) -> None:
    """Replace the entries without a signal, and select `chosen`, or else the first."""
    box.blockSignals(True)
    box.clear()
    for text, value in choices:
        box.addItem(text, value)
    box.setCurrentIndex(max(0, box.findData(chosen)))
    box.blockSignals(False)


def _box(
    direction: QBoxLayout.Direction, parts: Iterable[QWidget | None], spacing: int, margin: int
) -> QWidget:
    widget = QWidget()
    layout = QBoxLayout(direction, widget)
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        else:
            layout.addWidget(part, part.property("stretch") or 0)
    return widget


def column(*parts: QWidget | None, spacing: int = 8, margin: int = 0) -> QWidget:
    return _box(QBoxLayout.Direction.TopToBottom, parts, spacing, margin)


def row(*parts: QWidget | None, spacing: int = 8, margin: int = 0) -> QWidget:
    return _box(QBoxLayout.Direction.LeftToRight, parts, spacing, margin)


def growing(widget: QWidget, share: int = 1) -> QWidget:
    """Mark a part of a row or column as one that takes up the spare room."""
    widget.setProperty("stretch", share)
    return widget


def fill(parent: QWidget, content: QWidget) -> None:
    layout = QBoxLayout(QBoxLayout.Direction.TopToBottom, parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(content)


class Form(QWidget):
    def __init__(self, *fields: tuple[str, QWidget]) -> None:
        super().__init__()
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setSpacing(8)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for name, field in fields:
            field.setAccessibleName(name or field.accessibleName())
            self.rows.addRow(name, field)


def scrolling(content: QWidget, name: str) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setObjectName(name)
    content.setObjectName(name)
    area.setWidget(content)
    return area


def side_by_side(options: QWidget, results: QWidget, width: int = 320) -> QSplitter:
    splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
    options.setMinimumWidth(300)
    splitter.addWidget(options)
    splitter.addWidget(results)
    splitter.setStretchFactor(1, 1)
    splitter.setSizes([width, 1180 - width])
    return splitter


class Veil(QWidget):
    """A veil makes outdated results pale, and leaves them in place. An opacity effect would garble plots."""

    def __init__(self, covered: QWidget) -> None:
        super().__init__(covered)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFixedSize(16_000, 32_000)  # Its parent clips it.
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = QColor(theme.current().surface)
        colour.setAlphaF(0.6)
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), colour)


def replace_parts(box: QWidget, parts: Sequence[QWidget]) -> None:
    """Make a row or column hold these, in this order. What it held besides is deleted."""
    layout = box.layout()
    assert isinstance(layout, QBoxLayout)
    held = [item.widget() for index in range(layout.count()) if (item := layout.itemAt(index))]
    for widget in (widget for widget in held if widget and widget not in parts):
        layout.removeWidget(widget)
        widget.hide()
        widget.deleteLater()
    for index, part in enumerate(parts):
        if layout.indexOf(part) != index:
            layout.insertWidget(index, part)


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layout. Qt goes by the order of creation, which puts added rows last."""

    def stops(layout: QLayout | None) -> Iterator[QWidget]:
        for item in (layout.itemAt(index) for index in range(layout.count())) if layout else ():
            if item and (widget := item.widget()):
                yield from (
                    [widget] if widget.focusPolicy() & Qt.FocusPolicy.TabFocus else stops(widget.layout())
                )

    for first, second in itertools.pairwise(list(stops(root.layout()))):
        QWidget.setTabOrder(first, second)
