"""A run's state as a NumPy archive. It holds sums, never draws, and nothing pickled."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.simulation.experiment import FORMAT, Experiment
from engine.simulation.runner import CellState, Snapshot
from engine.simulation.sums import FIELDS
from engine.simulation.tally import Key, Tally

PARTS = ("whole", "total")


class DamagedCheckpoint(Exception):
    pass


def _fingerprint(experiment: Experiment) -> str:
    cells = [(cell.design.terms, cell.design.departures()) for cell in experiment.cells]
    labels = [method.label for method in experiment.methods]
    text = json.dumps([experiment.seed, labels, experiment.measures, cells], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


class Checkpoints:
    """Packs and unpacks the states of one experiment."""

    def __init__(self, experiment: Experiment) -> None:
        self._cells, self._fingerprint = len(experiment.cells), _fingerprint(experiment)

    def pack(self, snapshot: Snapshot) -> bytes:
        """Tallies lie end to end. Each names its layout, which says what its rows are."""
        arrays = {"format": np.array(FORMAT), "experiment": np.array(self._fingerprint)}
        layouts: dict[object, int] = {}
        for part in PARTS:
            tallies = {
                index: tally for index, state in enumerate(snapshot.cells) if (tally := getattr(state, part))
            }
            kinds = [
                layouts.setdefault((t.keys, tuple(t.refusals.items())), len(layouts))
                for t in tallies.values()
            ]
            arrays[f"{part}_cells"] = np.array([list(tallies), kinds], dtype=np.int64).T
            arrays[f"{part}_sums"] = np.concatenate(
                [np.empty((0, FIELDS)), *(t.sums for t in tallies.values())]
            )
            arrays[f"{part}_outcomes"] = np.array([tally.outcomes for tally in tallies.values()])
        arrays["layouts"] = np.array(json.dumps(list(layouts)))
        np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays)
        return buffer.getvalue()

    def _tallies(self, archive: Mapping[str, Any], part: str) -> dict[int, Tally]:
        layouts = [
            (tuple(Key(method, quantity, tuple(has)) for method, quantity, has in keys), dict(refusals))
            for keys, refusals in json.loads(archive["layouts"].item())
        ]
        sums, tallies, end = archive[f"{part}_sums"], {}, 0
        for (index, kind), outcomes in zip(
            archive[f"{part}_cells"].tolist(), archive[f"{part}_outcomes"], strict=True
        ):
            keys, refusals = layouts[kind]
            tallies[index], end = (
                Tally(keys, sums[end : end + len(keys)], outcomes, refusals),
                end + len(keys),
            )
        return tallies

    def unpack(self, content: bytes) -> tuple[CellState, ...]:
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                if archive.zip.testzip() or archive["experiment"] != self._fingerprint:
                    raise DamagedCheckpoint
                parts = [self._tallies(archive, part) for part in PARTS]
        except (
            zipfile.BadZipFile,
            ValueError,
            LookupError,
            EOFError,
            OSError,
            RuntimeError,
            TypeError,
        ) as error:
            raise DamagedCheckpoint from error
        return tuple(CellState(*(part.get(index) for part in parts)) for index in range(self._cells))
