"""This finds critical values c(z) that keep a coefficient's test at its level for every ρ.

Where ρ is g, (b_g − β) / s_g is Student's t and is independent of the residuals' direction. So a sample's
chance of rejecting is known once that direction is, and it is summed in place of a count of rejections.
Every sample serves every g, weighted by its likelihood ratio. The sums are tabulated by z and c, once.
"""

import threading

import numpy as np
from scipy import special

from engine.methods.regression.batch import Regressors
from engine.methods.regression.likelihood_maximum import likelihood_fit
from engine.methods.regression.persistence import RANDOM_WALK, RhoGrid, grid_of, mean_under, simulated
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED
from engine.numerics.tails import STEP, add_tails, tail_lookup
from engine.progress import holding, stop_if_asked, tracked

LADDER = (1e-5, 1e-4, 0.001, 0.003, 0.01, 0.025, 0.05, 0.1, 0.2, 0.4, 0.7)
FIRST_RUNG = LADDER.index(0.05)
SAMPLES, BINS, KNOTS = 2048, 96, 21
# Power is taken against a coefficient that is normal with 3 GLS standard errors as its deviation.
LOG_SPREAD = np.log(10) / 2
SHORTNESS, SMOOTHNESS = 0.1, 0.0005
# Catmull and Rom's cubic: rows are powers of the fraction, and columns the four neighbours.
CUBIC = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def log_t(df: float, level: Floats | float) -> Floats:
    """Return the log of Student's two-sided critical value."""
    return np.asarray(np.log(-special.stdtrit(df, np.asarray(level) / 2)))


