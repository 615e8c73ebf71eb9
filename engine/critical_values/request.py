"""This builds the experiment that makes a table of critical values, and says how long it must run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.catalogue.labels import choose, label_of, method_named, split_label
from engine.catalogue.method import ConfiguredMethod, Method, require_standard_errors
from engine.catalogue.options import Choice
from engine.catalogue.registry import estimators, every_method
from engine.critical_values.entries import entries_of
from engine.critical_values.limits import limit_in_theory
from engine.critical_values.series_nulls import root_under_null
from engine.critical_values.tabulated import RESIDUALS_BY, Tabulated, residual_test_in, tabulated_in
from engine.data.dataset import Dataset
from engine.data.model import build_model
from engine.errors import InputError, quoted, suggestion
from engine.limits import MOST_REPLICATIONS
from engine.methods.regression.estimator import OPTIONAL, T_RATIO
from engine.numerics.outcome import WORDS, Outcome
from engine.simulation.design.keys import levels_of
from engine.simulation.design.regression import LONGEST_SERIES
from engine.simulation.editing import edits
from engine.simulation.editing.edits import Document
from engine.simulation.experiment import FORMAT, Experiment, build_experiment
from engine.simulation.running.block_fitter import BlockFitter
from engine.simulation.running.runner import Snapshot

TITLE, MEASURES, REPLICATIONS = "Critical values", ["quantiles", "mean", "sd"], 100_000
SHARED = ("n", "replications", "seed", "probabilities")
LAW = ("distribution", "df", "values")  # The keys that give the shocks their distribution.


def first_table() -> Document:
    return with_statistic({"n": [25, 50, 100, 250]}, "adf:lags=0")


def is_table(document: Document) -> bool:
    is_one = isinstance(methods := document.get("methods"), list) and len(methods) == 1
    return is_one and (document.get("title"), document.get("measures")) == (TITLE, MEASURES)


def statistic_of(document: Document) -> str:
    """Return the table's method as `with_statistic` takes it."""
    test = residual_test_in(document["methods"], document.get("statistics"))
    return test.label if test else str(document["methods"][0])


def name_of(document: Document) -> str:
    """Return a name that tells this table's run from others, by its statistic and its lengths."""
    lengths = " ".join(map(str, levels_of(document.get("n"))))
    return f"{TITLE} of {statistic_of(document)} (n {lengths})"


def _families(label: str) -> list[str]:
    """Return the names of a method's statistics that can be tabulated, or none if its options are faulty."""
    try:
        method = choose(label, None)
    except InputError:
        return []
    return [one.name for one in method.method.statistics(method.settings) if one.tail]


def with_options(document: Document, label: str) -> Document:
    """Return the table with other options of its method. A coefficient's statistic follows their test."""
    if residual_test_in(document["methods"], document.get("statistics")):
        return document
    changed = {**document, "methods": [label]}
    is_of_terms = [OPTIONAL[name].is_per_term for name in document.get("statistics", ()) if name in OPTIONAL]
    if is_of_terms == [True] and (families := _families(label)):
        changed["statistics"] = families[:1]
    return changed


def law_of(document: Document) -> dict[str, Any]:
    """Return the document's settings for the distribution of its shocks."""
    table = edits.table_at(document, ("signal",)) or edits.table_at(document, ("errors",))
    return {key: table[key] for key in LAW if key in table}


def _for_regression(document: Document, label: str, method: Method) -> Document:
    own: Document = {"methods": [label]}
    if method.is_estimator:
        own = with_options({**own, "statistics": [T_RATIO.name]}, label)
    elif method.id in OPTIONAL:
        own = {"methods": [RESIDUALS_BY], "statistics": [choose(label).method.id]}
    return {
        "kind": "regression",
        **own,
        "intercept": 0.0,
        "regressors": {"x": {"process": "trend"}},
        **{key: document[key] for key in ("regressors", "periods") if key in document},
        "errors": dict(edits.table_at(document, ("errors",)) or law_of(document)),
    }


def _is_told_the_noise(document: Document) -> bool:
    method = method_named(statistic_of(document))
    return method is not None and method.by_default.traits.is_told_noise


