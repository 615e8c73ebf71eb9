"""The commands that run experiments."""

import math
import re
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from engine.cli.options import PATH, Command, may_read_data, prints_results
from engine.cli.output import echo, follow, note, report, report_on
from engine.errors import InputError, counted, suggestion

if TYPE_CHECKING:
    from engine.data.dataset import Dataset
    from engine.simulation.editing.edits import Document
    from engine.simulation.experiment import Experiment
    from engine.simulation.running.runner import Snapshot

# Where each of `critical-values`' options goes in a regression's experiment and in a unit-root test's.
PLACES = {
    "rho": (("errors", "ar1"), None),
    "process": (("regressors", "x", "process"), None),
    "x_rho": (("regressors", "x", "ar1"), None),
    "distribution": (("errors", "distribution"), ("signal", "distribution")),
    "df": (("errors", "df"), ("signal", "df")),
    "signal_sd": (None, ("signal", "sd")),
    "noise_sd": (None, ("noise", "sd")),
}


def computes(command: Command) -> Command:
    cluster = "Compute on a Dask cluster, such as tcp://host:8786."
    command = click.option("--scheduler", metavar="ADDRESS", help=cluster)(command)
    threads = click.option(
        "--threads", metavar="N", type=click.IntRange(1, 1024), help="Default: every core."
    )
    return threads(command)


def _finish(snapshots: Generator["Snapshot", None, None]) -> "Snapshot":
    with closing(snapshots):
        return follow(snapshots, "replications", lambda snapshot: (snapshot.done, snapshot.planned))


@click.command()
@click.argument("file", metavar="EXPERIMENT.toml", type=PATH)
@click.option("--out", metavar="DIR", type=PATH, required=True, help="The run's folder.")
@computes
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON too.")
def run(file: Path, out: Path, threads: int | None, scheduler: str | None, as_json: bool) -> None:
    """Run a Monte Carlo experiment, and write DIR/summary.csv.

    On the same DIR it resumes, and a larger `replications` extends the run.
    """
    from engine.simulation.experiment import read_experiment
    from engine.simulation.running.cluster import pool_for
    from engine.simulation.running.folder import SUMMARY, run_in_folder
    from engine.simulation.running.notes import run_notes
    from engine.simulation.running.summary import summary_table

    experiment = read_experiment(file)
    last = _finish(run_in_folder(experiment, out, lambda: pool_for(scheduler, threads, note), note))
    for message in (notes := run_notes(last)):
        note(f"Note: {message}")
    if as_json:
        table = summary_table(last)
        rows = [
            {column.title: cell for column, cell in zip(table.columns, row, strict=True)}
            for row in table.rows
        ]
        report([], {"rows": rows, "notes": notes}, as_json, None)
        return
    added = len(experiment.designs) - len(experiment.cells)
    size = f"{counted(len(experiment.cells), 'cell')} of {counted(experiment.replications, 'replication')}"
    nulls = f", and {counted(added, 'null')} for critical values" * bool(added)
    echo(f"{size}{nulls}. The results are in {out / SUMMARY}\n")


def _table_document(method: str, data: "Dataset | None", given: dict[str, Any]) -> "Document":
    from engine.critical_values import request
    from engine.simulation.editing import edits

    shared = {key: list(value) if isinstance(value, tuple) else value for key, value in given.items()}
    document = request.with_statistic(
        {k: shared[k] for k in request.SHARED if shared[k] not in (None, [])}, method
    )
    is_test, noise_ma = document["kind"] == "unit-root", given["noise_ma"]
    if data and is_test:
        raise InputError(
            "A test's table takes no --data. Give --n, and for Engle-Granger its option regressors."
        )
    if data and (given["process"] or given["x_rho"] is not None):
        raise InputError("--process and --x-rho make a regressor, and --data gives one. Keep one of them.")
    if bool(data) != bool(given["x"]):
        raise InputError(
            "--data FILE and --x TERM go together. They give the regressors of dw or of a t ratio."
        )
    if data:
        lengths = {"n": shared["n"]} if shared["n"] else {}
        document = {**request.with_regressors_of(document, data, given["x"]), **lengths}
    elif not given["n"]:
        raise InputError("The table needs a length of series. Give one or more, as in --n 50 --n 100.")
    if given["x_rho"] is not None and not given["process"]:
        shared["process"] = "random"
    places = PLACES | {f"noise_ma{lag}": (None, ("noise", f"ma{lag}")) for lag in range(1, len(noise_ma) + 1)}
    shared |= {f"noise_ma{lag}": theta for lag, theta in enumerate(noise_ma, 1)}
    for key in (key for key in places if shared[key] not in (None, [])):
        if (address := places[key][is_test]) is None:
            option = key.rstrip("0123456789").replace("_", "-")
            raise InputError(f"--{option} does not apply to {method}. Leave it out.")
        document = edits.with_value(document, address, shared[key])
    return document


def _kept_if_lost(snapshots: Generator["Snapshot", None, None]) -> Generator["Snapshot", None, None]:
    """A run that has no folder gets one if its cluster fails, so that it can be resumed."""
    from engine.critical_values.request import name_of
    from engine.simulation.running.kept_runs import new_run_folder, runs_folder, save_run

    with closing(snapshots):
        latest = next(snapshots)
        try:
            yield latest
            for latest in snapshots:
                yield latest
        except InputError as fault:
            save_run(latest, folder := new_run_folder(name_of(latest.experiment.document), runs_folder()))
            raise InputError(f'{fault} To resume it, add --folder "{folder}".') from None


