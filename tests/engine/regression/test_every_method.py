"""Properties that every method in the catalogue must have."""

import numpy as np
import pytest

from engine.catalogue import METHODS, Choice, choose
from engine.numerics.spacing import Spacing
from engine.problems import InputError
from engine.regression.batch import Batch, Regressors
from tests.support import figures, fit_arrays, sample

NEEDED = {"gls": "rho=0.4"}


def variants():
    """Each method with its defaults, and with each other value of each choice."""
    for method in METHODS.values():
        choices = [option for option in method.options if isinstance(option, Choice)]
        for setting in [
            "",
            *(f"{option.name}={value}" for option in choices for value in list(option.values)[1:]),
        ]:
            options = ",".join(filter(None, [NEEDED.get(method.id), setting]))
            yield f"{method.id}:{options}" if options else method.id


pytestmark = pytest.mark.parametrize("label", list(variants()))


@pytest.mark.parametrize(("y_scale", "x_scale"), [(1e3, 1.0), (1.0, 1e-4), (1e150, 1e100), (1e-160, 1e-200)])
def test_rescaling_rescales_the_estimates_and_leaves_the_tests_alone(label, y_scale, x_scale):
    y, x = sample(np.random.default_rng(1))
    scales = np.array([1, 1, x_scale])
    plain, scaled = fit_arrays(y, x, label), fit_arrays(y * y_scale, x * scales, label)
    for name in ("estimate", "se", "low"):
        assert figures(scaled, name) * scales / y_scale == pytest.approx(figures(plain, name), rel=1e-7)
    assert figures(scaled, "p") == pytest.approx(figures(plain, "p"), rel=1e-6)
    if plain.loglik is not None:
        shift = 27 * np.log(y_scale) + np.log(x_scale) if label.startswith("reml") else 30 * np.log(y_scale)
        assert scaled.loglik == pytest.approx(plain.loglik - shift)


@pytest.mark.parametrize("shared", [True, False], ids=["shared x", "own x"])
def test_a_batch_equals_its_samples_fitted_one_at_a_time(label, shared):
    rng, (tiles, lanes, n), names = np.random.default_rng(2), (2, 72, 12), ("const", "x1", "x2")
    samples = [sample(rng, n, rho=rng.uniform(-0.9, 0.99)) for _ in range(tiles * lanes)]
    ys = np.array([y for y, _ in samples])
    xs = np.array([samples[0][1] if shared else x for _, x in samples])
    ys[5] = xs[5] @ [1, 2, 3]  # A sample that fails must not disturb its neighbours.
    laid_out = xs.reshape(tiles, lanes, n, 3).transpose(0, 3, 2, 1).copy()
    x = (
        Regressors.shared(xs[0], names, Spacing.even(n))
        if shared
        else Regressors(laid_out, names, Spacing.even(n))
    )
    together = choose(label).run(Batch.of(ys.reshape(tiles, lanes, n).transpose(0, 2, 1).copy(), x))
    for index in range(tiles * lanes):
        alone = choose(label).run(
            Batch.of_one(ys[index], Regressors.shared(xs[index], names, Spacing.even(n)))
        )
        assert alone.outcome.item() == together.outcome.flat[index]
        if index != 5:
            assert alone.estimate.ravel().tolist() == together.estimate.reshape(3, -1)[:, index].tolist()
            assert alone.se.ravel().tolist() == together.se.reshape(3, -1)[:, index].tolist()


def test_the_interval_and_the_p_value_agree(label):
    y, x = sample(np.random.default_rng(3))
    p = fit_arrays(y, x, label).coefficients[2].p
    for factor, rejects in ((1.0001, True), (0.9999, False)):
        slope = fit_arrays(y, x, label, level=p * factor).coefficients[2]
        assert (slope.low > 0 or slope.high < 0) == rejects


def awkward_inputs():
    rng = np.random.default_rng(4)
    for n in (4, 5, 6, 7):
        yield sample(rng, n)
    y, x = sample(rng)
    yield np.ones(30), x
    yield x @ [1, 2, 3], x
    yield y, np.column_stack([x, x[:, 1] - x[:, 2]])
    yield y, np.column_stack([x, np.zeros(30)])
    yield y, np.column_stack([x, np.arange(30) == 0])
    yield y + 1e9, x
    yield y * 1e300, x * [1, 1, 1e-300]
    yield (-1.0) ** np.arange(30), x
    yield 1.5 ** np.arange(30), x
    yield np.arange(30) == 29, x


def test_awkward_data_give_a_result_or_a_reason(label):
    for y, x in awkward_inputs():
        try:
            fit = fit_arrays(y, x, label)
        except InputError:
            continue
        numbers = [figures(fit, name) for name in ("estimate", "se", "p", "low", "high")]
        assert fit.error or np.isfinite(numbers).all() or "degenerate" in fit.notes[0]
