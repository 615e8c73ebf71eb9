"""A method states here what warnings, tables and lists need to know of it, so that none asks for its name."""

from dataclasses import dataclass
from typing import Literal

# "ignored" also covers a ρ that is given. "bounded" is an estimate that an option keeps from a unit root, and
# "followed" is one that closes on a unit root fast enough to keep a t ratio from growing.
RhoUse = Literal["unknown", "true", "ignored", "bounded", "followed", "differenced"]


@dataclass(frozen=True)
class Traits:
    """The defaults claim nothing, so they are safe for any method."""

    # These decide whether its statistics have a limit as the series grows.
    rho: RhoUse = "unknown"
    is_one_step: bool = False  # It estimates ρ once, from the OLS residuals.
    window: Literal["", "band", "cosines"] = ""  # Its variance comes from such a window on the errors.
    growing_option: str = ""  # This option is left at a default that grows with n.
    is_exact_if_independent: bool = False  # With independent normal errors, its t ratio is Student's.

    # These decide which warnings its results get.
    allows_for: tuple[Literal["variance", "autocorrelation"], ...] = ()  # It does so whatever their form.
    keeps_level: bool = False  # Its tests hold at any ρ.
    is_as_ols_with_lag_of_y: bool = False  # It is then biased only if the errors are autocorrelated.
    fallback: str = "REML"  # It is offered where this method gives no result.

    # These say what its test of a coefficient is.
    test: Literal["t", "z", "lr"] = "t"
    tests_rho: bool = False  # It also tests that ρ is zero.
    borrowed_ratio: tuple[str, str] | None = None  # Its t ratio is this method's, and it changes only this.

    # These are for tests of a series.
    is_told_noise: bool = False
    takes_companions: bool = False  # It reads other series beside y.
    shows_every_form: bool = (
        False  # Its table on data has a row for each tested statistic, not only the main one.
    )
    plain_form: str = ""  # This method gives its critical values on a random walk without noise.
    cost: float = (
        1.0  # It is the time of a sample, beside Dickey-Fuller's, and sets the default replications.
    )

    unused_sources: tuple[str, ...] = ()  # They are cited for other options.
    corrections: tuple[
        Literal["lag of y", "Satterthwaite"], ...
    ] = ()  # These changed its numbers after a release.