def _run_table(
    experiment: "Experiment",
    earlier: "Snapshot | None",
    folder: Path | None,
    threads: int | None,
    scheduler: str | None,
) -> "Snapshot":
    from engine.simulation.running.cluster import pool_for
    from engine.simulation.running.folder import run_in_folder
    from engine.simulation.running.runner import run_experiment

    if folder:
        return _finish(run_in_folder(experiment, folder, lambda: pool_for(scheduler, threads, note), note))
    with closing(pool_for(scheduler, threads, note)) as pool:
        snapshots = run_experiment(experiment, pool, earlier.cells if earlier else None)
        return _finish(_kept_if_lost(snapshots) if scheduler else snapshots)


@click.command("critical-values")
@click.argument("method")
@click.option(
    "--n", metavar="N", type=int, multiple=True, help="The length of the series. Repeat it for more."
)
@click.option(
    "--probability",
    "probabilities",
    metavar="P",
    type=float,
    multiple=True,
    help="Of lying below. Default: nine.",
)
@click.option("--replications", metavar="R", type=int, help="For each length. Default: 100,000.")
@click.option(
    "--precision", metavar="SE", type=float, help="Run on until no entry's standard error is above this."
)
@click.option("--seed", metavar="S", type=int, help="Default: 1.")
@click.option(
    "--quantity",
    metavar="NAME",
    help="Only this one: tau, coefficient, dw, t(TERM), t(TERM)/sqrt(n) or lr(TERM).",
)
@click.option("--observed", metavar="VALUE", type=float, help="A statistic to give the p-value of.")
@click.option(
    "--tail",
    type=click.Choice(["lower", "upper", "both"], case_sensitive=False),
    help="Of that p-value. Default: both for a t ratio, upper for KPSS and a likelihood ratio, else lower.",
)
@click.option(
    "--distribution", metavar="NAME", help="Of the shocks: normal, t, chi-squared, laplace or uniform."
)
@click.option("--df", type=float, help="Of t or chi-squared shocks.")
@click.option("--signal-sd", metavar="SD", type=float, help="For a unit-root test. Default: 1.")
@click.option("--noise-sd", metavar="SD", type=float, help="Of noise added to the signal.")
@click.option(
    "--noise-ma", metavar="THETA", type=float, multiple=True, help="Of that noise, once for each lag."
)
@click.option(
    "--rho", type=float, multiple=True, help="Of a regression's errors. Repeat it for more. Default: 0."
)
@click.option(
    "--process", metavar="NAME", help="Of a regression's regressor, as in an experiment. Default: trend."
)
@click.option("--x-rho", metavar="RHO", type=float, help="Makes that regressor a random AR(1) series.")
@click.option("--x", metavar="TERM", multiple=True, help="A regressor from --data. Repeat it for more.")
@may_read_data
@click.option("--folder", metavar="DIR", type=PATH, help="Keep the run there, to resume or extend it.")
@computes
@prints_results
def critical_values(
    data: "Dataset | None",
    method: str,
    precision: float | None,
    quantity: str | None,
    observed: float | None,
    tail: str | None,
    as_json: bool,
    out: Path | None,
    **given: Any,
) -> None:
    """Simulate a table of critical values.

    METHOD is a unit-root test, dw for Durbin-Watson, or a regression method for its t ratios
    (with ml:test=lr, its likelihood ratios).
    """
    import engine.all_methods  # noqa: F401
    from engine.critical_values import entries, notes, request, tables
    from engine.critical_values.statistic import OVER_ROOT_N, Observed, statistic_for
    from engine.simulation.running.folder import RESOLVED, stored_run

    if precision is not None and not precision > 0:
        raise InputError(
            f"--precision cannot be {precision:g}. Use a positive standard error, such as 0.005."
        )
    if observed is not None and not math.isfinite(observed):
        raise InputError(f"--observed cannot be {observed}. Use the statistic's value.")
    if tail and observed is None:
        raise InputError("--tail is the tail of an observed statistic's p-value. Give --observed VALUE too.")
    quantity = quantity and re.sub(r"\s*/\s*(√n|sqrt\(n\))$", OVER_ROOT_N, quantity)
    document = request.with_quantity(_table_document(method, data, given), quantity or "")
    where = [given[key] for key in ("folder", "threads", "scheduler")]
    last, count = None, document["replications"]
    if precision and given["folder"] and (given["folder"] / RESOLVED).exists():
        count = max(count, stored_run(given["folder"], note).experiment.replications)
    while count is not None:
        experiment = request.checked_table({**document, "replications": count})
        if observed is not None:
            main = quantity or request.possible_quantities(experiment)[0]
            statistic_for(experiment.methods[0], main).refuse_impossible(observed)
        last = _run_table(experiment, last, *where)
        quantities = request.quantities_of(last)
        if quantity and quantity not in (known := quantities + request.scaled_quantities(last)):
            raise InputError(f"This table has no quantity {quantity}. {suggestion(quantity, known)}")
        quantities = [quantity] if quantity else quantities
        if not quantities:
            raise InputError(
                f"{method} gives no statistic in this design. Check its regressors and their gaps."
            )
        request.refuse_empty(last, quantities[0])
        count = request.replications_for(last, quantities[0], precision) if precision else None
    assert last
    every = [entries.entries_of(last, name) for name in quantities]
    surfaces = filter(None, (tables.surface_table(last.experiment, own) for own in every))
    value = None if observed is None else Observed(observed, tail)
    table = tables.critical_table(last, every, value).table
    words = {"title": table.title, "warnings": notes.warnings_of(last, every, value), "notes": table.notes}
    found = entries.as_json(last, every, value) | words
    if data:
        report_on(data, [table, *surfaces], found, as_json, out)
    else:
        report([table, *surfaces], found, as_json, out)
