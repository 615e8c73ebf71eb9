"""Running an experiment on a pool of threads, as a generator of frozen snapshots."""

import os
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from engine.simulation.experiment import Experiment
from engine.simulation.samples import Sampler, block_size, true_values
from engine.simulation.tally import Limits, Tallier, Tally, fit_all, histogram_limits

# A task is a few blocks of one cell: long enough to make handing it over cheap, short enough to share out.
TASK_SECONDS = 0.03
PILOT_SAMPLES = 512


@dataclass(frozen=True)
class CellState:
    """`whole` covers whole blocks. `total` adds a last, cut block, which a longer run draws again."""

    whole: Tally | None = None
    total: Tally | None = None

    @property
    def replications(self) -> int:
        return self.total.replications if self.total else 0


@dataclass(frozen=True)
class Snapshot:
    experiment: Experiment
    cells: tuple[CellState, ...]
    done: int  # Replications, over all cells.
    seconds_left: float | None = None

    @property
    def planned(self) -> int:
        return self.experiment.replications * len(self.cells)

    @property
    def is_complete(self) -> bool:
        return self.done == self.planned


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _CellWork:
    """Hands out one cell's blocks, and computes them on whichever thread asks."""

    def __init__(self, experiment: Experiment, index: int, state: CellState, watched: bool) -> None:
        self.experiment, self.index, self.watched = experiment, index, watched
        self.design = experiment.cells[index].design
        self.block_size = size = block_size(self.design, experiment.effort)
        self.blocks_left = range(state.replications // size, -(-experiment.replications // size))
        self.blocks_a_task = 1
        self.limits: Limits | None = None

    def take(self) -> range:
        taken, self.blocks_left = (
            self.blocks_left[: self.blocks_a_task],
            self.blocks_left[self.blocks_a_task :],
        )
        return taken

    def compute(self, blocks: range, stopped: threading.Event) -> list[Tally]:
        # Made afresh for each task: a sampler kept for every cell would hold n numbers each.
        experiment, design, size = self.experiment, self.design, self.block_size
        sampler, truth = (
            Sampler(design, experiment.seed, experiment.effort),
            true_values(design, experiment.seed),
        )
        if self.watched and self.limits is None:
            pilot = fit_all(experiment, sampler.batch(0, min(size, PILOT_SAMPLES)))
            self.limits = histogram_limits(design, truth, pilot)
        tallier, tallies = Tallier(experiment, design, truth, self.limits), []
        began = time.perf_counter()
        for block in blocks:
            if stopped.is_set():
                break
            count = min(size, self.experiment.replications - block * size)
            tallies.append(tallier.tally(fit_all(experiment, sampler.batch(block, count)), count))
        self.blocks_a_task = max(1, int(len(blocks) * TASK_SECONDS / (time.perf_counter() - began + 1e-9)))
        return tallies


def _in_turn(work: list[_CellWork]) -> Iterator[tuple[_CellWork, range]]:
    """Every cell gets a task before any gets another, so the whole picture sharpens together."""
    while work := [cell for cell in work if cell.blocks_left]:
        for cell in work:
            yield cell, cell.take()


def run_experiment(
    experiment: Experiment,
    threads: int | None = None,
    start: tuple[CellState, ...] | None = None,
    watched: bool = False,
    interval: float = 0.2,
) -> Generator[Snapshot, None, None]:
    """Yield at the start, every `interval` seconds and at the end. Close the generator to stop.

    Blocks merge in their own order, so
    neither threads nor stopping and resuming from `start` change a digit. A watched run also
    keeps histograms.
    """
    states = list(start or [CellState()] * len(experiment.cells))
    work = [
        _CellWork(experiment, index, state, watched)
        for index, state in enumerate(states)
        if state.replications < experiment.replications
    ]
    done = sum(state.replications for state in states)
    yield Snapshot(experiment, tuple(states), done)

    threads, stopped, tasks = threads or available_threads(), threading.Event(), _in_turn(work)
    pool = ThreadPoolExecutor(threads, thread_name_prefix="rholab-block")
    pending: deque[tuple[_CellWork, Future[list[Tally]]]] = deque()
    planned, shown = experiment.replications * len(states), time.perf_counter()
    recent = deque([(shown, done)], maxlen=25)
    try:
        while True:
            while len(pending) < 3 * threads and (task := next(tasks, None)):
                pending.append((task[0], pool.submit(task[0].compute, task[1], stopped)))
            if not pending:
                break
            if wait([pending[0][1]], timeout=interval).done:
                cell, future = pending.popleft()
                state = before = states[cell.index]
                for tally in future.result():
                    total = tally.after(state.whole)
                    is_whole = tally.replications == cell.block_size
                    state = CellState(total if is_whole else state.whole, total)
                states[cell.index] = state
                done += state.replications - before.replications
            if (now := time.perf_counter()) - shown >= interval:
                if recent[0][1] == done:  # Time spent compiling says nothing of the pace.
                    recent.clear()
                recent.append((now, done))
                then, done_then = recent[0]
                left = (planned - done) * (now - then) / (done - done_then) if done > done_then else None
                yield Snapshot(experiment, tuple(states), done, left)
                shown = now
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
    yield Snapshot(experiment, tuple(states), done, 0.0)