def _for_test(document: Document, label: str) -> Document:
    """Return the settings for a test of a series. Noise that the label states becomes the true noise."""
    test, signal = choose(label, "series"), dict(edits.table_at(document, ("signal",))) or law_of(document)
    signal["ar1"], own = root_under_null(test), dict[str, Any]()
    if test.traits.is_told_noise:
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
    """Return the table for a method's main statistic. What still applies of the document is kept."""
    if (method := method_named(label)) is None or method.is_faulty:
        name = split_label(label)[0].lower()
        raise InputError(
            f"There is no statistic {quoted(name)}. {suggestion(name, every_method())}", "methods"
        )
    own = (
        _for_regression(document, label, method)
        if method.takes == "regression"
        else _for_test(document, label)
    )
    shared = {key: document[key] for key in SHARED if key in document}
    return {
        "format": FORMAT,
        "title": TITLE,
        "replications": REPLICATIONS,
        **shared,
        "measures": MEASURES,
        **own,
    }


def _label_with(test: ConfiguredMethod, family: str) -> str | None:
    """Return the method's label, or else its label with one choice changed, if that has the statistic."""
    choices = (one for one in test.method.options if isinstance(one, Choice))
    others = (
        label_of(test.method, {**test.settings, one.name: value}) for one in choices for value in one.values
    )
    return next((label for label in (test.label, *others) if family in _families(label)), None)


def with_quantity(document: Document, quantity: str) -> Document:
    """Return the table that records one of an estimator's statistics, changing an option if need be."""
    family = quantity.partition("(")[0]
    test = choose(statistic_of(document), None)
    if not (test.method.is_estimator and family in OPTIONAL and OPTIONAL[family].tail):
        return document
    if label := _label_with(test, family):
        return {**document, "methods": [label], "statistics": [family]}
    other = _label_with(choose(estimator_with(family)), family)
    raise InputError(f"{test.method.id} has no {OPTIONAL[family].title}. Use the method {other}.")


def estimator_with(family: str) -> str:
    """Return the first estimator that has a statistic, with any of its options."""
    return next(name for name, method in estimators().items() if _label_with(method.by_default, family))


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
    """Return a table's experiment. Refuse a method that does not apply, which an experiment would skip."""
    (experiment := build_experiment(document)).verify()
    header = experiment.header
    if test := residual_test_in(header.methods, header.statistics):
        header = header.changed(methods=[test.label])
    main = next(iter(tabulated_in(experiment).values()), None)
    for design in {design.n: design for design in experiment.designs}.values():
        for found in BlockFitter(header, design).trial():
            if isinstance(found, str):
                raise InputError(f"At n = {design.n:,}: {found}", "methods")
            if main is None or main.declared.name not in found.names:
                remedy = "" if header.user_functions else ", or check the regressors and their gaps"
                raise InputError(
                    f"{header.methods[0]} gives no {main.name if main else 'statistic to tabulate'} in this "
                    f"design. Choose another method{remedy}.",
                    "methods",
                )
            if header.user_functions and main.declared.term:
                require_standard_errors(found.fit, main.method)
    return experiment


def table_quantities(snapshot: Snapshot) -> list[str]:
    """Return the quantities of a run's table. A t ratio over √n is offered only where t grows as √n."""
    experiment = snapshot.experiment
    recorded = next(([key.quantity for key in one.total.keys] for one in snapshot.cells if one.total), [])
    statistics = tabulated_in(experiment)

    def is_offered(one: Tabulated) -> bool:
        if not one.is_scaled:
            return one.declared.name in recorded
        limits = (limit_in_theory(one._replace(is_scaled=False), cell.design) for cell in experiment.cells)
        return one.declared.name in recorded and any(limit.grows_as_root_n for limit in limits)

    return [name for name, one in statistics.items() if is_offered(one)]


def refuse_empty(snapshot: Snapshot, quantity: str) -> None:
    """Refuse a finished table in which no sample gave the statistic, and say why none did."""
    if np.isfinite(entries_of(snapshot, quantity).values).any():
        return
    outcomes = sum(state.total.outcomes[0] for state in snapshot.cells if state.total)
    cause = WORDS[Outcome(int(np.argmax(outcomes)))]
    raised = [words for state in snapshot.cells if state.total for _, words in state.total.exceptions]
    remedy = f"{raised[0].rstrip('.')}." if raised else "Use another regressor, such as a trend."
    raise InputError(f"No sample gives the statistic, because {cause}. {remedy}")


def replications_for(snapshot: Snapshot, quantity: str, precision: float) -> int | None:
    """Return the replications that should cut every standard error to `precision`, or None if the run has."""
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
