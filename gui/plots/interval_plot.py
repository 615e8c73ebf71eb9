"""One coefficient's estimate and interval, by each method."""

import math

import pyqtgraph as pg

from engine.analysis.compare import Comparison
from engine.analysis.comparison_report import confidence
from gui import theme
from gui.plots.plot import Plot, looks


class IntervalPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Intervals by method")
        self._shown: tuple[Comparison, str] | None = None
        self.getAxis("left").setStyle(tickLength=0, tickTextOffset=8)

    def show_term(self, comparison: Comparison, term: str) -> None:
        self._shown = comparison, term
        self.redraw()

    def draw(self) -> None:
        if self._shown is None:
            return
        comparison, term = self._shown
        fits, ends = [fit for fit in comparison.fits if fit.coefficient(term)], []
        for place, (fit, look) in enumerate(zip(fits, looks([fit.method for fit in fits]), strict=True)):
            c = next(one for one in fit.coefficients if one.term == term)
            ends += [value for value in (c.low, c.estimate, c.high) if math.isfinite(value)]
            if math.isfinite(c.low):
                self.plot(
                    [c.low, c.high], [-place, -place], pen=pg.mkPen(look.colour, width=2.5), antialias=True
                )
            marker = pg.ScatterPlotItem(
                [c.estimate], [-place], symbol=look.marker, size=11, pen=None, brush=look.colour
            )
            self.addItem(marker)
        names = self.getAxis("left")
        names.setTicks([[(-place, fit.method.title) for place, fit in enumerate(fits)]])
        names.setWidth(
            16 + max((self.fontMetrics().horizontalAdvance(fit.method.title) for fit in fits), default=0)
        )
        names.setPen(None)
        names.setTextPen(theme.current().text)
        self.name_axis("bottom", f"Estimate and {confidence(comparison.level)} interval")
        self.mark(0)
        low, high = min(ends, default=0), max(ends, default=0)
        # Zero is what the tests are about, so it is in view unless that would crush the intervals.
        if min(abs(low), abs(high)) < 3 * (high - low) or low == high:
            low, high = min(low, 0), max(high, 0)
        self.plotItem.setRange(xRange=(low, high), yRange=(0.5 - len(fits), 0.3), padding=0.04)
        self.setFixedHeight(64 + 26 * len(fits))
