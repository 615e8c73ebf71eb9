"""The commands."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine import __version__
from engine.cli.check_command import check
from engine.cli.guided_commands import interruption, trends
from engine.cli.options import (
    FLAGS,
    prints_results,
    reads_data,
    reads_groups,
    takes_a_level,
    takes_a_model,
    takes_methods,
)
from engine.cli.output import note, report, report_on
from engine.cli.series_commands import cointegration, signal, unit_root
from engine.cli.simulation_commands import critical_values, run
from engine.cli.study_command import reproduce
from engine.cli.watching import run_watched
from engine.errors import InputError
from engine.lazy_imports import postpone_unused_numpy
from engine.progress import last_of

if TYPE_CHECKING:
    from engine.data.dataset import Dataset


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]}, subcommand_metavar="[FILE | COMMAND ...]"
)
@click.version_option(__version__, prog_name="Rholab")
def rholab() -> None:
    """Regression on time series with autocorrelated errors.

    With no command, Rholab opens its window, and the data, experiment or project FILE in it.
    """
    postpone_unused_numpy()


@rholab.command()
@prints_results
def methods(as_json: bool, out: Path | None) -> None:
    """List the methods and their options."""
    from engine.all_methods import every_method
    from engine.analyses.method_list import methods_json, methods_table

    entries = every_method().values()
    report([methods_table(entries)], methods_json(entries), as_json, out)


@rholab.command()
@reads_groups
@prints_results
def describe(data: "Dataset", group: str | None, as_json: bool, out: Path | None) -> None:
    """Show what is read from FILE: columns, time, gaps and notes."""
    from engine.analyses import description

    report([description.description_table(data)], description.describe(data), as_json, out)


@rholab.command()
@takes_a_model
@takes_methods("the recommended ones")
@takes_a_level
@reads_data
@prints_results
def fit(
    data: "Dataset",
    y: str,
    x: tuple[str, ...],
    labels: tuple[str, ...],
    no_constant: bool,
    level: float,
    as_json: bool,
    out: Path | None,
) -> None:
    """Fit a regression by several methods, side by side.

    A TERM is a column, trend, season, fourier(k), step(PERIOD), ramp(PERIOD), log(T), diff(T),
    lag(T, k), cumsum(T) or T^k. A METHOD is id or id:option=value,option=value; see `rholab methods`.
    """
    from engine.all_methods import recommended
    from engine.analyses.regression.estimates import report as comparison_report
    from engine.analyses.regression.estimates.compute import compare_terms

    comparison = compare_terms(data, y, x, not no_constant, labels or recommended(), level)
    if all(fit.error for fit in comparison.fits):
        raise InputError(comparison_report.refusal(comparison))
    report_on(
        data,
        comparison_report.printed_tables(comparison),
        comparison_report.as_json(comparison),
        as_json,
        out,
    )


@rholab.command()
@takes_a_model
@click.option("--lags", metavar="L", type=int, help="For Breusch-Godfrey and Ljung-Box. Default: up to 4.")
@click.option(
    "--by", metavar="COLUMN", help="The positive column for Racine's severity. Default: the last regressor."
)
@reads_data
@prints_results
def diagnose(
    data: "Dataset",
    y: str,
    x: tuple[str, ...],
    no_constant: bool,
    lags: int | None,
    by: str | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Test the OLS residuals for autocorrelation, unequal variance and non-normality."""
    from engine.analyses.regression.diagnostics import compute as diagnosis
    from engine.data.model import build_model

    found = diagnosis.diagnose(build_model(data, y, x, not no_constant), lags, by)
    report_on(data, [diagnosis.diagnosis_table(found)], diagnosis.as_json(found), as_json, out)


@rholab.command()
@takes_a_model
@click.option(
    "--max-ar", type=click.IntRange(0, 24), default=3, show_default=True, help="The highest AR order."
)
@click.option(
    "--max-ma", type=click.IntRange(0, 12), default=2, show_default=True, help="The highest MA order."
)
@reads_data
@prints_results
def orders(
    data: "Dataset",
    y: str,
    x: tuple[str, ...],
    no_constant: bool,
    max_ar: int,
    max_ma: int,
    as_json: bool,
    out: Path | None,
) -> None:
    """Compare orders of ARMA errors by AIC and BIC."""
    import engine.all_methods  # noqa: F401
    from engine.analyses.regression.orders import compute as orders
    from engine.data.model import build_model

    found = last_of(orders.compare_orders(build_model(data, y, x, not no_constant), max_ar, max_ma))
    report_on(data, [orders.order_table(found)], orders.as_json(found), as_json, out)


for command in (
    check,
    trends,
    interruption,
    unit_root,
    cointegration,
    signal,
    run,
    critical_values,
    reproduce,
):
    rholab.add_command(command)


def _invoke(arguments: list[str]) -> None:
    try:
        rholab.main(arguments, prog_name="rholab", standalone_mode=False)
    except click.Abort as error:  # Click takes any EOFError for Ctrl+C, though no command asks a question.
        raise error.__cause__ or error from None


def run_command(arguments: list[str]) -> int:
    """Run a command and give its exit status: 2 for a fault in the input, 130 when interrupted."""
    try:
        run_watched(lambda: _invoke(arguments))
    except InputError as error:
        flags = FLAGS | ({"out": "--folder DIR"} if arguments[0] == "critical-values" else {})
        flags |= {"group_by": "--by COLUMN"} if arguments[0] == "trends" else {}
        note(f"Error: {error} (Use {flags[error.setting]}.)" if error.setting in flags else f"Error: {error}")
        return 2
    except click.ClickException as error:
        command = arguments[0] + " " if arguments and arguments[0] in rholab.commands else ""
        note(f"Error: {error.format_message()} See `rholab {command}--help`.")
        return 2
    except MemoryError:
        note("Error: There is not enough memory for this. Use fewer rows, terms or threads.")
        return 2
    except KeyboardInterrupt:
        note(
            "Stopped. The same command carries on from here."
            if arguments[0] in ("run", "reproduce")
            else "Stopped."
        )
        return 130
    return 0
