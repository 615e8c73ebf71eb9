"""Which experiment makes a table, and how long it must run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.catalogue import METHODS, choose, every_method, label_of, split_label
from engine.critical_values.entries import entries_of
from engine.critical_values.limits import limit_in_theory
from engine.critical_values.statistic import DURBIN_WATSON, OVER_ROOT_N, statistic_for
from engine.data.dataset import Dataset
from engine.data.model import build_model
from engine.errors import InputError, quoted, suggestion
from engine.methods.series.noisy import GROUP as WITH_NOISE
from engine.methods.series.nulls import TESTED, is_stationarity_test, knows_noise
from engine.numerics.outcome import WORDS, Outcome
from engine.simulation.design.keys import levels_of
from engine.simulation.design.regression import LONGEST_SERIES
from engine.simulation.editing import edits
from engine.simulation.editing.edits import Document
from engine.simulation.experiment import FORMAT, MOST_REPLICATIONS, Experiment, build_experiment
from engine.simulation.measures.block_fit import likelihood_ratio_of, t_ratio_of
from engine.simulation.running.block_fitter import BlockFitter
from engine.simulation.running.runner import Snapshot
from engine.simulation.sampling.blocks import Block

TITLE, MEASURES, REPLICATIONS = "Critical values", ["quantiles", "mean", "sd"], 100_000
SHARED = ("n", "replications", "seed", "probabilities")
LAW = ("distribution", "df", "values")  # The keys that give the shocks their distribution.


def first_table() -> Document:
    return with_statistic({"n": [25, 50, 100, 250]}, "adf:lags=0")


def is_table(document: Document) -> bool:
    is_one = isinstance(methods := document.get("methods"), list) and len(methods) == 1
    return is_one and (document.get("title"), document.get("measures")) == (TITLE, MEASURES)


def statistic_of(document: Document) -> str:
    """As `with_statistic` takes it."""
    return DURBIN_WATSON if document.get("statistics") == [DURBIN_WATSON] else str(document["methods"][0])


def name_of(document: Document) -> str:
    """It tells one table's run from another's."""
    lengths = " ".join(map(str, levels_of(document.get("n"))))
    return f"{TITLE} of {statistic_of(document)} (n {lengths})"


def with_options(document: Document, label: str) -> Document:
    """Other options of the same method. The statistic that is tabulated follows the test that they choose."""
    changed = {**document, "methods": [label]}
    if document.get("statistics") in (["t"], ["lr"]):
        changed["statistics"] = ["lr" if dict(split_label(label.lower())[1]).get("test") == "lr" else "t"]
    return changed


def law_of(document: Document) -> dict[str, Any]:
    table = edits.table_at(document, ("signal",)) or edits.table_at(document, ("errors",))
    return {key: table[key] for key in LAW if key in table}


def _for_regression(document: Document, label: str) -> Document:
    is_dw = label.strip().lower() == DURBIN_WATSON
    kept = {key: document[key] for key in ("regressors", "periods") if key in document}
    errors = edits.table_at(document, ("errors",)) or law_of(document)
    own: Document = {
        "methods": ["ols" if is_dw else label],
        "statistics": [DURBIN_WATSON if is_dw else "t"],
        "intercept": 0.0,
    }
    return {
        "kind": "regression",
        **(own if is_dw else with_options(own, label)),
        "regressors": {"x": {"process": "trend"}},
        **kept,
        "errors": dict(errors),
    }


def _is_told_the_noise(document: Document) -> bool:
    method = every_method().get(split_label(statistic_of(document))[0].lower())
    return method is not None and method.group == WITH_NOISE


def _for_test(document: Document, label: str) -> Document:
    """Noise that the label states becomes the true noise."""
    test, signal = choose(label, "unit-root"), dict(edits.table_at(document, ("signal",))) or law_of(document)
    signal["ar1"], own = 0.0 if is_stationarity_test(test) else 1.0, dict[str, Any]()
    if knows_noise(test):
        noise = dict(edits.table_at(document, ("noise",)))
        sd = test.settings["noise_sd"]
        ma = test.settings["noise_ma"]
        own["noise"] = (
            noise | ({"sd": sd} if sd else {}) | {f"ma{j}": theta for j, theta in enumerate(ma or (), 1)}
        )
        label = label_of(test.method, {**test.settings, "noise_sd": None, "noise_ma": None})
    elif "noise" in document and not _is_told_the_noise(document):  # The user added it, so it stays.
        own["noise"] = document["noise"]
    else:
        signal.pop("sd", None)
    return {"kind": "unit-root", "methods": [label], "signal": signal, **own}


def with_statistic(document: Document, label: str) -> Document:
    """A test's label, `dw`, or a regression method's for its test statistic. What still applies is kept."""
    if (name := split_label(label)[0].lower()) not in (known := [*every_method(), DURBIN_WATSON]):
        raise InputError(f"There is no statistic {quoted(name)}. {suggestion(name, known)}", "methods")
    if name == DURBIN_WATSON and ":" in label:
        raise InputError("dw takes no options. Leave them out.", "methods")
    own = (_for_regression if name in (*METHODS, DURBIN_WATSON) else _for_test)(document, label)
    shared = {key: document[key] for key in SHARED if key in document}
    return {
        "format": FORMAT,
        "title": TITLE,
        "replications": REPLICATIONS,
        **shared,
        "measures": MEASURES,
        **own,
    }


def with_quantity(document: Document, quantity: str) -> Document:
    """ML has both a t ratio and a likelihood ratio, so a quantity that is asked for by name decides."""
    kind = quantity.partition("(")[0]
    if kind not in ("t", "lr") or document.get("statistics") not in (["t"], ["lr"]):
        return document
    if kind == "t":
        return {**document, "statistics": ["t"]}
    test = choose(statistic_of(document))
    if "test" not in test.settings:
        raise InputError(f"{test.method.id} has no likelihood ratio. Use the method ml:test=lr.")
    return with_options(document, label_of(test.method, {**test.settings, "test": "lr"}))


def with_regressors_of(
    document: Document, data: Dataset, terms: Sequence[str], y: str | None = None
) -> Document:
    """Return the table on the data's own values, length and gaps. With `y`, a lag of it is refused."""
    if y and (lag := build_model(data, y, terms).lag_of_y):
        raise InputError(
            f"{lag} is a lag of y, or is made from y, and a table holds its regressors fixed. Leave it out, "
            "or use the Breusch-Godfrey test under Diagnostics."
        )
    response = next(name for name in ("trend^7", "trend^8") if name not in terms)  # Any that has no gaps.
    changed = edits.with_regressors_of(document, build_model(data, response, terms))
    if (span := changed["n"]) > LONGEST_SERIES:
        raise InputError(
            f"The data span {span:,} periods, and the limit is {LONGEST_SERIES:,}. Use fewer rows."
        )
    return changed


