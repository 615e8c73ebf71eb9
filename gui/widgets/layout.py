"""Labels, buttons and the frame of a page, so that all pages look alike."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QLabel,
    QPushButton,
    QScrollArea,
    QSplitter,
    QWidget,
)

from gui import theme

STRETCH = None
TITLE, SECTION = 1.6, 1.25


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    """Always plain text: a column's name must never be taken for HTML."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if wrap:
        widget.setMinimumWidth(1)  # Or one long word would widen the page.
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
    widget.clicked.connect(lambda: clicked())
    return widget


def tick_box(text: str, ticked: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(ticked)
    return box


def chooser(name: str, choices: Iterable[tuple[str, object]] = (), width: int = 10) -> QComboBox:
    """A drop-down list whose width does not follow its longest entry."""
    box = QComboBox(minimumContentsLength=width)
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


def side_by_side(options: QWidget, results: QWidget) -> QSplitter:
    splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
    options.setMinimumWidth(300)
    splitter.addWidget(options)
    splitter.addWidget(results)
    splitter.setStretchFactor(1, 1)
    splitter.setSizes([320, 860])
    return splitter


class Veil(QWidget):
    """Shown over outdated results, which stay in place but pale. An opacity effect would garble the plots."""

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
