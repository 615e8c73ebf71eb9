"""A table that has been read: columns of numbers in time order."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.data.timeline import Timeline
from engine.problems import InputError, quoted, suggestion


@dataclass(frozen=True)
class Variable:
    name: str
    values: NDArray[np.float64]  # NaN where a cell is missing or is not a number.
    texts: Mapping[int, str]  # The cells that are not numbers, by row.
    fault: str | None = None  # Why the column cannot be used as numbers.

    @property
    def count(self) -> int:
        return int(np.isfinite(self.values).sum())

    @property
    def is_text(self) -> bool:
        return len(self.texts) > self.count

    def numbers(self) -> NDArray[np.float64]:
        if self.fault:
            raise InputError(self.fault, "missing" if self.texts and not self.is_text else None)
        return self.values


@dataclass(frozen=True)
class Dataset:
    name: str
    variables: Mapping[str, Variable]
    time: Timeline
    notes: Sequence[str] = ()
    sheet: str | None = None
    sheets: tuple[str, ...] = ()

    @property
    def rows(self) -> int:
        return len(self.time.ordinals)

    @property
    def series(self) -> list[str]:
        """The columns of numbers, the time left out."""
        usable = (
            name for name, variable in self.variables.items() if variable.count and not variable.is_text
        )
        return [name for name in usable if name not in self.time.columns]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def matching_name(wanted: str, names: Iterable[str]) -> str | None:
    """The exact name, or else the only one that differs just in case and spaces."""
    close = [name for name in names if _folded(name) == _folded(wanted)]
    return wanted if wanted in close else close[0] if len(close) == 1 else None


def no_such_column(wanted: str, names: Iterable[str], setting: str | None = None) -> InputError:
    return InputError(f"There is no column {quoted(wanted)}. {suggestion(wanted, names)}", setting)
