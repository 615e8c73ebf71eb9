import numpy as np
import pytest
from scipy import linalg, optimize, signal, stats

from engine.methods.series.batch import KnownNoise
from engine.methods.series.noisy_likelihood import NoisyLikelihood
from engine.methods.series.vector import VectorNoise, fit_vector
from engine.numerics.outcome import Outcome
from engine.numerics.restricted_arma import roots_within
from tests.support import applied

# The worked example of the corrected estimators, computed in NumPy apart from this code.
WORKED = [0.4, -1.1, 0.3, 2.2, 3.1, 1.5, 2.9, 4.6, 3.8, 1.7, 2.4, 0.9, 3.3]
WORKED += [5.2, 4.1, 6.0, 7.4, 5.1, 4.4, 6.3, 5.0, 2.8, 3.9, 2.1, 3.0]
MA, SD = [1, 0.5, 0.3], 0.7
NOISE = "ar=2,noise_sd=0.7,noise_ma1=0.5,noise_ma2=0.3"


def series(seed, n=80):
    shocks = np.random.default_rng(seed).standard_normal((2, n))
    return signal.lfilter([1], [1, -1.4, 0.45], shocks[0]) + signal.lfilter(MA, [1], SD * shocks[1])


def model_of(found):
    return {name: (estimate, se) for name, estimate, se in found.model()}


@pytest.mark.parametrize(
    ("name", "xi", "coefficient", "tau"),
    [
        ("hannan-rissanen", (-0.98038, -0.12837, -0.27998, 2.15184), -0.49058, -0.31318),
        ("kohn", (-0.98579, -0.15540, -0.23766, 2.08574), -0.35535, -0.26660),
        ("shin-sarkar", (-0.98564, -0.15518, -0.23731, 2.08811), -0.35905, -0.26856),
    ],
)
def test_the_worked_example_of_the_one_step_estimators(name, xi, coefficient, tau):
    found = applied(f"{name}:noise_sd=1,noise_ma1=0.5", WORKED)
    a, *rest = (model_of(found)[key][0] for key in ("ar1", "ma1", "ma2", "innovation_variance"))
    ours = -a, *rest, found.values["coefficient"].item(), found.values["tau"].item()
    assert ours == pytest.approx((*xi, coefficient, tau), abs=5.1e-6)


@pytest.mark.parametrize(
    ("trend", "expected"),
    [("n", (0.77446, 43.97588, -0.32239, -0.24596)), ("c", (0.73324, 43.55883, -0.76428, -0.43094))],
)
def test_the_worked_example_of_the_likelihood_ratio(trend, expected):
    found = applied(f"noisy-ml:noise_sd=1,noise_ma1=0.5,trend={trend}", WORKED)
    deviance = -2 * model_of(found)["loglik"][0] - 25 * np.log(2 * np.pi)
    ours = (
        found.values["signal_variance"].item(),
        deviance,
        found.values["coefficient"].item(),
        found.values["tau"].item(),
    )
    assert ours == pytest.approx(expected, abs=5.1e-6)


def lower(coefficients, n):
    return linalg.toeplitz(np.pad(coefficients, (0, n - len(coefficients))), np.zeros(n))


def curvature(function, point, step=1e-4):
    steps = step * np.eye(len(point))
    return np.array(
        [
            [
                function(point + a + b)
                - function(point + a - b)
                - function(point - a + b)
                + function(point - a - b)
                for a in steps
            ]
            for b in steps
        ]
    ) / (4 * step**2)


