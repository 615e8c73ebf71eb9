"""This computes a table's numbers: quantiles, the p-value of an observed statistic, and response surfaces."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from engine.critical_values.limits import Limit, limit_within_reach
from engine.critical_values.p_values import SimulatedP, simulated_p
from engine.critical_values.surface import FEWEST_SIZES, POOR_FIT, Surface, fit_surface
from engine.critical_values.tabulated import Observed, Tabulated, reference_of, tabulated_in
from engine.numerics.jit import Floats
from engine.numerics.quantiles import Distribution
from engine.simulation.experiment import Experiment
from engine.simulation.measures.definitions import quantile_with_error
from engine.simulation.running.runner import Snapshot
from engine.simulation.running.summary import distribution_in
from engine.simulation.views.selection import cell_label

TOO_ROUGH = Limit(
    why_none="The extrapolated limits are out of order or impossible, so they are too rough to show. Add "
    "longer series, or run more replications."
)


class Extrapolation(NamedTuple):
    """This is what a group of rows that differ only in their length says of the limit as n → ∞."""

    cell: int  # The longest of those rows.
    label: str  # Their levels of the other factors.
    limit: Limit
    has_enough_lengths: bool
    surfaces: list[Surface | None]  # One for each probability, or none at all.

    @property
    def is_exact(self) -> bool:
        """Say whether its limit is known from theory, and not extrapolated."""
        return self.limit.point is not None or self.limit.is_reference

    @property
    def fits_poorly(self) -> bool:
        return any(one and one.p < POOR_FIT / len(self.surfaces) for one in self.surfaces)


class Entries(NamedTuple):
    """These are one quantity's critical values, as [cell, probability]. A cell with no sample yet has NaN."""

    statistic: Tabulated
    distributions: list[Distribution | None]
    values: Floats
    errors: Floats
    extrapolations: list[Extrapolation]

    @property
    def fitted(self) -> list[Extrapolation]:
        return [one for one in self.extrapolations if one.surfaces]

    def tail_of(self, observed: Observed) -> str:
        return observed.tail or self.statistic.tail

    def p_value(self, cell: int, observed: Observed) -> SimulatedP:
        if (null := self.distributions[cell]) is None:
            return SimulatedP()
        return simulated_p(null, observed.value, self.tail_of(observed), self.statistic.tail == "both")


def _are_possible(
    surfaces: list[Surface | None], probabilities: Sequence[float], statistic: Tabulated
) -> bool:
    pairs = sorted((p, one.coefficients[0]) for p, one in zip(probabilities, surfaces, strict=True) if one)
    return bool(
        (
            np.diff([statistic.declared.least, *(limit for _, limit in pairs), statistic.declared.most]) >= 0
        ).all()
    )


def _extrapolations(
    experiment: Experiment, statistic: Tabulated, values: Floats, errors: Floats
) -> Iterator[Extrapolation]:
    groups: dict[str, list[int]] = {}
    for cell in range(len(experiment.cells)):
        groups.setdefault(cell_label(experiment, cell, without=["n"]), []).append(cell)
    for label, cells in groups.items():
        sizes = np.array([experiment.designs[cell].n for cell in cells], float)
        longest, surfaces = cells[sizes.argmax()], list[Surface | None]()
        limit = limit_within_reach(statistic, experiment.designs[longest])
        if not limit.why_none:
            points = [limit.point] * values.shape[1]
            if limit.is_reference and (test := reference_of(experiment, longest, statistic)):
                points = special.chdtri(test.df, 1 - np.array(experiment.header.probabilities)).tolist()
            columns = zip(values[cells].T, errors[cells].T, points, strict=True)
            surfaces = [fit_surface(sizes, own, error, limit.power, point) for own, error, point in columns]
            if not _are_possible(surfaces, experiment.header.probabilities, statistic):
                limit, surfaces = TOO_ROUGH, []
        yield Extrapolation(
            longest, label, limit, len(cells) >= FEWEST_SIZES, surfaces if any(surfaces) else []
        )


def entries_of(snapshot: Snapshot, quantity: str) -> Entries:
    experiment, distributions = snapshot.experiment, []
    statistic = tabulated_in(experiment)[quantity]
    for cell in range(len(experiment.cells)):
        scale = statistic.scale(experiment.designs[cell].n)
        distributions.append(distribution_in(snapshot, cell, 0, statistic.declared.name, "estimate", scale))
    found = [
        [quantile_with_error(own, p) if own else (math.nan,) * 2 for p in experiment.header.probabilities]
        for own in distributions
    ]
    values, errors = np.moveaxis(np.array(found), 2, 0)
    extrapolations = list(_extrapolations(experiment, statistic, values, errors))
    return Entries(statistic, distributions, values, errors, extrapolations)


def _settings(experiment: Experiment, cell: int, with_n: bool = True) -> dict[str, Any]:
    levels = dict(zip(experiment.factors, experiment.cells[cell].levels, strict=True))
    levels.pop("n", None)
    return ({"n": experiment.designs[cell].n} if with_n else {}) | levels


def _names(entries: Entries) -> dict[str, str]:
    return {"method": entries.statistic.method.label, "quantity": entries.statistic.quantity}


def _rows(experiment: Experiment, entries: Entries, cell: int) -> Iterator[dict[str, Any]]:
    columns = experiment.header.probabilities, entries.values[cell].tolist(), entries.errors[cell].tolist()
    for probability, value, error in zip(*columns, strict=True):
        found = {"probability": probability, "value": value, "mcse": error}
        yield _settings(experiment, cell) | _names(entries) | found


def _surfaces(experiment: Experiment, entries: Entries) -> Iterator[dict[str, Any]]:
    for fitted in entries.fitted:
        for probability, own in zip(experiment.header.probabilities, fitted.surfaces, strict=True):
            if own:
                yield (
                    _settings(experiment, fitted.cell, with_n=False)
                    | _names(entries)
                    | {
                        "probability": probability,
                        "power": fitted.limit.power,
                        "limit": float(own.coefficients[0]),
                        "mcse": float(own.errors[0]),
                        "coefficients": own.coefficients.tolist(),
                        "chi_squared": float(own.chi_squared),
                        "df": own.df,
                        "p": own.p,
                    }
                )


def _p_values(experiment: Experiment, entries: Entries, observed: Observed) -> Iterator[dict[str, Any]]:
    for cell in range(len(experiment.cells)):
        p, error = entries.p_value(cell, observed)
        yield (
            _settings(experiment, cell)
            | _names(entries)
            | {
                "observed": observed.value,
                "tail": entries.tail_of(observed),
                "p": p,
                "mcse": error,
            }
        )


def as_json(snapshot: Snapshot, every: list[Entries], observed: Observed | None) -> dict[str, Any]:
    experiment, cells = snapshot.experiment, range(len(snapshot.experiment.cells))
    return {
        "rows": [row for cell in cells for own in every for row in _rows(experiment, own, cell)],
        "surfaces": [surface for own in every for surface in _surfaces(experiment, own)],
        "p_values": list(_p_values(experiment, every[0], observed)) if observed else [],
        "replications": experiment.replications,
        "seed": experiment.header.seed,
    }
