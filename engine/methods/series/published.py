"""Printed critical values. Their file counts a Dickey-Fuller regression's rows, which are n − 1."""

import csv
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from resources import FOLDER


class Printed(NamedTuple):
    source: str
    values: dict[float, dict[float, float]]  # By the one-sided test's level, and then by the rows.


@cache
def _tables() -> dict[tuple[str, str, int], Printed]:
    tables: dict[tuple[str, str, int], Printed] = {}
    with (FOLDER / "published" / "critical_values.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key = row["statistic"], row["trend"], int(row["regressors"])
            table = tables.setdefault(key, Printed(row["source"], {}))
            table.values.setdefault(float(row["level"]), {})[float(row["n"])] = float(row["value"])
    return tables


def printed(statistic: str, trend: str, regressors: int = 0) -> Printed | None:
    return _tables().get((statistic, trend, regressors))


def on_surface(by_rows: dict[float, float], rows: float) -> float:
    """MacKinnon's values lie on cubics in 1 / rows, so his printed ones give those between them too."""
    if rows in by_rows or rows < min(by_rows) - 1:
        return by_rows.get(rows, math.nan)
    cubic = np.polynomial.Polynomial.fit([1 / own for own in by_rows], list(by_rows.values()), 3)
    return float(cubic(1 / rows))


def fuller_point(quantity: str, trend: str, n: int, level: float) -> float:
    """For a series of that length, linear in 1 / n between his. NaN where he has none."""
    table = printed("df_tau_fuller" if quantity == "tau" else "df_rho_fuller", trend)
    by_length = {
        1 / (rows + 1): value for rows, value in (table.values.get(level, {}) if table else {}).items()
    }
    if not by_length:
        return math.nan
    return float(
        np.interp(1 / n, sorted(by_length), [by_length[x] for x in sorted(by_length)], right=math.nan)
    )