def checked_table(document: Document) -> Experiment:
    """An experiment would go on past a method that does not apply, but a table would be empty."""
    (experiment := build_experiment(document)).verify()
    for design in {design.n: design for design in experiment.designs}.values():
        if DURBIN_WATSON in experiment.header.statistics and design.n < len(design.terms) + 2:
            raise InputError(
                f"At n = {design.n}, Durbin-Watson is the same for every series. Use a length of "
                f"{len(design.terms) + 2} or more.",
                "n",
            )
        for found in BlockFitter(experiment.header, design).fits(Block(0, 2, 0, 0, 2), 2):
            if isinstance(found, str):
                raise InputError(f"At n = {design.n:,}: {found}", "methods")
    return experiment


def possible_quantities(experiment: Experiment) -> list[str]:
    """The quantities that the table is about, the main one first. A method may not give them all."""
    terms, statistics = experiment.designs[0].terms, experiment.header.statistics
    if not terms:
        return list(TESTED)
    ratios = (("lr", likelihood_ratio_of), ("t", t_ratio_of))
    names = [name(term) for kind, name in ratios if kind in statistics for term in terms[1:] or terms]
    return [DURBIN_WATSON, *names] if DURBIN_WATSON in statistics else names


def quantities_of(snapshot: Snapshot) -> list[str]:
    """The possible quantities that the run has recorded."""
    recorded = next(
        ([key.quantity for key in state.total.keys] for state in snapshot.cells if state.total), []
    )
    terms = snapshot.experiment.designs[0].terms
    return [
        name for name in possible_quantities(snapshot.experiment) if name in recorded and name not in terms
    ]


def scaled_quantities(snapshot: Snapshot, only_diverging: bool = False) -> list[str]:
    """The t ratios divided by √n: all of them, or those that need it to have a limit in some row."""
    experiment, test = snapshot.experiment, snapshot.experiment.methods[0]
    statistics = (statistic_for(test, name) for name in quantities_of(snapshot))
    return [
        one.quantity + OVER_ROOT_N
        for one in statistics
        if one.is_t_ratio
        if not only_diverging
        or any(limit_in_theory(test, cell.design, one).grows_as_root_n for cell in experiment.cells)
    ]


def refuse_empty(snapshot: Snapshot, quantity: str) -> None:
    """Refuse a finished table in which no sample gave the statistic, and say why none did."""
    if np.isfinite(entries_of(snapshot, quantity).values).any():
        return
    outcomes = sum(state.total.outcomes[0] for state in snapshot.cells if state.total)
    cause = WORDS[Outcome(int(np.argmax(outcomes)))]
    raise InputError(
        f"No sample gives the statistic, because {cause}. Use another regressor, such as a trend."
    )


def replications_for(snapshot: Snapshot, quantity: str, precision: float) -> int | None:
    """How many should bring every entry's standard error down to that. None if a finished run has enough."""
    entries, now = entries_of(snapshot, quantity), snapshot.experiment.replications
    errors: list[float] = entries.errors[np.isfinite(entries.values)].tolist()
    if all(error <= precision for error in errors):
        return None
    growth = 10 if any(map(math.isnan, errors)) else min(1.2 * (max(errors) / precision) ** 2, 1e20)
    if (needed := int(float(f"{now * growth:.2g}"))) > MOST_REPLICATIONS:
        raise InputError(
            f"A standard error of {precision:g} would take about {needed:.0e} replications, and the limit is "
            f"{MOST_REPLICATIONS:,}. Ask for less precision."
        )
    return max(needed, now + 1)
