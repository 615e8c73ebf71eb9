"""A checkpoint is a run's state as a NumPy archive. It holds sums and knots, never draws or pickles."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.numerics.quantiles import NO_KNOTS
from engine.simulation.experiment import FORMAT, Experiment
from engine.simulation.measures.sums import FIELDS
from engine.simulation.measures.tally import Key, Tally
from engine.simulation.running.corrections import corrected_since
from engine.simulation.running.runner import CellState, Snapshot

UNREADABLE = (zipfile.BadZipFile, ValueError, LookupError, EOFError, OSError, RuntimeError, TypeError)


class DamagedCheckpoint(Exception):
    pass


def pack(snapshot: Snapshot) -> bytes:
    """Return a checkpoint's bytes.

    Tallies lie end to end. `places` gives each one's cell, whether its last block is cut, and its layout.
    """
    layouts: dict[object, int] = {}
    tallies, places = [], []
    for cell, state in enumerate(snapshot.cells):
        for is_cut, tally in enumerate((state.whole, None if state.total is state.whole else state.total)):
            if tally:
                layout = tally.keys, tuple(tally.refusals.items()), tuple(tally.distributions)
                places.append((cell, is_cut, layouts.setdefault(layout, len(layouts))))
                tallies.append(tally)
    knots = [own for tally in tallies for own in tally.distributions.values()]
    np.savez(
        buffer := io.BytesIO(),
        allow_pickle=False,
        format=np.array(FORMAT),
        corrections=np.array(min(state.corrections for state in snapshot.cells)),
        experiment=np.array(snapshot.experiment.fingerprint),
        layouts=np.array(json.dumps(list(layouts))),
        exceptions=np.array(json.dumps([list(tally.exceptions.items()) for tally in tallies])),
        places=np.array(places, np.int64),
        sums=np.concatenate([np.empty((0, FIELDS)), *(tally.sums for tally in tallies)]),
        outcomes=np.array([tally.outcomes for tally in tallies]),
        first_with=np.array([tally.first_with for tally in tallies]),
        knots=np.concatenate([NO_KNOTS, *knots]),
        knot_counts=np.array([len(own) for own in knots], np.int64),
    )
    return buffer.getvalue()


def _tallies(archive: Mapping[str, Any]) -> dict[tuple[int, int], Tally]:
    layouts = [
        (tuple(Key(method, quantity, tuple(has)) for method, quantity, has in keys), dict(refusals), kept)
        for keys, refusals, kept in json.loads(archive["layouts"].item())
    ]
    knots = iter(np.split(archive["knots"], archive["knot_counts"].cumsum()))
    sums, tallies, end = archive["sums"], {}, 0
    exceptions = iter(json.loads(archive["exceptions"].item()) if "exceptions" in archive else ())
    for (cell, is_cut, layout), outcomes, first_with in zip(
        archive["places"].tolist(), archive["outcomes"], archive["first_with"], strict=True
    ):
        keys, refusals, kept = layouts[layout]
        distributions = {(row, kind): next(knots) for row, kind in kept}
        raised = {(method, words): count for (method, words), count in next(exceptions, ())}
        tallies[cell, is_cut] = Tally(
            keys, sums[end : end + len(keys)], outcomes, first_with, refusals, distributions, raised
        )
        end += len(keys)
    return tallies


def unpack(content: bytes, experiment: Experiment) -> tuple[CellState, ...]:
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            if archive.zip.testzip() or archive["experiment"] != experiment.fingerprint:
                raise DamagedCheckpoint
            found, known = _tallies(archive), int(archive.get("corrections", 0))
    except UNREADABLE as error:
        raise DamagedCheckpoint from error

    def state_of(cell: int) -> CellState:
        state = CellState(whole := found.get((cell, 0)), found.get((cell, 1), whole))
        is_outdated = state.total and corrected_since(known, experiment, cell)
        return replace(state, corrections=known) if is_outdated else state

    return tuple(map(state_of, range(len(experiment.designs))))
