"""This reads figures from a study's runs so far, each with what it takes to judge a printed one by it."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.methods.regression.batch import Batch
from engine.numerics.jit import Floats
from engine.simulation.design.regression import Design
from engine.simulation.running.block_fitter import blocks_of
from engine.simulation.running.runner import Snapshot
from engine.simulation.running.summary import Row, cell_rows
from engine.simulation.sampling.regression import Sampler

T = TypeVar("T")
Levels = Mapping[str, float]
MARGIN = 3.5


class Judgement(NamedTuple):
    """It says whether a printed figure fits ours, and why a fit would say little, if it would."""

    fits: bool
    doubt: str = ""


class Reproduced(NamedTuple):
    """This is our value for a printed figure, with its Monte Carlo standard error."""

    value: float
    mcse: float = 0.0
    samples: int = 0
    whole: float = 0.0  # For a rate, the value that stands for all samples: 1, 100 or 1,000.
    # A figure that is not compared as a number judges the printed text itself, given its count of samples.
    judge: Callable[[str, int], Judgement] | None = None

    @classmethod
    def of(cls, row: Row, scale: float = 1.0) -> "Reproduced":
        return cls(scale * row.value, abs(scale) * row.mcse, row.replications - row.failed)

    @classmethod
    def rate(cls, share: float, count: int, whole: float = 1.0) -> "Reproduced":
        return cls(whole * share, whole * math.sqrt(share * (1 - share) / count), count, whole)

    def tolerance(self, theirs: int, printed: float = math.nan) -> float:
        """Return how far a printed figure from `theirs` samples may lie: MARGIN combined standard errors.

        Its standard error is taken as ours at its count of samples, and a rate's is pooled.
        """
        if self.whole:
            share = (self.value * self.samples + printed * theirs) / (self.samples + theirs) / self.whole
            return (
                MARGIN * self.whole * math.sqrt(max(share * (1 - share), 0) * (1 / self.samples + 1 / theirs))
            )
        return MARGIN * self.mcse * math.sqrt(1 + self.samples / theirs) if self.mcse > 0 else 0.0


class Results:
    """This reads one experiment's figures. It caches them, so make a new one for a later snapshot."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.experiment, self._kept = snapshot, snapshot.experiment, dict[Hashable, Any]()
        self._cells = {
            tuple(round(float(level), 6) for level in cell.levels): index
            for index, cell in enumerate(self.experiment.cells)
        }

    def cell(self, levels: Levels) -> int:
        return self._cells[tuple(round(levels[factor], 6) for factor in self.experiment.factors)]

    def kept(self, compute: Callable[..., T], *settings: Hashable) -> T:
        if (key := (compute, settings)) not in self._kept:
            self._kept[key] = compute(self, *settings)
        found: T = self._kept[key]
        return found

    def _rows(self, cell: int) -> dict[tuple[str, ...], Row]:
        return {row[:3]: row for row in cell_rows(self.snapshot, cell) if math.isfinite(row.value)}

    def row(self, levels: Levels, method: str, quantity: str, measure: str) -> Row | None:
        return self.kept(Results._rows, self.cell(levels)).get((method, quantity, measure))

    def figure(
        self, levels: Levels, method: str, quantity: str, measure: str, scale: float = 1.0
    ) -> Reproduced | None:
        if not (row := self.row(levels, method, quantity, "sd" if measure == "variance" else measure)):
            return None
        if measure in ("rejection", "on-bound"):
            return Reproduced.rate(row.value, row.replications - row.failed, scale)
        return (
            Reproduced.of(row, scale)
            if measure != "variance"
            else Reproduced.of(row, 2 * row.value)._replace(value=row.value**2)
        )

    def cross_products(self, cell: int, losses: Callable[[Batch], Floats]) -> Floats | None:
        """Return Σ z z' for z = (1, losses), over a finished cell's samples, drawn again from their seeds."""
        design, header = self.experiment.designs[cell], self.experiment.header
        if not (self.snapshot.is_complete and isinstance(design, Design)):
            return None

        def blocks() -> Iterator[Floats]:
            sampler = Sampler(design, header.seed)
            for block, count in blocks_of(header, design).between(0, header.replications):
                with np.errstate(all="ignore"):
                    own = losses(sampler.batch(block, count))
                z = np.vstack([np.ones(count), own.reshape(len(own), -1)[:, :count]])
                yield z[:, (good := np.isfinite(z).all(axis=0))] @ z[:, good].T

        return np.asarray(sum(blocks()))


def ratio_of_means(products: Floats, above: int, below: int) -> Reproduced:
    """Return the ratio of the means of two losses in `cross_products`, with the delta method's error."""
    a, b, count = above + 1, below + 1, products[0, 0]
    ratio = products[0, a] / products[0, b]
    squares = max(products[a, a] - 2 * ratio * products[a, b] + ratio**2 * products[b, b], 0)
    return Reproduced(
        float(ratio), float(math.sqrt(squares * count / max(count - 1, 1)) / products[0, b]), int(count)
    )
