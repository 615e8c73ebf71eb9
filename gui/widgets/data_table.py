"""This table shows the rows of a data set. Only the cells on screen are formatted."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from engine.data.dataset import Dataset
from engine.report.table import DASH, MINUS
from gui import theme
from gui.widgets.layout import fill
from gui.widgets.result_table import LEFT, NO_PARENT, RIGHT, Index, Role, plain_table_view


def _decimals(values: np.ndarray) -> int:
    """Return how many decimals the first rows were written with, so that the points line up."""
    sample = values[:200][np.abs(values[:200]) < 1e12]
    return next(
        (places for places in range(8) if np.allclose(sample.round(places), sample, rtol=1e-12, atol=0)), 8
    )


class _Model(QAbstractTableModel):
    def __init__(self, data: Dataset) -> None:
        super().__init__()
        self._time = data.time
        self._variables = [v for name, v in data.variables.items() if name not in data.time.columns]
        self._decimals: dict[int, int] = {}

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return len(self._time.labels)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(self._variables) + 1

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.TextAlignmentRole:
            return RIGHT if section and not self._variables[section - 1].is_text else LEFT
        if role == Role.DisplayRole:
            return self._variables[section - 1].name if section else ", ".join(self._time.columns) or "row"
        return None

    def _text(self, row: int, j: int) -> str:
        variable = self._variables[j]
        if math.isnan(value := variable.values[row]):
            return variable.texts.get(row, DASH)
        if j not in self._decimals:
            self._decimals[j] = _decimals(variable.values)
        plain = value == 0 or 1e-6 <= abs(value) < 1e12
        exact = self._decimals[j] == 8 or math.isclose(round(value, self._decimals[j]), value, rel_tol=1e-12)
        return (f"{value:z.{self._decimals[j]}f}" if plain and exact else f"{value:.10g}").replace("-", MINUS)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, j = index.row(), index.column() - 1
        if role == Role.DisplayRole:
            return self._text(row, j) if j >= 0 else self._time.labels[row]
        if role == Role.TextAlignmentRole:
            return self.headerData(j + 1, Qt.Orientation.Horizontal, role)
        if role == Role.ForegroundRole and j < 0:
            return QColor(theme.current().muted)
        if role == Role.ForegroundRole and row in self._variables[j].texts and not self._variables[j].is_text:
            return QColor(theme.current().error)
        return None


class DataTable(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.view = plain_table_view("The data")
        self._model: _Model | None = None
        self.setMinimumHeight(160)
        fill(self, self.view)

    def show_data(self, data: Dataset) -> None:
        model = _Model(data)
        self.view.setModel(model)
        self._model = model
        header, metrics = self.view.horizontalHeader(), self.view.fontMetrics()
        header.setDefaultSectionSize(metrics.horizontalAdvance("0" * 14))
        for j in range(min(model.columnCount(), 100)):
            texts = model.headerData(j, Qt.Orientation.Horizontal), model.data(model.index(0, j))
            wanted = max(map(metrics.horizontalAdvance, texts)) + 24
            header.resizeSection(j, min(320, max(header.defaultSectionSize(), wanted)))
