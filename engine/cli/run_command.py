"""This command runs an experiment."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.cli.options import PATH, Command, takes_plugins
from engine.cli.output import echo, follow, note, report
from engine.errors import counted

if TYPE_CHECKING:
    from engine.simulation.running.runner import Snapshot


def computes(command: Command) -> Command:
    """Give a command the options --threads and --scheduler."""
    cluster = "Compute on a Dask cluster, such as tcp://host:8786."
    command = click.option("--scheduler", metavar="ADDRESS", help=cluster)(command)
    threads = click.option(
        "--threads", metavar="N", type=click.IntRange(1, 1024), help="Default: every core."
    )
    return threads(command)


def run_to_end(snapshots: Generator["Snapshot", None, None]) -> "Snapshot":
    with closing(snapshots):
        return follow(snapshots, "replications", lambda snapshot: (snapshot.done, snapshot.planned))


@click.command()
@click.argument("file", metavar="EXPERIMENT.toml", type=PATH)
@click.option("--out", metavar="DIR", type=PATH, required=True, help="The run's folder.")
@takes_plugins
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
    last = run_to_end(run_in_folder(experiment, out, lambda: pool_for(scheduler, threads, note), note))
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
    nulls = f", and {counted(added, 'null')} for critical values" if added else ""
    echo(f"{size}{nulls}. The results are in {out / SUMMARY}\n")
