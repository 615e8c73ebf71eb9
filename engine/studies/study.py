"""A study is its printed cells, its experiment files, and the recipes that recompute each cell from a run.

A cell's notes are written in ASCII, so that every program reads comparison.csv alike.
"""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from engine.errors import InputError, quoted, suggestion
from engine.studies.results import Reproduced, Results
from resources import FOLDER, ReadyExperiment

Printed = Mapping[str, str]  # A row of the study's printed.csv.
# It opens every note that goes on to offer a guess.
NO_CAUSE = "No cause has been shown."


class Recipe(NamedTuple):
    """This says how to get our value of a cell from one of the study's experiments."""

    experiment: str
    value: Callable[[Results], Reproduced | None]


class Finding(NamedTuple):
    """This chooses the curves that show a study's main result."""

    words: str
    experiment: str
    levels: Mapping[str, float]
    along: str
    quantity: str
    measure: str
    methods: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    id: str
    title: str
    source: str
    introduction: str
    replications: int
    tables: Mapping[str, str]  # Each table's title, by its number.
    recipe: Callable[[Printed], Recipe | None]  # None where we lack the data.
    reason: Callable[[Printed], str]  # Why a cell differs, or NO_CAUSE and a guess.
    misprint: Callable[[Printed], str]
    across: Callable[[Printed], tuple[str, ...]]  # The columns of printed.csv that run across its table.
    finding: Finding
    follow_ups: Mapping[str, tuple[str, str, str]]  # Each experiment's view, quantity and measure.
    corrected: Callable[[Printed], Recipe | None] = lambda _: None
    correction: str = ""  # What "corrected" means here.
    lacking: str = ""  # It says which data we lack.
    caveat: Callable[[Printed], str] = lambda _: ""  # Why a cell is uninformative even if it agrees.
    keeps_zeros: bool = True  # Whether printed.csv has the zeros that end a figure.

    @property
    def cells(self) -> Sequence[Printed]:
        return _read(self.ready("printed").path.with_suffix(".csv"))

    @property
    def first_table(self) -> str:
        """Return the first table that has a cell that can be recomputed."""
        return next(cell["table"] for cell in self.cells if self.recipe(cell))

    def ready(self, experiment: str) -> ReadyExperiment:
        own = FOLDER / "experiments" / f"{experiment}.toml"
        folder = "experiments" if own.exists() else f"studies/{self.id}"
        return ReadyExperiment(experiment, *self.follow_ups.get(experiment, ("curves", "", "")), folder)

    def cells_of(self, tables: Sequence[str] = ()) -> list[Printed]:
        """Return the printed cells of these tables, or of every table if none is named."""
        wanted = {name.strip().upper(): name for name in tables}
        for name in (wanted[key] for key in wanted.keys() - self.tables.keys()):
            raise InputError(f"{self.title} has no table {quoted(name)}. {suggestion(name, self.tables)}")
        return [cell for cell in self.cells if not wanted or cell["table"] in wanted]

    def experiments_for(self, cells: Sequence[Printed]) -> list[str]:
        recipes = (make(cell) for make in (self.recipe, self.corrected) for cell in cells)
        return list(dict.fromkeys(one.experiment for one in recipes if one))


@cache
def _read(path: Path) -> Sequence[Printed]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
