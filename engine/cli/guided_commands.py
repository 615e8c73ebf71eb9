"""The commands for trends in many series, and for an interrupted time series."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from engine.cli.options import Command, prints_results, reads_data, reads_groups, takes_a_level
from engine.cli.output import report_on

if TYPE_CHECKING:
    from engine.data.dataset import Dataset


def _takes_a_trend(command: Command) -> Command:
    for option in (
        takes_a_level,
        click.option("--method", metavar="METHOD", default="reml", help="Default: reml."),
        click.option(
            "--seasons", "has_seasons", is_flag=True, help="Allow for quarters, months or weekdays."
        ),
        click.option("--log", "is_log", is_flag=True, help="Take logs, and give percent changes."),
    ):
        command = option(command)
    return command


@click.command()
@click.option(
    "--y", metavar="COLUMN", multiple=True, help="Repeat it for more. Default: every column of numbers."
)
@_takes_a_trend
@click.option(
    "--adjust",
    "adjustment",
    type=click.Choice(["none", "holm", "bonferroni", "bh"]),
    default="none",
    help="For multiple tests. bh is Benjamini-Hochberg.",
)
@reads_groups
@prints_results
def trends(data: "Dataset", group: str | None, as_json: bool, out: Path | None, **settings: Any) -> None:
    """Estimate the trend of many series at once, by column or by group."""
    import engine.all_methods  # noqa: F401
    from engine.analyses.requests import Sample, TrendsRequest
    from engine.analyses.trends import report as trends_report
    from engine.analyses.trends.compute import fit_trends

    found = fit_trends(data, TrendsRequest(sample=Sample(group), **settings))
    report_on(data, [trends_report.trends_table(found)], trends_report.as_json(found), as_json, out)


@click.command()
@click.option("--y", metavar="TERM", required=True, help="The series.")
@click.option(
    "--at", metavar="PERIOD", multiple=True, required=True, help="The first period after an interruption."
)
@click.option("--x", metavar="TERM", multiple=True, help="A regressor to adjust for. Repeat it for more.")
@_takes_a_trend
@reads_data
@prints_results
def interruption(data: "Dataset", as_json: bool, out: Path | None, **settings: Any) -> None:
    """Estimate how an interruption changed the level and the trend of a series."""
    from dataclasses import replace

    import engine.all_methods  # noqa: F401
    from engine.analyses.interruption import report as reporting
    from engine.analyses.interruption.compute import fit_interruption
    from engine.analyses.requests import InterruptionRequest

    found = fit_interruption(data, InterruptionRequest(**settings))
    table = reporting.interruption_table(found)
    table = replace(table, notes=[*reporting.reading(found), *table.notes, *found.cautions])
    report_on(data, [table], reporting.as_json(found), as_json, out)
