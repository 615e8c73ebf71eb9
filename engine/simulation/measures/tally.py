"""A tally is what is kept of a cell's samples. Its size does not grow with the replications."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.numerics.jit import Floats, Integers
from engine.numerics.outcome import FAILED
from engine.numerics.quantiles import NO_KNOTS, with_samples
from engine.simulation.measures.sums import merge_sums

NEVER = np.iinfo(np.int64).max
MOST_MESSAGES = 5  # The distinct messages kept per method, since each may quote its own sample.


class Key(NamedTuple):
    """A key names the method and quantity of a row of sums, and which of a measure's `needs` they meet."""

    method: int
    quantity: str
    has: tuple[str, ...]


@dataclass(frozen=True)
class Tally:
    """A tally sums up some samples. It never changes, so a snapshot can share it with a run that goes on."""

    keys: tuple[Key, ...]
    sums: Floats  # [key, field]
    outcomes: Integers  # [method, code]
    first_with: Integers  # [method, code]: the first sample that did not simply fit, so it can be shown.
    refusals: Mapping[int, str] = field(default_factory=dict)  # Why a method does not apply to this cell.
    # By a key's row and a measure's `distribution`. A single block holds its sorted values in place of knots.
    distributions: Mapping[tuple[int, str], Floats] = field(default_factory=dict)
    # These count a user's function's failures, by the method's place and the message.
    exceptions: Mapping[tuple[int, str], int] = field(default_factory=dict)

    @property
    def replications(self) -> int:
        return int(self.outcomes[0].sum())

    def failed(self, method: int) -> int:
        return int(self.outcomes[method, FAILED:].sum())

    def after(self, earlier: "Tally | None") -> "Tally":
        """Return this block's tally merged with `earlier`, the tally of the blocks before it."""
        before = earlier.distributions if earlier else {}
        knots = {at: with_samples(before.get(at, NO_KNOTS), own) for at, own in self.distributions.items()}
        exceptions = dict(earlier.exceptions if earlier else {})
        for key, count in self.exceptions.items():
            if key in exceptions or sum(method == key[0] for method, _ in exceptions) < MOST_MESSAGES:
                exceptions[key] = exceptions.get(key, 0) + count
        if earlier is None:
            return Tally(
                self.keys, self.sums, self.outcomes, self.first_with, self.refusals, knots, exceptions
            )
        merge_sums(earlier.sums, self.sums, sums := np.empty_like(self.sums))
        first_with = np.minimum(earlier.first_with, self.first_with)
        return Tally(
            self.keys, sums, earlier.outcomes + self.outcomes, first_with, self.refusals, knots, exceptions
        )
