"""Printed critical values are read here. Their file counts a Dickey-Fuller regression's rows, n − 1."""

import csv
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from resources import FOLDER


@dataclass(frozen=True)
class PublishedTable:
    """This is one printed table, with the way to read it at a length n."""

    name: str
    values: Mapping[float, dict[float, float]]  # They go by the one-sided test's level, and then by the rows.
    rows_lost: int = 0
    is_surface: bool = False  # It is a response surface, so it can be read between its printed lengths.
    is_upper: bool = False  # Its levels are probabilities of the upper tail.
    is_by_rows: bool = False  # Its statistic is scaled by the regression's rows, and Rholab's by n.
    is_bound: bool = False  # It is one of a pair of bounds, which are shown together.

    @property
    def by_probability(self) -> dict[float, dict[float, float]]:
        return {round(1 - p if self.is_upper else p, 10): own for p, own in self.values.items()}

    @property
    def is_limit_only(self) -> bool:
        return all(math.isinf(rows) for own in self.values.values() for rows in own)

    def value(self, probability: float, n: float) -> float:
        """Return the printed value, or NaN where there is none."""
        own, rows = self.by_probability.get(round(probability, 10), {}), n - self.rows_lost
        value = _on_surface(own, rows) if own and self.is_surface else own.get(rows, math.nan)
        return value / (1 - 1 / n) if self.is_by_rows else value

    def interpolated(self, level: float, n: int) -> float:
        """Return the critical value, linear in 1 / n between the printed lengths, or NaN below them."""
        by_length = {1 / (rows + self.rows_lost): one for rows, one in self.values.get(level, {}).items()}
        if not (places := sorted(by_length)):
            return math.nan
        return float(np.interp(1 / n, places, [by_length[x] for x in places], right=math.nan))


def _on_surface(by_rows: dict[float, float], rows: float) -> float:
    """Interpolate between MacKinnon's printed values, which lie on cubics in 1 / rows."""
    if rows in by_rows or rows < min(by_rows) - 1:
        return by_rows.get(rows, math.nan)
    cubic = np.polynomial.Polynomial.fit([1 / own for own in by_rows], list(by_rows.values()), 3)
    return float(cubic(1 / rows))


@cache
def _tables() -> dict[tuple[str, str, int], PublishedTable]:
    found: dict[tuple[str, str, int], tuple[str, dict[float, dict[float, float]]]] = {}
    with (FOLDER / "published" / "critical_values.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key = row["statistic"], row["trend"], int(row["regressors"])
            _, values = found.setdefault(key, (row["source"], {}))
            values.setdefault(float(row["level"]), {})[float(row["n"])] = float(row["value"])
    return {key: PublishedTable(*own) for key, own in found.items()}


def printed(statistic: str, trend: str, regressors: int = 0, **reading: Any) -> list[PublishedTable]:
    """Return the table for that case in a list, which is empty if Rholab has none."""
    table = _tables().get((statistic, trend, regressors))
    return [replace(table, **reading)] if table else []
