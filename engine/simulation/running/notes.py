"""These notes tell a reader of a run's results about failures, sizes that are off, and missing rows."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.catalogue.method import ConfiguredMethod
from engine.errors import counted, listed
from engine.methods.diagnostics.autocorrelation import DURBIN_WATSON
from engine.methods.regression.estimator import OPTIONAL
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.simulation.design.regression import Design
from engine.simulation.experiment import Experiment
from engine.simulation.measures.definitions import DEFAULT_PROBABILITIES, MEASURES
from engine.simulation.measures.tally import MOST_MESSAGES, Tally
from engine.simulation.names import OPTIONAL_NAMES
from engine.simulation.running.corrections import corrected_since
from engine.simulation.running.runner import Snapshot
from engine.simulation.running.summary import OFF_NOMINAL_LEVEL, cell_rows, is_off_nominal
from engine.simulation.sampling.fitted_model import frame_of

REMEDIES = {
    Outcome.NOT_POSITIVE: " Raise that regressor's mean.",
    Outcome.UNDEFINED_TERM: " Raise the mean of its regressor.",
}


def outcome_words(method: ConfiguredMethod, code: Outcome) -> str:
    is_ar1 = (method.settings.get("ar", 1), method.settings.get("ma", 0)) == (1, 0)
    return "ρ is on its bound" if code == Outcome.ON_BOUND and is_ar1 else WORDS[code]


def tallies_of(snapshot: Snapshot, cells: Sequence[int] | None = None) -> list[Tally]:
    """Return the tallies of those cells, or of all but the added nulls, skipping any that has not begun."""
    cells = range(len(snapshot.experiment.cells)) if cells is None else cells
    return [tally for cell in cells if (tally := snapshot.cells[cell].total)]


def outcome_notes(experiment: Experiment, tallies: Sequence[Tally]) -> list[str]:
    """Return notes on which samples failed or are doubtful, and why."""
    notes = []
    for m, method in enumerate(experiment.methods if tallies else ()):
        counts = sum(tally.outcomes[m] for tally in tallies[1:]) + tallies[0].outcomes[m]
        reasons = dict.fromkeys(tally.refusals[m] for tally in tallies if m in tally.refusals)
        notes += [f"{method.title} does not apply. {reason}" for reason in list(reasons)[:3]]
        for code in (code for code in WORDS if counts[code]):
            fate = "They are left out of its measures." if code >= FAILED else "They are kept."
            share = f"{counts[code]:,} of {counts.sum():,} samples"
            notes.append(
                f"{method.title}: in {share} {outcome_words(method, code)}. {fate}{REMEDIES.get(code, '')}"
            )
    return notes + exception_notes(experiment, tallies)


def exception_notes(experiment: Experiment, tallies: Sequence[Tally]) -> list[str]:
    """Count the commonest messages with which each of the user's own functions failed."""
    raised = sum((Counter(tally.exceptions) for tally in tallies), Counter[tuple[int, str]]())
    notes = [
        [
            f"{method.title}, in {counted(count, 'sample')}: {words.rstrip('.')}."
            for (place, words), count in raised.most_common()
            if place == m
        ]
        for m, method in enumerate(experiment.methods)
    ]
    return [note for own in notes for note in own[:MOST_MESSAGES]]


def left_out(experiment: Experiment, tallies: Sequence[Tally]) -> list[str]:
    """Return one sentence on the share of samples that failed, or none if none did."""
    if not tallies:
        return []
    outcomes = np.array([tally.outcomes for tally in tallies])
    worst = (outcomes[:, :, FAILED:].sum(axis=2) / outcomes.sum(axis=2)).max(axis=0).tolist()
    shares = [
        f"{100 * share:.3g}% for {one.title}"
        for one, share in zip(experiment.methods, worst, strict=True)
        if share
    ]
    where = ", in the worst cell" if len(tallies) > 1 else ""
    return [f"Samples that gave no result are left out: {listed(shares, most=5)}{where}."] if shares else []


def size_notes(snapshot: Snapshot) -> list[str]:
    """Return a note for each method that has sizes off the nominal level, saying how many."""
    experiment, marks = snapshot.experiment, dict[str, list[bool]]()
    for cell in range(len(experiment.cells)):
        for row in cell_rows(snapshot, cell, measures=["rejection"]):
            if experiment.is_null(cell, row.quantity, row.method):
                marks.setdefault(row.method, []).append(is_off_nominal(experiment, cell, row))
    return [
        f"{method.title}: the size is off the nominal level in {sum(own):,} of {counted(len(own), 'test')} "
        f"of a true null (p < {OFF_NOMINAL_LEVEL})."
        for method in experiment.methods
        if any(own := marks.get(method.label, []))
    ]


