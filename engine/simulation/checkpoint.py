"""A run's state as a NumPy archive. It holds sums, never draws, and nothing pickled."""

import hashlib
import io
import json
import zipfile

import numpy as np

from engine.simulation.experiment import FORMAT, Experiment
from engine.simulation.runner import CellState, Snapshot
from engine.simulation.tally import Tally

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
        arrays = {"format": np.array(FORMAT), "experiment": np.array(self._fingerprint)}
        for part in PARTS:
            tallies = {
                index: tally for index, state in enumerate(snapshot.cells) if (tally := getattr(state, part))
            }
            arrays[f"{part}_cells"] = np.array(list(tallies), dtype=np.int64)
            arrays[f"{part}_sums"] = np.array([tally.sums for tally in tallies.values()])
            arrays[f"{part}_outcomes"] = np.array([tally.outcomes for tally in tallies.values()])
        np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays)
        return buffer.getvalue()

    def unpack(self, content: bytes) -> tuple[CellState, ...]:
        parts: list[dict[int, Tally]] = []
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                if archive.zip.testzip() or archive["experiment"] != self._fingerprint:
                    raise DamagedCheckpoint
                for part in PARTS:
                    columns = (archive[f"{part}_{name}"] for name in ("cells", "sums", "outcomes"))
                    parts.append({int(index): Tally(*tally) for index, *tally in zip(*columns, strict=True)})
        except (
            zipfile.BadZipFile,
            ValueError,
            KeyError,
            EOFError,
            OSError,
            RuntimeError,
            TypeError,
        ) as error:
            raise DamagedCheckpoint from error
        return tuple(CellState(*(part.get(index) for part in parts)) for index in range(self._cells))
