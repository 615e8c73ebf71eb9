"""This module finds each coefficient's GLS interval as the assumed ρ varies."""

from typing import NamedTuple

import numpy as np
from scipy import special

from engine.analyses.common.prepared import Prepared
from engine.methods.regression.persistence import RANDOM_WALK, RhoGrid
from engine.numerics.jit import Floats

ASSUMED = np.append(np.arange(-495, 500) / 500, RANDOM_WALK)


class Sensitivity(NamedTuple):
    """This holds the GLS estimates at each assumed ρ. `reach` is half the width of their intervals."""

    rho: Floats
    estimate: Floats  # [term, ρ]
    reach: Floats

    def excess(self, term: int) -> Floats:
        """Return |estimate| − reach at each ρ, which is positive where the interval leaves out zero."""
        return np.asarray(np.abs(self.estimate[term]) - self.reach[term])

    def flips(self, term: int) -> list[float]:
        """Return the values of ρ at which the term's interval starts or stops leaving out zero."""
        gap = self.excess(term)
        places = np.flatnonzero((gap[1:] > 0) != (gap[:-1] > 0))
        shares = gap[places] / (gap[places] - gap[places + 1])
        return list(map(float, self.rho[places] + shares * np.diff(self.rho)[places]))


def sensitivity(prepared: Prepared, level: float) -> Sensitivity:
    batch, units = prepared.batch, (prepared.y_unit / prepared.x_units)[:, None]
    grid, df = RhoGrid(batch.regressors, ASSUMED), batch.n - batch.k
    at, ols = grid.fit(batch), batch.regressors.inverse[0, :, :, 0] @ batch.projection.coordinates[0]
    estimate = ols + (grid.loadings @ at.whitened[0])[:, :, 0].T
    se = np.linalg.norm(grid.loadings, axis=2).T * np.sqrt(at.squares.ravel() / df)
    return Sensitivity(ASSUMED, estimate * units, -special.stdtrit(df, level / 2) * se * units)
