"""Draws a `Figure`, under its title and caption."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from engine.data.timeline import Timeline
from engine.report.figure import Figure, Layer
from gui import theme
from gui.plots.plot import Plot
from gui.plots.time_plot import TimeAxis
from gui.widgets.layout import STRETCH, column, fill, heading, label


class FigurePlot(Plot):
    def __init__(self) -> None:
        axis = TimeAxis()
        super().__init__("Plot", axis)
        self._axis = axis
        self.figure: Figure | None = None
        self.setFixedHeight(190)

    def show_figure(self, figure: Figure, time: Timeline) -> None:
        self.figure, self._axis.time = figure, time if figure.is_over_time else None
        self.setAccessibleName(figure.title)
        self.redraw()

    def _draw_layer(self, layer: Layer) -> None:
        colours = theme.current()
        ink = colours.outline if layer.is_background else colours.series[0]
        x, y, pen, connect = layer.x, layer.y, pg.mkPen(ink, width=1.5 if len(layer.x) < 500 else 1), "finite"
        if layer.kind == "guide":
            pen = pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine)
        if layer.kind in ("points", "stems"):
            self.addItem(pg.ScatterPlotItem(x, y, size=5, pen=None, brush=ink, antialias=True))
        if layer.kind == "stems":
            self.addItem(pg.InfiniteLine(0, angle=0, pen=colours.outline))
            x, y, connect = x.repeat(2), np.column_stack([0 * y, y]).ravel(), "pairs"
        if layer.kind != "points":
            self.addItem(pg.PlotCurveItem(x, y, pen=pen, connect=connect, antialias=True))

    def draw(self) -> None:
        if self.figure is None:
            return
        for layer in self.figure.layers:
            self._draw_layer(layer)
        self.name_axis("bottom", self.figure.x_label)
        self.name_axis("left", self.figure.y_label)
        self.plotItem.autoRange()


class FigureCard(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._title, self._caption, self.plot = heading(), label(role="muted"), FigurePlot()
        fill(self, column(self._title, self.plot, self._caption, STRETCH, spacing=4))

    def show_figure(self, figure: Figure, time: Timeline) -> None:
        self._title.setText(figure.title)
        self._caption.setText(figure.caption)
        self.plot.show_figure(figure, time)
