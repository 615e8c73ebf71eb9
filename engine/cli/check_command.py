"""The command that checks a model on its own design."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from engine.cli.options import PATH, prints_results, reads_data, takes_a_level, takes_a_model, takes_methods
from engine.cli.output import report_on
from engine.files import write_atomically
from engine.progress import last_of

if TYPE_CHECKING:
    from engine.data.dataset import Dataset


@click.command()
@takes_a_model
@takes_methods("ols, prais-winsten, reml and calibrated")
@takes_a_level
@click.option(
    "--innovations",
    type=click.Choice(["normal", "heavy", "resampled"]),
    default="normal",
    help="heavy is t on 4 df.",
)
@click.option(
    "--ar",
    type=click.IntRange(0, 24),
    default=1,
    help="The errors' AR order. Beyond AR(1), they are as fitted.",
)
@click.option("--ma", type=click.IntRange(0, 12), default=0, help="The errors' MA order.")
@click.option(
    "--replications",
    metavar="R",
    type=click.IntRange(100),
    default=10_000,
    help="For each ρ. Default: 10,000.",
)
@click.option("--seed", metavar="S", type=click.IntRange(0), default=1)
@click.option("--save-design", metavar="FILE.toml", type=PATH, help="Also save it as an experiment file.")
@reads_data
@prints_results
def check(
    data: "Dataset",
    y: str,
    x: tuple[str, ...],
    no_constant: bool,
    labels: tuple[str, ...],
    level: float,
    save_design: Path | None,
    as_json: bool,
    out: Path | None,
    **settings: Any,
) -> None:
    """Simulate how each method's test behaves on these very regressors."""
    import engine.all_methods  # noqa: F401
    from engine.analyses.regression.check import report as check_report
    from engine.analyses.regression.check.compute import check_model
    from engine.analyses.requests import USUAL_METHODS, CheckSettings
    from engine.data.model import build_model
    from engine.simulation.editing.writing import as_text

    if save_design and save_design.suffix.lower() != ".toml":
        raise click.UsageError("--save-design needs a name that ends in .toml.")
    model = build_model(data, y, x, not no_constant)
    found = last_of(check_model(model, labels or USUAL_METHODS, level, CheckSettings(**settings)))
    if save_design:
        write_atomically(save_design, as_text(found.design.document).encode())
    table, terms = check_report.check_table(found, by_label=True), check_report.slopes(found)[:4]
    verdicts = [
        f"{check_report.verdict(found, one)} {check_report.flip_sentence(found, one)}".strip()
        for one in terms
    ]
    table = replace(table, notes=[*verdicts, *table.notes, *check_report.warnings(found)])
    report_on(data, [table], check_report.as_json(found), as_json, out)
