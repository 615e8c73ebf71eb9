"""A column against time."""

import math

import numpy as np
import pyqtgraph as pg

from engine.data.dataset import Dataset
from engine.data.timeline import PER_YEAR, Timeline
from gui import theme
from gui.plots.plot import Axis, Plot

MOST_WITH_DOTS, MOST_SMOOTHED = 150, 2000


class TimeAxis(Axis):
    """Ticks fall on whole years where they can, and name periods. With no timeline it is a plain axis."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.time: Timeline | None = None

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if self.time is None:
            return list(super().tickValues(low, high, size))
        if not high > low or size <= 0:
            return []
        per_year = PER_YEAR.get(self.time.unit)
        unit = per_year if per_year and high - low > 2 * per_year else self.time.step
        wanted = max(1.0, (high - low) / unit * (90 if per_year else 150) / size)
        power = 10 ** math.floor(math.log10(wanted))
        spacing = unit * power * next(step for step in (1, 2, 5, 10) if step * power >= wanted)
        origin = 0 if unit == per_year or self.time.unit in ("row", "period") else int(self.time.ordinals[0])
        steps = range(math.ceil((low - origin) / spacing), math.floor((high - origin) / spacing) + 1)
        return [(spacing, [origin + step * spacing for step in steps])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.time is None:
            return super().tickStrings(values, scale, spacing)
        if (per_year := PER_YEAR.get(self.time.unit)) and all(value % per_year == 0 for value in values):
            return [str(int(value) // per_year) for value in values]
        return [self.time.label(int(value)) for value in values]


class TimePlot(Plot):
    def __init__(self) -> None:
        axis = TimeAxis()
        super().__init__("Time plot", axis)
        self._axis = axis
        self._shown: tuple[Dataset, str] | None = None
        self.setMinimumHeight(200)

    def show_column(self, data: Dataset, name: str | None) -> None:
        self._shown, self._axis.time = (data, name) if name else None, data.time
        self.redraw()

    def draw(self) -> None:
        if self._shown is None:
            return
        (data, name), colour = self._shown, theme.current().series[0]
        x, y = data.time.ordinals.astype(float), data.variables[name].values
        present = np.isfinite(y)
        # The line breaks at a gap, and a value with no neighbour gets a dot.
        joined = np.append(present[:-1] & present[1:] & (np.diff(data.time.periods) == 1), False)
        dotted = present if len(x) <= MOST_WITH_DOTS else present & ~joined & ~np.roll(joined, 1)
        is_short = len(x) <= MOST_SMOOTHED
        if is_short:
            pen = pg.mkPen(colour, width=1.5)
            self.addItem(
                pg.PlotCurveItem(x[present], y[present], connect=joined[present], pen=pen, antialias=True)
            )
            self.addItem(
                pg.ScatterPlotItem(x[dotted], y[dotted], size=4, pen=None, brush=colour, antialias=True)
            )
        else:
            line = self.plot(x[present], y[present], pen=pg.mkPen(colour))
            line.setDownsampling(ds=max(1, len(x) // MOST_SMOOTHED), method="peak")
        self.name_axis("left", name if len(name) < 28 else f"{name[:26]}…")
        self.plotItem.autoRange()
