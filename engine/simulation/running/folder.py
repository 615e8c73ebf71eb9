"""A run folder holds the experiment with its defaults written out, a checkpoint and the summary."""

import platform
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import filelock
import numba
import numpy as np
import scipy
import tomli_w

from engine import __version__
from engine.errors import InputError
from engine.files import DRAFT, FileInUse, move, read_bytes, write_atomically
from engine.report.writers import as_csv, for_spreadsheets
from engine.simulation.experiment import Experiment, build_experiment, read_document
from engine.simulation.running.block_fitter import BlockFitter
from engine.simulation.running.checkpoint import DamagedCheckpoint, pack, unpack
from engine.simulation.running.runner import CellState, Snapshot, run_experiment
from engine.simulation.running.summary import summary_table
from engine.simulation.running.tasks import Pool

RESOLVED, CHECKPOINT, SUMMARY, LOCK = "resolved.toml", "checkpoint.npz", "summary.csv", ".lock"
COMPARISON = "comparison.csv"  # In a study's folder, which holds several runs.
EARLIER_SUMMARY = "summary-before-extending.csv"
CHECKPOINT_SECONDS = 1.5
CARRYING_ON = "Carrying on from"
RUN_AGAIN = "A method has been corrected since this run began, so its cells start again on the same samples."
VERSIONS = {
    "rholab": __version__,
    "python": platform.python_version(),
    "numpy": np.__version__,
    "scipy": scipy.__version__,
    "numba": numba.__version__,
}

Notify = Callable[[str], None]


def write_resolved(experiment: Experiment, folder: Path) -> None:
    write_atomically(folder / RESOLVED, tomli_w.dumps({**experiment.document, "versions": VERSIONS}).encode())
    for plugin in {one.plugin for one in experiment.header.user_functions if one.plugin.source}:
        # It is a record for the reader. Rholab never runs this copy by itself.
        write_atomically(folder / f"plugin-{plugin.digest[:8]}.py", plugin.source.encode())


def write_summary(snapshot: Snapshot, folder: Path) -> None:
    write_atomically(folder / SUMMARY, for_spreadsheets(as_csv(summary_table(snapshot))))


def _earlier_versions(folder: Path, experiment: Experiment) -> object:
    """Return the versions that last ran this experiment in the folder. Refuse a folder with another run."""
    elsewhere = "It is left as it is. Choose another folder."
    if not (folder / RESOLVED).exists():
        for name in (SUMMARY, CHECKPOINT, COMPARISON):
            if (folder / name).exists():
                raise InputError(f"{folder} holds a {name} of an unknown experiment. {elsewhere}", "out")
        return VERSIONS
    try:
        document = read_document(folder / RESOLVED)
        earlier = build_experiment(document, is_stored=True)
    except InputError as error:
        raise InputError(f"{folder} holds a run that cannot be read. {error} {elsewhere}", "out") from None
    before = {one.id: one.digest for one in earlier.header.user_functions}
    for one in (
        one for one in experiment.header.user_functions if before.get(one.id, one.digest) != one.digest
    ):
        raise InputError(
            f"{folder} holds a different experiment: the source of {one.id} has changed since that run. "
            f"{elsewhere}",
            "out",
        )
    if (experiment.fingerprint, list(experiment.factors)) != (earlier.fingerprint, list(earlier.factors)):
        raise InputError(f"{folder} holds a different experiment. {elsewhere}", "out")
    return document.get("versions")


