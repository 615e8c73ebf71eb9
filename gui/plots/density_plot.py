"""The distribution of each method's estimates."""

import re

import pyqtgraph as pg
from PySide6.QtGui import QColor

from engine.simulation.cell_view import CellView
from gui.plots.plot import Plot, looks


def quantity_name(quantity: str) -> str:
    names = {
        "ar1": "Autocorrelation, ρ",
        "const": "Constant",
        "overall": "All slopes together",
        "variance_power": "Variance power, γ",
    }
    if lag := re.fullmatch(r"(ar|ma)(\d+)", quantity):
        return names.get(quantity, f"{lag[1].upper()} coefficient {lag[2]}")
    return names.get(quantity, f"Coefficient of {quantity}")


class DensityPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Distribution of the estimates")
        self._shown: CellView | None = None
        self.setMinimumHeight(230)

    def show_view(self, view: CellView | None) -> None:
        self._shown = view
        self.redraw()

    def draw(self) -> None:
        densities = self._shown.densities if self._shown else []
        styles = looks([density.method for density in densities])
        for density, look in zip(densities, styles, strict=True):
            shade = QColor(look.colour)
            shade.setAlpha(40 // len(densities))
            self.addItem(
                pg.PlotCurveItem(density.x, density.y, pen=look.pen, fillLevel=0, brush=shade, antialias=True)
            )
        if self._shown and densities:
            low, high, truth = densities[0].x[0], densities[0].x[-1], self._shown.truth or 0.0
            self.mark(truth, "true value", words_on_left=truth > (low + 3 * high) / 4)
            self.name_axis("bottom", f"{quantity_name(self._shown.quantity)}: estimates")
            self.name_axis("left", "Density")
            self.plotItem.setXRange(low, high, padding=0.02)
            # A spike on a bound may run off the top, so that it does not flatten the rest.
            self.plotItem.setYRange(0, 1.12 * max(density.y[1:-1].max() for density in densities), padding=0)