def critical_notes(experiment: Experiment) -> list[str]:
    """Say where the critical values come from, for tests that have no p-value of their own."""
    if experiment.header.critical_values == "fuller":
        return ["Rejection is against the points of Fuller (1976), linear in 1/n between his lengths."]
    if (plain := next((i for i, one in enumerate(experiment.designs) if one.is_plain_null), None)) is None:
        return []
    if experiment.designs[0].terms:
        pairs = zip(experiment.methods, experiment.quantities, strict=True)
        return [
            f"Rejection by {listed(one.title for one, own in pairs if own.needs_critical_values)} is against "
            f"critical values from {experiment.targets[plain]:,} samples of the same regressors with "
            "independent normal errors, and its standard error includes theirs."
        ]
    return [
        f"Rejection is against critical values from {experiment.targets[plain]:,} Gaussian samples of each "
        "test's plain null, and its standard error includes theirs."
    ]


def gap_notes(experiment: Experiment) -> list[str]:
    design = experiment.designs[0]
    if (
        not experiment.statistic_named(DURBIN_WATSON.name)
        or not isinstance(design, Design)
        or not design.periods
    ):
        return []
    steps = np.diff(frame_of(design, experiment.header.seed).periods)
    if (pairs := int((steps == 1).sum())) == len(steps):
        return []
    return [
        f"Durbin-Watson compares only rows that are one period apart, which {pairs:,} of {len(steps) + 1:,} "
        f"are. So independent errors give about {2 * pairs / len(steps):.2f}, and not 2."
    ]


def caution_notes(experiment: Experiment) -> list[str]:
    """Return a note for each recorded statistic that could be mistaken for its method's test."""
    notes = (
        f"The {OPTIONAL.get(one.family, one).title} of {method.title} {one.caution}"
        for method, own in zip(experiment.methods, experiment.quantities, strict=True)
        for one in own.recorded.values()
        if one.caution
    )
    return list(dict.fromkeys(notes))


def missing_notes(snapshot: Snapshot) -> list[str]:
    """Return a note for each measure or statistic that was asked for by name, and has no row."""
    header = snapshot.experiment.header
    nulls = {name for _, name in snapshot.experiment.nulls}
    keys = {key for own in {tally.keys for tally in tallies_of(snapshot)} for key in own}
    found = {
        (name, key.quantity)
        for name in header.measures
        for key in keys
        if MEASURES[name].needs.issubset(key.has)
    }
    hypotheses = ((key.quantity, snapshot.experiment.null_of(key.method, key.quantity)) for key in keys)
    with_null = {quantity for quantity, null in hypotheses if null and null.key in nulls}
    measured = {name for name, quantity in found if quantity in with_null or name != "size-adjusted-power"}
    recorded = {quantity.partition("(")[0] for _, quantity in found}
    asked = header.measures if "measures" in header.departures() else ()
    notes = [
        f"The measure {name} has no rows: no quantity here has the test, true value or null that it needs."
        for name in asked
        if name not in measured
    ]
    notes += [
        f"{OPTIONAL_NAMES[name]} has no rows: no method gives it here, or no measure such as mean applies to "
        "it."
        for name in header.statistics
        if name not in recorded
    ]
    if "quantiles" not in header.measures and header.probabilities != list(DEFAULT_PROBABILITIES):
        notes.append("probabilities has no effect without the measure quantiles.")
    return notes if keys else []


def correction_notes(snapshot: Snapshot) -> list[str]:
    """Warn of stored results that a later release has corrected."""
    subjects = dict.fromkeys(
        subject
        for cell, state in enumerate(snapshot.cells)
        if state.is_outdated
        for subject in corrected_since(state.corrections, snapshot.experiment, cell)
    )
    words = (
        f"An earlier Rholab made these results, and {listed(subjects)} have been corrected since. Run the "
        "experiment afresh, or with more replications, before you use its tests and intervals."
    )
    return [words] if subjects else []


def run_notes(snapshot: Snapshot) -> list[str]:
    experiment = snapshot.experiment
    notes = [
        *correction_notes(snapshot),
        *outcome_notes(experiment, tallies_of(snapshot)),
        *size_notes(snapshot),
        *critical_notes(experiment),
    ]
    return [*notes, *gap_notes(experiment), *caution_notes(experiment), *missing_notes(snapshot)]
