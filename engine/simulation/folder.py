"""A run folder: the experiment as resolved, a checkpoint and the summary."""

import platform
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import filelock
import numba
import numpy as np
import scipy
import tomli_w

from engine import __version__
from engine.files import read_bytes, write_atomically
from engine.problems import InputError
from engine.report.writers import as_csv
from engine.simulation.checkpoint import Checkpoints, DamagedCheckpoint
from engine.simulation.experiment import Experiment, build_experiment, read_document
from engine.simulation.runner import CellState, Snapshot, run_experiment
from engine.simulation.samples import true_values
from engine.simulation.summary import summary_table

RESOLVED, CHECKPOINT, SUMMARY, LOCK = "resolved.toml", "checkpoint.npz", "summary.csv", ".lock"
CHECKPOINT_SECONDS = 1.5
VERSIONS = {
    "rholab": __version__,
    "python": platform.python_version(),
    "numpy": np.__version__,
    "scipy": scipy.__version__,
    "numba": numba.__version__,
}

Notify = Callable[[str], None]


def _earlier_versions(folder: Path, experiment: Experiment) -> object:
    """The versions that last ran this experiment in the folder. Any other content is refused."""
    elsewhere = "It is left as it is. Choose another folder."
    if not (folder / RESOLVED).exists():
        for name in (SUMMARY, CHECKPOINT):
            if (folder / name).exists():
                raise InputError(f"{folder} holds a {name} of an unknown experiment. {elsewhere}", "out")
        return VERSIONS
    try:
        document = read_document(folder / RESOLVED)
        earlier = build_experiment(document)
    except InputError as error:
        raise InputError(f"{folder} holds a run that cannot be read. {error} {elsewhere}", "out") from None
    if not experiment.continues(earlier):
        raise InputError(f"{folder} holds a different experiment. {elsewhere}", "out")
    return document.get("versions")


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    lock = filelock.FileLock(folder / LOCK, blocking=False, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"Another run is using {folder}. Wait for it, or choose another folder.", "out"
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be used: {error.strerror}. Choose another folder.", "out"
        ) from None
    try:
        yield
    finally:
        lock.release()


def _stored_states(folder: Path, checkpoints: Checkpoints, notify: Notify) -> tuple[CellState, ...] | None:
    path = folder / CHECKPOINT
    if not path.exists():
        return None
    try:
        return checkpoints.unpack(read_bytes(path, most_megabytes=100_000))
    except DamagedCheckpoint:
        aside = path.rename(path.with_name(f"checkpoint-damaged-{time.time_ns()}.npz"))
        notify(f"{CHECKPOINT} was damaged, and is set aside as {aside.name}. The run starts again.")
        return None


def run_in_folder(
    experiment: Experiment, folder: Path, threads: int | None, notify: Notify
) -> Generator[Snapshot, None, None]:
    """Start, resume or extend the folder's run. Closing the generator saves how far it came."""
    _earlier_versions(folder, experiment)
    for cell in experiment.cells:  # A faulty design must not claim the folder.
        true_values(cell.design, experiment.seed)
    with _held(folder):
        versions, checkpoints = _earlier_versions(folder, experiment), Checkpoints(experiment)
        start = _stored_states(folder, checkpoints, notify)
        if start and (most := max(state.replications for state in start)) > experiment.replications:
            raise InputError(
                f"{folder} already holds {most:,} replications of this experiment, and is left as it is. "
                "Ask for at least that many, or choose another folder."
            )
        if start and versions != VERSIONS:
            notify("This run began under other versions, so its last digits may differ from a fresh run's.")
        write_atomically(
            folder / RESOLVED, tomli_w.dumps({**experiment.document, "versions": VERSIONS}).encode()
        )
        with closing(run_experiment(experiment, threads, start)) as snapshots:
            latest = saved = next(snapshots)
            if start and not latest.is_complete:
                notify(f"Carrying on from {latest.done:,} of {latest.planned:,} replications.")
            due = time.monotonic() + CHECKPOINT_SECONDS
            try:
                yield latest
                for latest in snapshots:
                    if (began := time.monotonic()) >= due:
                        write_atomically(folder / CHECKPOINT, checkpoints.pack(saved := latest))
                        # Saving never takes over a tenth of the time, however large the grid.
                        due = began + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - began))
                    yield latest
            finally:
                if latest.done != saved.done:
                    write_atomically(folder / CHECKPOINT, checkpoints.pack(latest))
        write_atomically(folder / SUMMARY, as_csv(summary_table(latest)).encode())
