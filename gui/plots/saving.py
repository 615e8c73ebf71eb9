"""This module saves a chart as PDF, SVG or PNG, on white whatever the theme."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import (
    QBuffer,
    QCoreApplication,
    QEvent,
    QMarginsF,
    QPoint,
    QRect,
    QRectF,
    QSize,
    QSizeF,
    Qt,
)
from PySide6.QtGui import QColor, QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QSpinBox, QWidget

from engine.errors import InputError, quoted
from engine.files import write_atomically
from engine.report.chart import Chart
from gui import theme
from gui.plots.chart_view import ChartView
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.layout import Form, chooser, column, dress_buttons, fill

INCH = 2.54
FORMATS = {".pdf": "PDF", ".svg": "SVG", ".png": "PNG"}


class Paper(NamedTuple):
    """The size and resolution of a saved figure."""

    width: float = 16.0  # In centimetres.
    height: float = 10.0
    dots_per_inch: int = 300


def fitting_height(chart: Chart) -> float:
    """Return a height for the chart in centimetres. One with a row for each name is as tall as they need."""
    panel = chart.panels[0]
    if any(curve.ends is not None for curve in panel.curves) and panel.y_ticks:
        return round(min(3.0 + 0.45 * len(panel.y_ticks), 30.0), 1)
    return Paper().height


def laid_out(chart: Chart, paper: Paper) -> ChartView:
    """Return an off-screen view of the chart at the paper's size, ready to be rendered."""
    view = ChartView(fixed_theme=theme.LIGHT)
    view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    view.setContentsMargins(8, 8, 8, 8)
    view.title.setFont(view.legend.font())
    view.setFixedSize(QSize(*(round(side / INCH * view.logicalDpiX()) for side in paper[:2])))
    view.show_chart(chart)
    view.show()
    for _ in range(3):  # An axis learns the room that its labels need by painting them.
        view.grab()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
    return view


def _paint(view: ChartView, painter: QPainter) -> None:
    def place(part: QWidget) -> QRect:
        return QRect(part.mapTo(view, QPoint()), part.size())

    painter.fillRect(view.rect(), QColor(theme.LIGHT.surface))
    painter.setFont(view.legend.font())
    painter.setPen(ink := QColor(theme.LIGHT.text))
    painter.drawText(place(view.title), Qt.TextFlag.TextWordWrap, view.title.text())
    for plot in view.plots:
        plot.scene().render(painter, QRectF(place(plot)), plot.mapToScene(plot.rect()).boundingRect())
    painter.translate(place(view.legend).topLeft())
    view.legend.paint(painter, ink)


def rendered(view: ChartView, suffix: str, dots_per_inch: int) -> bytes:
    """Return the view as the bytes of a file in the suffix's format.

    Only PNG uses `dots_per_inch`. Vector formats take the screen's resolution, at which the axes were laid
    out.
    """
    buffer, dpi, size = QBuffer(), view.logicalDpiX(), view.size()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    device: QImage | QPdfWriter | QSvgGenerator
    if suffix == ".png":
        device = QImage(size * (dots_per_inch / dpi), QImage.Format.Format_RGB32)
        device.fill(QColor(theme.LIGHT.surface))
    elif suffix == ".pdf":
        device = QPdfWriter(buffer)
        device.setResolution(dpi)
        device.setPageSize(
            QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
        )
        device.setPageMargins(QMarginsF())
    else:
        device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        device.setOutputDevice(buffer)
        device.setResolution(dpi)
        device.setSize(size)
        device.setViewBox(view.rect())
        device.setTitle(view.chart.title)
        device.setDescription(view.chart.caption)
    with QPainter(device) as painter:
        if suffix == ".png":
            painter.scale(dots_per_inch / dpi, dots_per_inch / dpi)
        _paint(view, painter)
    if isinstance(device, QImage):
        device.setDotsPerMeterX(dots := round(100 * dots_per_inch / INCH))
        device.setDotsPerMeterY(dots)
        device.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def drawn(chart: Chart, paper: Paper, suffix: str) -> bytes:
    view = laid_out(chart, paper)
    try:
        return rendered(view, suffix, paper.dots_per_inch)
    finally:
        view.close()
        view.deleteLater()


def save_chart(chart: Chart, paper: Paper, path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"A figure cannot be saved as {quoted(path.name)}. End the name in .pdf, .svg or .png."
        )
    write_atomically(path, drawn(chart, paper, path.suffix.lower()))


class PaperDialog(QDialog):
    """Asks for a figure's format and size. The window keeps it, so the next figure starts from these."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save the figure")
        usual = Paper()
        self._suggested = usual.height
        self.format = chooser("Format", ((name, suffix) for suffix, name in FORMATS.items()))
        self.sides = [
            QDoubleSpinBox(minimum=3, maximum=60, decimals=1, suffix=" cm", value=side) for side in usual[:2]
        ]
        self.resolution = QSpinBox(minimum=72, maximum=600, value=usual.dots_per_inch, suffix=" dpi")
        self.resolution.setEnabled(False)
        self.format.currentTextChanged.connect(lambda name: self.resolution.setEnabled(name == "PNG"))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        dress_buttons(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        fields = zip(
            ("Format", "Width", "Height", "Resolution"),
            (self.format, *self.sides, self.resolution),
            strict=True,
        )
        fill(self, column(Form(*fields), buttons, spacing=16, margin=16))

    def suggest(self, height: float) -> None:
        """Set the height if this suggestion differs from the last. Otherwise the user's height stands."""
        if height != self._suggested:
            self.sides[1].setValue(height)
        self._suggested = height

    @property
    def paper(self) -> Paper:
        return Paper(self.sides[0].value(), self.sides[1].value(), self.resolution.value())


def ask_to_save_chart(parent: QWidget, chart: Chart) -> Path | None:
    dialog = parent.window().findChild(PaperDialog) or PaperDialog(parent.window())
    dialog.suggest(fitting_height(chart))
    suffix = dialog.format.currentData() if dialog.exec() else None
    if suffix and (
        path := ask_for_path(
            parent, "Save the figure", f"figure{suffix}", list(dict.fromkeys([suffix, *FORMATS]))
        )
    ):
        save_chart(chart, dialog.paper, path)
        return path
    return None
