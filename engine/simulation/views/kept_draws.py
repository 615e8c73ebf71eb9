"""This module computes one cell's draws again, a little at a time, and keeps them while it is on show."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.numerics.jit import Floats
from engine.simulation.experiment import Experiment
from engine.simulation.running.replay import Replayed, replay

MOST_ESTIMATES, MOST_TESTS, MOST_NUMBERS = 200_000, 50_000, 4_000_000
# The rows of a tested quantity's draws.
ESTIMATE, P_AT_TRUTH, P_AT_ZERO, LOW, HIGH = range(5)


@dataclass(frozen=True)
class _Part:
    start: int
    stop: int
    values: Mapping[tuple[int, str], Floats]  # By method and quantity: [row, sample].


@dataclass(frozen=True)
class KeptDraws:
    """This keeps every quantity's estimates or, with `tested`, that one's tests and maybe its intervals."""

    fingerprint: str = ""
    cell: int = 0
    tested: str = ""
    has_intervals: bool = False  # A likelihood-ratio interval costs dozens of fits.
    parts: tuple[_Part, ...] = ()
    wanted: int = 0

    @property
    def count(self) -> int:
        return self.parts[-1].stop if self.parts else 0

    def of(self, method: int, quantity: str) -> Floats | None:
        found = [part.values[method, quantity] for part in self.parts if (method, quantity) in part.values]
        values = np.concatenate(found, axis=1) if found else None
        return values if values is not None and values.size else None

    def _reduce(self, experiment: Experiment, block: Replayed) -> _Part:
        values, truth = {}, experiment.truth(self.cell).of(self.tested)
        for method, found in enumerate(block.fits):
            for name in [self.tested] if self.tested else () if isinstance(found, str) else found.names:
                if (draws := block.of(method, name)) is None:
                    continue
                rows = [draws.estimates]
                if self.tested:
                    at_zero = draws.p_values(0)
                    rows += [draws.p_values(truth) if truth else at_zero, at_zero]
                if self.has_intervals:
                    rows += draws.interval(experiment.designs[self.cell].level)
                values[method, name] = np.array(rows)
        return _Part(block.block.start, block.block.start + block.count, values)

    def about(self, experiment: Experiment, cell: int, tested: str, has_intervals: bool) -> "KeptDraws":
        """Return these draws if they are the ones wanted, or else an empty set to start from."""
        empty = KeptDraws(experiment.fingerprint, cell, tested, has_intervals)
        return self if replace(self, parts=(), wanted=0) == empty else empty

    def extended(self, experiment: Experiment, available: int, seconds: float) -> "KeptDraws":
        """Return these draws with as many more blocks as `seconds` allow: at least one, if any is wanted."""
        cell, tested, deadline = self.cell, self.tested, time.perf_counter() + seconds
        width = len(experiment.methods) * (5 if tested else 2 * len(experiment.designs[cell].terms) + 4)
        wanted = min(available, MOST_TESTS if tested else MOST_ESTIMATES, max(1000, MOST_NUMBERS // width))
        parts = [part for part in self.parts if part.stop <= wanted]
        reached = parts[-1].stop if parts else 0
        for block in replay(experiment, cell, reached, wanted) if reached < wanted else ():
            parts = [
                *(part for part in parts if part.start < block.block.start),
                self._reduce(experiment, block),
            ]
            if time.perf_counter() > deadline:
                break
        return replace(self, parts=tuple(parts), wanted=wanted)
