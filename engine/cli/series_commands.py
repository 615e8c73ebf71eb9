"""The commands that test or fit series, and not a regression."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from engine.cli.options import Command, prints_results, reads_data, takes_methods
from engine.cli.output import report_on
from engine.errors import InputError
from engine.progress import last_of

if TYPE_CHECKING:
    from engine.data.dataset import Dataset


def _takes_tests(default: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in (
            click.option(
                "--seed", type=click.IntRange(0, 2**63 - 1), default=1, help="Of the simulation. Default: 1."
            ),
            click.option(
                "--replications",
                metavar="R",
                type=click.IntRange(100, 10**10),
                help="For the p-values. Default: up to 100,000.",
            ),
            takes_methods(default),
            click.option("--y", metavar="TERM", required=True, help="The series."),
        ):
            command = option(command)
        return command

    return decorate


def _test(
    data: "Dataset",
    y: str,
    x: tuple[str, ...],
    labels: tuple[str, ...],
    replications: int | None,
    seed: int,
    as_json: bool,
    out: Path | None,
) -> None:
    from engine.all_methods import choose
    from engine.analyses.unit_roots import report as reporting
    from engine.analyses.unit_roots.compute import run_tests
    from engine.methods.series.nulls import is_cointegration_test

    for label in (label for label in labels if is_cointegration_test(choose(label, "unit-root")) != bool(x)):
        remedy = "unit-root FILE --y TERM" if x else "cointegration FILE --y TERM --x TERM"
        raise InputError(f"{label} is not a test for this command. Use `rholab {remedy}`.")
    results = last_of(run_tests(data, y, x, labels, replications, seed))
    if all(result.error for result in results):
        raise InputError(" ".join(reporting.warnings(results)))
    tables = [
        table for table in (reporting.results_table(results), reporting.models_table(results)) if table.rows
    ]
    report_on(data, tables, reporting.as_json(results), as_json, out)


@click.command("unit-root")
@_takes_tests("adf and kpss")
@reads_data
@prints_results
def unit_root(data: "Dataset", labels: tuple[str, ...], **given: Any) -> None:
    """Test a series for a unit root, with p-values simulated for its own length."""
    from engine.all_methods import recommended

    _test(data, x=(), labels=labels or tuple(recommended("unit-root")), **given)


@click.command()
@_takes_tests("engle-granger")
@click.option("--x", metavar="TERM", multiple=True, required=True, help="A regressor. Repeat it for more.")
@reads_data
@prints_results
def cointegration(data: "Dataset", labels: tuple[str, ...], **given: Any) -> None:
    """Test whether integrated series move together."""
    _test(data, labels=labels or ("engle-granger",), **given)


@click.command()
@click.option(
    "--y", "terms", metavar="TERM", multiple=True, required=True, help="A series. Repeat it for more."
)
@click.option("--ar", type=int, default=1, help="The signal's AR order. Default: 1.")
@click.option(
    "--noise-sd", metavar="SDS", required=True, help="Of the noise's innovations: one, or one a series."
)
@click.option(
    "--noise-ma",
    metavar="MATRIX",
    multiple=True,
    help='Once for each lag: one number, one a series, or rows such as "0.5 0.1; 0 0.3".',
)
@click.option(
    "--noise-correlation", metavar="MATRIX", default="", help="One number for all pairs, or rows. Default: 0."
)
@click.option("--subtract-means", "is_centred", is_flag=True, help="The model has no mean of its own.")
@click.option("--iterate", "iterates", is_flag=True, help="Repeat the step until it settles.")
@reads_data
@prints_results
def signal(data: "Dataset", terms: tuple[str, ...], as_json: bool, out: Path | None, **settings: Any) -> None:
    """Fit a vector AR signal to series that are observed with known MA noise."""
    from engine.analyses.requests import SignalSettings
    from engine.analyses.signals import compute as signals

    found = signals.fit_signals(data, terms, SignalSettings(**settings))
    report_on(data, [signals.signals_table(found)], signals.as_json(found), as_json, out)