class Calibration:
    """This holds c(z) for all slopes of one design. Each level of `LADDER` is solved when first needed."""

    def __init__(self, x: Regressors, rho_max: float) -> None:
        self.df, rho = x.n - x.k, grid_of(x)
        self.grid, self._positions = RhoGrid(x, rho), np.linspace(0, 1, len(rho))
        self.rungs = log_t(self.df, np.array(LADDER))
        self._log_c = np.arange(self.rungs[-1] - 2 * STEP, self.rungs[0] + 5, STEP)
        top = min(rho_max, RANDOM_WALK)
        table, mass = self._tabulate(x, np.append(rho[rho < top], top))
        self._share = mass.mean(axis=0)
        seen = np.searchsorted(self._share.cumsum(), [0.001, 0.999])
        self.knots = np.linspace(seen[0] - 0.5, seen[1] + 0.5, KNOTS) / BINS
        used = self._share > 0
        self._hats = np.array(
            [np.interp(np.flatnonzero(used) / BINS, self.knots, e) for e in np.eye(KNOTS)]
        ).T
        self._share = self._share[used]
        # The table is laid out as [term, bin, c, g].
        self._table = np.log(table[:, :, used].transpose(0, 2, 3, 1) + 1e-14).astype(np.float32, order="C")
        self._solved: dict[tuple[int, int], Floats] = {}
        self._solving = threading.RLock()

    def z_of(self, loglik: Floats) -> Floats:
        """Return z, how persistent a sample looks: its mean place from 0 to 1 on the grid of ρ."""
        return mean_under(loglik, self._positions)

    def _tabulate(self, x: Regressors, truths: Floats) -> tuple[Floats, Floats]:
        table = np.zeros((x.k - 1, len(truths), BINS + 1, len(self._log_c)))
        mass, lookup = np.zeros(table.shape[1:3]), tail_lookup(self.df, self._log_c[0], len(self._log_c))
        own = self.grid if np.array_equal(truths, self.grid.rho) else RhoGrid(x, truths)
        loadings = own.loadings[:, 1:]
        unit = np.linalg.norm(loadings, axis=2) / np.sqrt(self.df)
        for g, rho in enumerate(tracked(truths.tolist(), "Calibrating the test")):
            for batch in simulated(x, rho, SAMPLES, "calibrated", g):
                reml, at = likelihood_fit(batch, 1, 0, restricted=True), own.fit(batch)
                z = self.z_of((at if own is self.grid else self.grid.fit(batch)).loglik)
                weight = np.exp(np.maximum(at.loglik, -60))
                weight /= weight.mean(axis=1, keepdims=True)
                good = (reml.outcome < FAILED) & np.isfinite(z + weight[:, 0])
                ols = x.inverse[0, 1:, :, 0] @ batch.projection.coordinates
                shift = loadings @ at.whitened
                shift -= (reml.estimate[1:].swapaxes(0, 1) - ols)[:, None]
                bins = np.where(good, np.rint(BINS * z), -1).astype(np.int64)
                add_tails(lookup, bins, weight, at.squares, unit, reml.se[1:], shift, table, mass)
        total = mass.sum(axis=1, keepdims=True)
        return table / total[..., None], mass / total

    def _rejections(self, term: int, log_c: Floats) -> tuple[Floats, Floats]:
        """Return the share rejected at each g, and its derivatives in the knots' values, as [g, knot]."""
        place = np.clip((self._hats @ log_c - self._log_c[0]) / STEP, 1, len(self._log_c) - 2.001)
        below, f = place.astype(np.intp), place % 1
        near = self._table[term][np.arange(len(f))[:, None], below[:, None] + np.arange(-1, 3)]
        powers = np.array([[f**0, f, f * f, f**3], [0 * f, f**0, 2 * f, 3 * f * f]]).transpose(2, 0, 1)
        value, slope = (powers @ CUBIC @ near).swapaxes(0, 1)
        shares = np.exp(value)
        slope[place == 1] = 0
        return shares.sum(axis=0), (shares * slope).T @ self._hats / STEP

    def _best(self, term: int, level: float, start: Floats, low: Floats, high: Floats) -> Floats:
        from scipy import optimize  # It is slow to import.

        bends, length = np.diff(np.eye(KNOTS), 2, axis=0), SHORTNESS * self._share @ self._hats

        def loss(log_c: Floats) -> tuple[float, Floats]:
            stop_if_asked()
            power, slope = self._rejections(term, log_c - LOG_SPREAD)
            pull = SMOOTHNESS * bends.T @ bends @ log_c
            return 50 * ((length + pull / 2) @ log_c - power.mean()), 50 * (
                length + pull - slope.mean(axis=0)
            )

        def room_slope(log_c: Floats) -> Floats:
            size, slope = self._rejections(term, log_c)
            return np.asarray(-slope / size[:, None])

        room = {
            "type": "ineq",
            "fun": lambda c: np.log(level / self._rejections(term, c)[0]),
            "jac": room_slope,
        }
        bounds, options = optimize.Bounds(low, high), {"ftol": 1e-9, "maxiter": 200}
        found = optimize.minimize(
            loss, start, jac=True, method="SLSQP", bounds=bounds, constraints=room, options=options
        )
        return np.asarray(np.clip(np.nan_to_num(found.x), low, high))

    def _raised(self, term: int, level: float, log_c: Floats, high: Floats) -> Floats:
        """Return log c raised by the least amount that keeps the level, even if the search failed to."""

        def holds(rise: float) -> bool:
            return bool(self._rejections(term, np.minimum(log_c + rise, high))[0].max() <= 1.0001 * level)

        least, most = 0.0, 0.0 if holds(0) else float(np.ptp(self._log_c))
        while most - least > 1e-3:
            least, most = (least, middle) if holds(middle := (least + most) / 2) else (middle, most)
        return np.asarray(np.minimum(log_c + most, high))

    def log_critical(self, term: int, rung: int) -> Floats:
        """Return log c at the knots, for one slope and one rung of `LADDER`.

        Each rung is bounded by its neighbour towards 5%, so c falls as the level rises.
        """
        with holding(self._solving):
            if (term, rung) not in self._solved:
                level, low = LADDER[rung], np.full(KNOTS, self.rungs[rung])
                start, high = low, np.full(KNOTS, self._log_c[-3])
                if side := int(np.sign(rung - FIRST_RUNG)):
                    neighbour = self.log_critical(term, rung - side)
                    start = neighbour + (step := self.rungs[rung] - self.rungs[rung - side])
                    limit = neighbour + 0.05 * step
                    low, high = (
                        (low, limit) if side > 0 else (np.maximum(low, limit), np.maximum(high, limit))
                    )
                found = self._best(term, level, self._raised(term, level, start, high), low, high)
                self._solved[term, rung] = self._raised(term, level, found, high)
            return self._solved[term, rung]