@contextmanager
def _held(folder: Path, patience: float) -> Iterator[None]:
    lock = filelock.FileLock(folder / LOCK, timeout=patience, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(poll_interval=0.01)
    except filelock.Timeout:
        raise InputError(
            f"Another run is using {folder}. Wait for it, or choose another folder.", "out"
        ) from None
    except OSError as error:
        raise InputError(
            f"{folder} cannot be used: {error.strerror}. Choose another folder.", "out"
        ) from None
    try:
        for name in (RESOLVED, CHECKPOINT, SUMMARY):  # What a killed run was in the middle of writing.
            for draft in folder.glob(f".{name}.*{DRAFT}"):
                with suppress(PermissionError):
                    draft.unlink()
        yield
    finally:
        lock.release()


def _stored_states(folder: Path, experiment: Experiment, notify: Notify) -> tuple[CellState, ...] | None:
    path = folder / CHECKPOINT
    if not path.exists():
        return None
    try:
        return unpack(read_bytes(path, most_megabytes=100_000), experiment)
    except DamagedCheckpoint:
        move(path, aside := path.with_name(f"checkpoint-damaged-{time.time_ns()}.npz"), path)
        notify(f"{CHECKPOINT} was damaged, and is set aside as {aside.name}. The run starts again.")
        return None


def stored_run(folder: Path, notify: Notify, patience: float = 0) -> Snapshot:
    """Return a snapshot of how far a folder's run has come, without carrying it on."""
    if not (folder / RESOLVED).exists():
        raise InputError(f"{folder} holds no run. Choose the folder that has its {RESOLVED}.")
    experiment = build_experiment(read_document(folder / RESOLVED), is_stored=True)
    try:  # A checkpoint is always whole, so a folder that is in use or read-only can be looked at.
        states = unpack((folder / CHECKPOINT).read_bytes(), experiment)
    except (OSError, DamagedCheckpoint):
        with _held(folder, patience):
            states = _stored_states(folder, experiment, notify) or (CellState(),) * len(experiment.designs)
    return Snapshot(experiment, states, sum(state.replications for state in states))


def _checkpointed(
    snapshots: Iterator[Snapshot], path: Path, notify: Notify
) -> Generator[Snapshot, None, Snapshot]:
    latest = saved = next(snapshots)
    due = time.monotonic() + CHECKPOINT_SECONDS
    try:
        yield latest
        for latest in snapshots:
            if (began := time.monotonic()) >= due and latest.done != saved.done:
                with suppress(FileInUse):  # The next turn will do as well.
                    write_atomically(path, pack(latest), patience=0.1)
                    saved = latest
                # A grid so large that saving takes over a third of the time is saved less often.
                due = began + max(CHECKPOINT_SECONDS, 3 * (time.monotonic() - began))
            if not latest.is_complete:  # The end is announced only when all of it is on disk.
                yield latest
    finally:
        if latest.done != saved.done:
            try:
                write_atomically(path, pack(latest))
            except FileInUse:
                notify(
                    f"Another program holds {path.name}, so it lacks the last {latest.done - saved.done:,} "
                    "replications. To carry on or reopen the run, Rholab will compute them again."
                )
    return latest


def run_in_folder(
    experiment: Experiment, folder: Path, make_pool: Callable[[], Pool], notify: Notify, patience: float = 0
) -> Generator[Snapshot, None, None]:
    """Start, resume or extend the folder's run. Closing the generator saves how far it came.

    `patience` is how many seconds to wait for another run to let go of the folder.
    """
    _earlier_versions(folder, experiment)
    experiment.verify()  # A faulty design or an absent cluster must not claim the folder.
    if experiment.header.user_functions:  # Nor must a result of the wrong shape.
        BlockFitter(experiment.header, experiment.designs[0]).trial()
    with closing(make_pool()) as pool, _held(folder, patience):
        versions, start = _earlier_versions(folder, experiment), _stored_states(folder, experiment, notify)
        counts = [state.replications for state in start or ()]
        if any(count > target for count, target in zip(counts, experiment.targets, strict=False)):
            most = max(*counts[: len(experiment.cells)], experiment.replications + 1)
            raise InputError(
                f"{folder} already holds {most:,} replications of this experiment, and is left as it is. "
                "Ask for at least that many, or choose another folder."
            )
        if start and sum(counts) < sum(experiment.targets) and any(state.is_outdated for state in start):
            notify(RUN_AGAIN)
            start = tuple(CellState() if state.is_outdated else state for state in start)
            counts = [state.replications for state in start]
        if start and versions != VERSIONS:
            notify("This run began under other versions, so its last digits may differ from a fresh run's.")
        if sum(counts) < sum(experiment.targets) and (folder / SUMMARY).exists():
            # Otherwise the folder would look finished.
            move(folder / SUMMARY, folder / EARLIER_SUMMARY, folder / SUMMARY)
        write_resolved(experiment, folder)
        if 0 < sum(counts) < (planned := sum(experiment.targets)):
            notify(f"{CARRYING_ON} {sum(counts):,} of {planned:,} replications.")
        with closing(run_experiment(experiment, pool, start)) as snapshots:
            last = yield from _checkpointed(snapshots, folder / CHECKPOINT, notify)
        write_summary(last, folder)
        with suppress(FileNotFoundError, PermissionError):
            (folder / EARLIER_SUMMARY).unlink()
    yield last