@pytest.mark.parametrize(("trend", "terms"), [("n", 0), ("c", 1), ("ct", 2)])
def test_the_likelihood_ratio_equals_that_of_dense_covariance_matrices(trend, terms):
    y, n = series(terms) + 3 * (terms > 0), 80
    x, of_noise = np.vander(np.arange(n), terms, increasing=True), SD * lower(MA, n)

    def loss(point):
        of_signal = np.linalg.inv(lower([1, -point[0], -point[1]], n))
        root = np.linalg.cholesky(abs(point[2]) * of_signal @ of_signal.T + of_noise @ of_noise.T)
        white = linalg.solve_triangular(root, np.column_stack([x, y]), lower=True)
        e = white[:, -1] - white[:, :-1] @ np.linalg.lstsq(white[:, :-1], white[:, -1])[0]
        return np.log(np.diag(root)).sum() + e @ e / 2 + n / 2 * np.log(2 * np.pi)

    settings = {"method": "Nelder-Mead", "options": {"xatol": 1e-7, "fatol": 1e-10}}
    free = optimize.minimize(loss, [1.4, -0.45, 1], **settings)
    null = optimize.minimize(lambda point: loss([1 + point[0], -point[0], point[1]]), [0.4, 1], **settings)
    found, pi = applied(f"noisy-ml:{NOISE},trend={trend}", y), free.x[:2].sum() - 1
    assert found.values["tau"].item() == pytest.approx(
        np.sign(pi) * np.sqrt(2 * (null.fun - free.fun)), abs=1e-5
    )
    assert found.values["coefficient"].item() == pytest.approx(n * pi / (1 + free.x[1]), rel=1e-4)
    estimates, errors = np.array(list(model_of(found).values())).T
    assert estimates == pytest.approx([*free.x, -free.fun], abs=1e-4)
    assert errors[:3] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(curvature(loss, free.x)))), rel=2e-3)


def test_kohns_step_for_higher_orders_equals_one_from_numerical_derivatives():
    y = series(7, 20_000) / SD  # So long that the start is near the maximum, and K well conditioned.

    def loss(xi):
        e = signal.lfilter([1, *xi[:2]], [1, *xi[2:6]], y)
        return e @ e / (2 * xi[6]) + len(y) / 2 * np.log(xi[6])

    def restrictions(xi):
        b, d = np.array([1, *xi[2:6]]), np.convolve([1, *xi[:2]], MA)
        return (xi[6] * np.correlate(b, b, "full") - np.correlate(d, d, "full"))[5:]

    def system(xi):
        steps = 1e-5 * np.eye(7)
        slopes = (
            np.array(
                [
                    np.append(loss(xi + s) - loss(xi - s), restrictions(xi + s) - restrictions(xi - s))
                    for s in steps
                ]
            )
            / 2e-5
        )
        k = np.block([[curvature(loss, xi, 1e-5), slopes[:, 1:]], [slopes[:, 1:].T, np.zeros((4, 4))]])
        return k, np.append(slopes[:, 0], restrictions(xi))

    def xi_of(found):
        values = [estimate for name, (estimate, _) in model_of(found).items() if name != "signal_variance"]
        return np.array(values) * [-1, -1, 1, 1, 1, 1, SD**-2]

    start, found = xi_of(applied(f"hannan-rissanen:{NOISE}", SD * y)), applied(f"kohn:{NOISE}", SD * y)
    xi = start - np.linalg.solve(*system(start))[:7]
    assert xi_of(found) - start == pytest.approx(xi - start, rel=1e-3)
    variance = np.linalg.inv(system(xi)[0])[:2, :2].sum()
    assert found.values["tau"].item() == pytest.approx((-1 - xi[:2].sum()) / np.sqrt(variance), rel=1e-3)


def test_roots_are_bounded_as_numpy_finds_them():
    rng = np.random.default_rng(5)
    for b in (rng.normal(size=size) for size in range(1, 9) for _ in range(10)):
        largest = np.abs(np.roots([1, *b])).max()
        assert [roots_within.py_func(b, largest * side, b.copy()) for side in (0.999, 1.001)] == [False, True]


