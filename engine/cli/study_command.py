"""This command recomputes a published study."""

import os
from contextlib import closing
from pathlib import Path

import click

from engine.cli.options import PATH
from engine.cli.output import follow, note, report
from engine.cli.run_command import computes
from engine.errors import InputError, counted

NAMES = ("siebrasse", "hildreth-dent", "alpargu", "racine", "jeong")


@click.command()
@click.argument("name", metavar="STUDY", type=click.Choice(NAMES, case_sensitive=False))
@click.option(
    "--out", metavar="DIR", type=PATH, required=True, help="For the comparison, and the runs behind it."
)
@click.option("--replications", metavar="R", type=click.IntRange(2), help="Default: as published.")
@click.option("--table", "tables", metavar="T", multiple=True, help="Only this table. Repeat it for more.")
@computes
@click.option("--json", "as_json", is_flag=True, help="Print the comparison as JSON too.")
def reproduce(
    name: str,
    out: Path,
    replications: int | None,
    tables: tuple[str, ...],
    threads: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Recompute a published study, and write DIR/comparison.csv.

    STUDY is siebrasse, hildreth-dent, alpargu, racine or jeong. On the same DIR it resumes, and a larger
    --replications extends the runs. With --table, the other tables' rows stay in the file.
    """
    from engine.simulation.running.cluster import pool_for
    from engine.simulation.running.folder import COMPARISON, RESOLVED, run_in_folder
    from engine.studies import comparison, comparison_file
    from engine.studies.index import STUDIES
    from engine.studies.tables import agreement_table

    study = STUDIES[name]
    plans = comparison.plans_for(study, cells := study.cells_of(tables), replications)
    if os.path.exists(out / RESOLVED):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"{out} holds an experiment's run, and is left as it is. Choose another folder.", "out"
        )
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out} cannot be used: {error.strerror}. Choose another folder.", "out") from None
    # Read before the runs are extended, while they still give the figures in the file.
    recovered = comparison_file.informative_of_old_rows(study, out, note) if tables else {}
    steps = comparison.run_study(
        plans,
        lambda own, plan: run_in_folder(plan, out / own, lambda: pool_for(scheduler, threads, note), note),
    )
    with closing(steps):
        last = follow(steps, "replications", lambda step: (step.done, max(step.planned, 1)))
        found = comparison.compare(study, cells, last.runs)
    kept = comparison_file.save_in_folder(study, found, out, recovered, note)
    report([agreement_table(study, found)], {"rows": comparison_file.as_records(found)}, as_json, None)
    others = f", with {counted(kept, 'row')} of other tables from before" if kept else ""
    note(f"The cells are in {out / COMPARISON}{others}")
