"""Running a study, and setting its printed cells against ours."""

import csv
import io
import math
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from typing import Literal, NamedTuple

from engine.simulation.experiment import Experiment, build_experiment, read_document
from engine.simulation.runner import Snapshot
from engine.studies.results import Ours, Results
from engine.studies.study import Printed, Recipe, Study

Status = Literal["agrees", "differs", "misprint", "unavailable"]
STATUSES: tuple[Status, ...] = ("agrees", "differs", "misprint", "unavailable")
OFF = ("differs", "misprint")
Runs = Mapping[str, Results]
UNEXPLAINED = "No cause is known. More replications may show it to be chance."
NO_RESULT = "No sample gave this figure. Use more replications."


class Compared(NamedTuple):
    printed: Printed
    ours: Ours | None
    corrected: Ours | None
    status: Status | None  # None until its experiment has got that far.
    note: str


class Progress(NamedTuple):
    runs: Runs
    done: int
    planned: int


def plans_for(study: Study, cells: Sequence[Printed], replications: int | None) -> dict[str, Experiment]:
    changes = {"replications": replications or study.replications}
    return {
        name: build_experiment(read_document(study.ready(name).path) | changes)
        for name in study.experiments_for(cells)
    }


def run_study(
    plans: Mapping[str, Experiment],
    run: Callable[[str, Experiment], Generator[Snapshot, None, None]],
    earlier: Runs | None = None,
) -> Generator[Progress, None, Runs]:
    """One experiment after another. Those of `earlier` that are complete are kept as they are."""
    runs, planned = dict(earlier or {}), sum(sum(plan.targets) for plan in plans.values())

    def progress() -> Progress:
        return Progress(dict(runs), sum(runs[name].snapshot.done for name in plans if name in runs), planned)

    yield progress()
    for name, plan in plans.items():
        if name not in runs or not runs[name].snapshot.is_complete:
            with closing(run(name, plan)) as snapshots:
                for snapshot in snapshots:
                    runs[name] = Results(snapshot)
                    yield progress()
    return runs


def decimals_of(text: str) -> int:
    return len(text.partition(".")[2])


def _value(recipe: Recipe | None, runs: Runs) -> Ours | None:
    return recipe.value(runs[recipe.experiment]) if recipe and recipe.experiment in runs else None


def _agrees(ours: Ours, text: str, theirs: int, decimals: int) -> bool:
    if ours.allows:
        return ours.allows(text, theirs)
    rounding = 0.5 * 10.0**-decimals * (1 + 1e-9)
    return abs(ours.value - float(text)) <= ours.tolerance(theirs, float(text)) + rounding


def compare(study: Study, cells: Sequence[Printed], runs: Runs) -> list[Compared]:
    decimals = Counter[str]()
    for cell in cells:
        decimals[cell["table"]] = max(decimals[cell["table"]], decimals_of(cell["printed"]))

    def judged(cell: Printed, recipe: Recipe | None, ours: Ours | None) -> tuple[Status | None, str]:
        if cell["misprint"]:
            return "misprint", study.misprint(cell)
        if recipe is None:
            return "unavailable", study.lost
        if ours is None:
            is_over = recipe.experiment in runs and runs[recipe.experiment].snapshot.is_complete
            return ("differs", NO_RESULT) if is_over else (None, "")
        # A rate that is printed as 0 or 100 has the precision of the others in its table.
        own = (
            decimals_of(cell["printed"]) if study.keeps_zeros and not ours.whole else decimals[cell["table"]]
        )
        if _agrees(ours, cell["printed"], study.replications, own):
            return "agrees", study.caveat(cell)
        return "differs", study.reason(cell) or UNEXPLAINED

    found = []
    for cell in cells:
        ours = _value(recipe := study.recipe(cell), runs)
        found.append(Compared(cell, ours, _value(study.corrected(cell), runs), *judged(cell, recipe, ours)))
    return found


def as_records(found: Sequence[Compared]) -> list[dict[str, str | float | None]]:
    """The rows of comparison.csv."""

    def number(ours: Ours | None, field: str = "value") -> float | None:
        return float(value) if ours and math.isfinite(value := getattr(ours, field)) else None

    return [
        {key: text for key, text in one.printed.items() if key != "misprint"}
        | {
            "value": number(one.ours),
            "mcse": number(one.ours, "mcse"),
            "status": one.status,
            "corrected": number(one.corrected),
            "note": one.note,
        }
        for one in found
    ]


def comparison_csv(found: Sequence[Compared]) -> bytes:
    records = as_records(found)
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue().encode()