@pytest.mark.parametrize("name", ["shin-sarkar", "noisy-ml"])
def test_noise_that_is_too_large_is_flagged(name):
    assert (
        applied(f"{name}:noise_sd=1", 0.3 * np.random.default_rng(6).standard_normal(100)).outcome
        == Outcome.NO_SIGNAL
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_vector_estimator_of_one_series_is_the_scalar_one(seed):
    y = series(seed, 40)
    scalar = model_of(applied(f"shin-sarkar:{NOISE}", y))
    fit = fit_vector(y[:, None], 2, VectorNoise(np.array([[SD**2]]), np.reshape(MA[1:], (2, 1, 1))))
    assert fit.signal_covariance.item() == pytest.approx(scalar.pop("signal_variance")[0], rel=1e-7)
    vector = [np.concatenate([part.ravel() for part in model]) for model in (fit.estimate, fit.se)]
    assert np.transpose(vector) == pytest.approx(np.array(list(scalar.values())), rel=1e-7)


PHI, THETA = np.array([[0.7, 0.2], [-0.3, 0.5]]), np.array([[0.5, 0.2], [0.0, -0.3]])
OF_SIGNAL, OF_NOISE = np.array([[1.5, 0], [0.6, 2.0]]), np.array([[1.0, 0], [0.3, 0.8]])


def vector_fits(runs, n, iterates):
    rng = np.random.default_rng(8)
    z, w = rng.standard_normal((n, runs, 2)) @ OF_SIGNAL.T, rng.standard_normal((n, runs, 2)) @ OF_NOISE.T
    for t in range(1, n):
        z[t] += z[t - 1] @ PHI.T
    y = z + w + np.pad(w @ THETA.T, ((1, 0), (0, 0), (0, 0)))[:-1]
    noise = VectorNoise(OF_NOISE @ OF_NOISE.T, THETA[None])
    return [fit_vector(y[:, run], 1, noise, iterates) for run in range(runs)]


def assert_covers(fits, part, truth):
    covered = sum(np.abs(getattr(fit.estimate, part) - truth) < 1.96 * getattr(fit.se, part) for fit in fits)
    assert min(stats.binomtest(count, len(fits), 0.95).pvalue for count in covered.ravel()) > 1e-3


def test_the_vector_estimators_intervals_for_the_signal_cover():
    fits = vector_fits(300, 1000, iterates=False)
    assert_covers(fits, "ar", PHI)
    variances = np.array([fit.signal_covariance for fit in fits])
    assert (np.abs(variances.mean(axis=0) - OF_SIGNAL @ OF_SIGNAL.T) < 0.5 * variances.std(axis=0)).all()


def test_iterated_all_its_intervals_cover():
    fits = vector_fits(100, 400, iterates=True)
    # The true ARMA form, from the last rows of the Cholesky factor of a(L) y's covariance.
    d = sum(
        np.kron(np.eye(60, k=-lag), one) for lag, one in enumerate((np.eye(2), THETA - PHI, -PHI @ THETA))
    )
    of_noise = d @ np.kron(np.eye(60), OF_NOISE)
    last = np.linalg.cholesky(np.kron(np.eye(60), OF_SIGNAL @ OF_SIGNAL.T) + of_noise @ of_noise.T)[-2:]
    root, ma = last[:, -2:], np.array([last[:, -4:-2], last[:, -6:-4]])
    for part, truth in (("ar", PHI), ("ma", ma @ np.linalg.inv(root)), ("omega", root @ root.T)):
        assert_covers(fits, part, truth)
    assert max(fit.next_move for fit in fits) < 1e-3


@pytest.mark.parametrize(("p", "terms", "root"), [(2, 0, 1.0), (1, 2, 1.0), (1, 2, 1.1)])
def test_a_weak_signals_highest_maxima_are_found_as_by_many_starts(p, terms, root):
    rng = np.random.default_rng(9)
    y = signal.lfilter([0.45], [1, -root], rng.standard_normal((2, 100, 128)), axis=1) + rng.standard_normal(
        (2, 100, 128)
    )
    likelihood, starts = NoisyLikelihood(y, terms, p, KnownNoise(1, ())), []
    for pi in [-0.3, -0.05, 0.02, 0.04, 0.08] * 3:
        starts.append(np.array([rng.uniform(0.1, 1), *rng.uniform(-0.8, 0.8, p - 1), pi]) / likelihood._units)
    for ours, own in zip(likelihood.both_fits(), ([start[:, :-1] for start in starts], starts), strict=True):
        assert (likelihood._fit(likelihood._best(own)).deviance < ours.deviance - 0.05).mean() <= 0.02
