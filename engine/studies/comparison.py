"""This runs a study, and compares its printed cells with ours."""

import math
from collections import Counter
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from typing import Literal, NamedTuple

from engine.simulation.experiment import Experiment, build_experiment, read_document
from engine.simulation.running.runner import Snapshot
from engine.studies.results import Judgement, Reproduced, Results
from engine.studies.study import NO_CAUSE, Printed, Recipe, Study

Status = Literal["agrees", "differs", "misprint", "unavailable"]
# Totals count verdicts. A cell's verdict is its status, unless its comparison is no evidence.
Verdict = Status | Literal["uninformative"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "uninformative", "misprint", "unavailable")
OFF = ("differs", "misprint")
Runs = Mapping[str, Results]
UNEXPLAINED = f"{NO_CAUSE} More replications may show it to be chance."
NO_RESULT = "No sample gave this figure. Use more replications."
NO_ERROR = "There are too few samples to give this figure a standard error. Use more replications."
TOO_WIDE = "The tolerance is at least as large as the printed figure."


def verdict_of(status: Status, informative: bool) -> Verdict:
    return "uninformative" if status in ("agrees", "differs") and not informative else status


class Compared(NamedTuple):
    printed: Printed
    ours: Reproduced | None
    corrected: Reproduced | None
    status: Status | None  # None until its experiment has got that far.
    note: str
    informative: bool  # Whether the cell is evidence, for or against the print.

    @property
    def verdict(self) -> Verdict | None:
        return self.status and verdict_of(self.status, self.informative)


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
    """Run the experiments in turn, and yield progress. Complete runs in `earlier` are kept as they are."""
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


def _value(recipe: Recipe | None, runs: Runs) -> Reproduced | None:
    return recipe.value(runs[recipe.experiment]) if recipe and recipe.experiment in runs else None


def _judgement(ours: Reproduced, text: str, theirs: int, decimals: int) -> Judgement:
    if ours.judge:
        return ours.judge(text, theirs)
    printed, rounding = float(text), 0.5 * 10.0**-decimals * (1 + 1e-9)
    tolerance = ours.tolerance(theirs, printed) + rounding
    return Judgement(abs(ours.value - printed) <= tolerance, TOO_WIDE if tolerance >= abs(printed) else "")


def compare(study: Study, cells: Sequence[Printed], runs: Runs) -> list[Compared]:
    decimals = Counter[str]()
    for cell in cells:
        decimals[cell["table"]] = max(decimals[cell["table"]], decimals_of(cell["printed"]))

    def judged(
        cell: Printed, recipe: Recipe | None, ours: Reproduced | None
    ) -> tuple[Status | None, str, bool]:
        if cell["misprint"]:
            return "misprint", study.misprint(cell), False
        if recipe is None:
            return "unavailable", study.lacking, False
        if ours is None:
            is_over = recipe.experiment in runs and runs[recipe.experiment].snapshot.is_complete
            return ("differs", NO_RESULT, False) if is_over else (None, "", False)
        # A rate that is printed as 0 or 100 has the precision of the others in its table.
        own = (
            decimals_of(cell["printed"]) if study.keeps_zeros and not ours.whole else decimals[cell["table"]]
        )
        fits, doubt = _judgement(ours, cell["printed"], study.replications, own)
        if not (ours.judge or math.isfinite(ours.mcse)):
            return "agrees" if fits else "differs", NO_ERROR, False
        if not fits:  # To miss even a wide tolerance is evidence.
            return "differs", study.reason(cell) or UNEXPLAINED, True
        doubt = study.caveat(cell) or doubt
        return "agrees", doubt, not doubt

    found = []
    for cell in cells:
        ours = _value(recipe := study.recipe(cell), runs)
        found.append(Compared(cell, ours, _value(study.corrected(cell), runs), *judged(cell, recipe, ours)))
    return found
