"""Models that the package has never seen, against a dense likelihood written afresh."""

import copy
import pickle
import sys
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special

import fbm
from fbm._measured.models import observation
from fbm._measured.models.optimize import FINE, Profile, Search, range_between
from fbm.teaching import plot_fit

pytestmark = pytest.mark.filterwarnings("ignore::fbm.FitWarning")


def trap(lags, hurst, rate):
    return -np.expm1(-rate * lags)


def crossover(lags, hurst, time):
    """It grows as t^(2H) at short lags, and as a logarithm at long ones."""
    return np.log1p((lags / time) ** (2 * hurst))


def tempered(lags, hurst, rate):
    """It is NaN at lag 0."""
    x = rate * lags
    return 1 - 2 * (x / 2) ** hurst * special.kv(hurst, x) / special.gamma(hurst)


def two_traps(lags, hurst, fast, slow, share):
    return share * trap(lags, hurst, fast) + (1 - share) * trap(lags, hurst, slow)


def power(lags, hurst):
    return lags ** (2 * hurst)


TRAP = fbm.Model(trap, name="a trap", parameters={"rate": (0.01, 100)})
CROSSOVER = fbm.Model(crossover, name="crossover", parameters={"time": (0.01, 10)})
TRUTH = {TRAP: {"hurst": 0.5, "rate": 2}, CROSSOVER: {"hurst": 0.7, "time": 0.4}}
FRAME = 0.1


def covariance(variogram, times, kind="path", exposure=0):
    """For a path, up to a constant. Blur is a double average over the exposure."""
    lags = times[:, None] - times
    if kind == "noise":
        later, earlier = (variogram(abs(lags + x)) for x in (FRAME, -FRAME))
        return (later + earlier - 2 * variogram(abs(lags))) / 2 / variogram(FRAME)
    if not exposure:
        return -variogram(abs(lags)) / 2
    shifts = np.linspace(-1, 1, 401)
    weights = (1 - abs(shifts)) / np.sum(1 - abs(shifts))
    distinct, which = np.unique(abs(lags).round(12), return_inverse=True)
    blurred = variogram(abs(distinct[:, None] + exposure * shifts)) @ weights
    return -blurred[which].reshape(lags.shape) / 2


def simulate(rng, variogram, times, size, kind="path", exposure=0):
    """Of shape (*size, len(times))."""
    matrix = covariance(variogram, times, kind, exposure)
    if kind == "path":
        matrix = np.diff(np.diff(matrix, axis=0), axis=1)
    draws = rng.standard_normal((*size, len(matrix))) @ linalg.cholesky(matrix)
    if kind == "noise":
        return draws
    return np.concatenate([np.zeros((*size, 1)), draws.cumsum(axis=-1)], axis=-1)


def dense_deviance(model, x, times, kind="path", exposure=0, drift="common"):
    """-2 log likelihood, with the level and the drifts integrated out."""

    def deviance(scale, error, hurst=0.5, **parameters):
        variogram = partial(model.variogram, hurst=hurst, **parameters)
        full = scale**2 * covariance(variogram, times, kind, exposure)
        full += error**2 * np.eye(len(times))
        total = 0
        drifts = {}
        for i, axis in np.ndindex(len(x), x.shape[2]):
            seen = ~np.isnan(x[i, :, axis])
            y = x[i, seen, axis]
            g = np.ones(len(y))
            S = full[np.ix_(seen, seen)]
            if kind == "path":
                y, g = np.diff(y), np.diff(times[seen])
                S = np.diff(np.diff(S, axis=0), axis=1)
            Sy, Sg = np.linalg.solve(S, np.c_[y, g]).T
            total += np.linalg.slogdet(2 * np.pi * S)[1] + y @ Sy
            owner = (i, axis) if drift == "each" else axis
            drifts[owner] = drifts.get(owner, 0) + np.array([g @ Sy, g @ Sg])
        for cross, precision in drifts.values() if drift != "none" else ():
            total += np.log(precision / (2 * np.pi)) - cross**2 / precision
        return total

    return deviance


def observed(model, count=6, n=40, axes=2, error=0, missing=0, uneven=False, **how):
    rng = np.random.default_rng(0)
    times = FRAME * (np.arange(n) + uneven * rng.integers(3, size=n) / 4)
    variogram = partial(model.variogram, **TRUTH[model])
    x = 3 * simulate(rng, variogram, times, (count, axes), **how).transpose(0, 2, 1)
    x += error * rng.standard_normal(x.shape)
    x[rng.random(x.shape) < missing] = np.nan
    return x, times


def estimates(fit):
    hurst = {} if np.isnan(fit.hurst) else {"hurst": fit.hurst}
    return {"scale": fit.scale, "error": fit.error, **hurst, **fit.parameters}


def least(deviance, values, free):
    """Over the `free` names, by scipy, in their logarithms."""

    def objective(logs):
        return deviance(**values | dict(zip(free, np.exp(logs), strict=True)))

    start = np.log([max(values[name], 1e-3) for name in free])
    limits = {"hurst": (0.01, 0.99), **CROSSOVER.parameters}
    bounds = [np.log(limits.get(name, (1e-9, 1e9))) for name in free]
    return optimize.minimize(objective, start, bounds=bounds, tol=1e-12).fun


@pytest.mark.parametrize("model", [TRAP, CROSSOVER], ids=lambda model: model.name)
@pytest.mark.parametrize(
    "data, error, how",
    [
        ({}, False, {"drift": "none"}),
        ({"error": 0.7, "missing": 0.1}, True, {}),
        ({"error": 0.7, "uneven": True}, 0.7, {"drift": "each"}),
        ({"error": 0.4, "exposure": FRAME}, 0.4, {"exposure": FRAME}),
        ({"uneven": True, "exposure": 0.04}, False, {"exposure": 0.04}),
        ({"kind": "noise", "error": 0.7, "missing": 0.1}, 0.7, {"kind": "noise"}),
    ],
)
def test_the_fit_is_the_peak_of_the_dense_likelihood(model, data, error, how):
    x, times = observed(model, **data)
    options = {"kind": "path", **how}
    fit = fbm.fit_model(list(x), times=times, error=error, model=model, **options)
    deviance = dense_deviance(model, x, times, **options)
    values = estimates(fit)
    assert_allclose(fit.deviance, deviance(**values), atol=0.03)
    free = [name for name in values if name != "error" or error is True]
    assert least(deviance, values, free) > deviance(**values) - 0.02


@pytest.mark.slow
@pytest.mark.parametrize("model", [TRAP, CROSSOVER], ids=lambda model: model.name)
def test_every_interval_is_a_profile_of_the_dense_likelihood(model):
    x, times = observed(model, count=10, n=60, error=0.7)
    fit = fbm.fit_model(list(x), times=times, kind="path", error=True, model=model)
    deviance = dense_deviance(model, x, times)
    values = estimates(fit)
    checked = 0
    for name in values:
        free = [other for other in values if other != name]
        for end in fit.confidence_interval(of=name):
            if end not in (0, 1):
                rise = least(deviance, values | {name: end}, free) - fit.deviance
                assert_allclose(rise, 3.84, rtol=0.05, err_msg=name)
                checked += 1
    assert checked >= 2 * len(values) - 2


@pytest.mark.parametrize("seed", range(4))
def test_bounds_centred_on_the_truth_give_a_true_profile(seed):
    """The best start is then next to H = 1/2, where the profile is computed too."""
    times = FRAME * np.arange(40)
    truth = partial(crossover, hurst=0.5, time=np.sqrt(0.01 * 10))
    x = simulate(np.random.default_rng(seed), truth, times, (60,))[..., None]
    fit = fbm.fit_model(list(x), times=times, kind="path", model=CROSSOVER)
    deviance = dense_deviance(CROSSOVER, x, times)
    for end in fit.confidence_interval():
        at_end = least(deviance, estimates(fit) | {"hurst": end}, ["scale", "time"])
        assert_allclose(at_end - fit.deviance, 3.84, rtol=0.05)


def test_a_profile_leaves_a_valley_for_a_deeper_one():
    """The valley at y = 2 holds the minimum, but that at y = -2 is wider along x."""

    def deviance(values):
        x, y = values["x"], values["y"]
        return min(4 * x**2 + 9 * (y - 2) ** 2, 1 + x**2 + 9 * (y + 2) ** 2)

    axis = range_between(-3, 3)
    search = Search(
        deviance, {"x": axis, "y": axis}, 10, FINE, start={"y": 2}, multimodal=("y",)
    )
    assert_allclose(Profile(search).interval(5, scan=[0, 1, -1]), [-2, 2], rtol=0.02)


def test_three_parameters_and_an_error_are_fitted_together():
    bounds = {"fast": (2, 50), "slow": (0.02, 2), "share": (0, 1)}
    model = fbm.Model(two_traps, name="two traps", parameters=bounds)
    rng = np.random.default_rng(0)
    times = FRAME * np.arange(80)
    truth = partial(two_traps, hurst=0.5, fast=6, slow=0.3, share=0.3)
    x = simulate(rng, truth, times, (20,))[..., None]
    x += 0.1 * rng.standard_normal(x.shape)
    fit = fbm.fit_model(list(x), times=times, kind="path", error=True, model=model)
    values = estimates(fit)
    deviance = dense_deviance(model, x, times)
    assert_allclose(fit.deviance, deviance(**values), atol=1e-3)
    assert least(deviance, values, list(values)) > fit.deviance - 0.05


@pytest.mark.parametrize(
    "options",
    [
        {"error": True, "exposure": FRAME},
        {"error": 0.5, "drift": "shared"},
        {"error": True, "scale": "each"},
        {"kind": "noise", "error": 0.5},
        {"lags": (2 * FRAME, 12 * FRAME), "season": 4 * FRAME},
    ],
)
@pytest.mark.slow
def test_fbm_given_as_a_model_gets_the_built_in_fit(options):
    x, times = observed(CROSSOVER, count=15, n=20, error=0.5, missing=0.05)
    fit = partial(fbm.fit_model, list(x), times=times, **{"kind": "path", **options})
    own, built_in = fit(model=fbm.Model(power)), fit()
    for name in "hurst", "stderr", "scale", "error", "deviance":
        assert_allclose(getattr(own, name), getattr(built_in, name), rtol=1e-4)
    # One has the exact chi-square weights, and the other the textbook's rule. A whole
    # degree of freedom would move a middling p-value by about 0.1.
    assert_allclose(own.fit_pvalue, built_in.fit_pvalue, atol=0.05)
    assert_allclose(own.by_track()["scale"], built_in.by_track()["scale"], rtol=1e-4)
    assert_allclose(own._picture_().line, built_in._picture_().line, rtol=1e-4)
    assert own.parameters == built_in.parameters == {}


@pytest.mark.parametrize("hurst", [0.02, 0.3, 0.95])
@pytest.mark.parametrize("exposure", [1e-3, 0.3, 1])
def test_blur_by_quadrature_matches_the_closed_form(hurst, exposure):
    lags = np.array([0, 1, 1.01, 2, 4, 4.1, 50, 5000])
    found = observation.blurred(partial(power, hurst=hurst), lags, exposure)
    exact = observation.blurred_power_law(lags, hurst, exposure)
    assert_allclose(found, exact, rtol=1e-7)


@pytest.mark.parametrize("error", [0.3, True])
@pytest.mark.slow
def test_each_trajectory_may_have_its_own_scale(error):
    rng = np.random.default_rng(0)
    x, times = observed(TRAP, count=60, n=40)
    scales = np.exp(0.7 * rng.standard_normal(60))
    x = x * scales[:, None, None] + 0.3 * rng.standard_normal(x.shape)
    options = {"times": times, "kind": "path", "error": error, "scale": "each"}
    fit = fbm.fit_model(list(x), model=TRAP, **options)
    for name, truth in {"rate": 2, "scale": 3}.items():
        low, high = fit.confidence_interval(0.9999, of=name)
        assert low < truth < high < 4 * low
    assert fit.deviance < fbm.fit_model(list(x), **options).deviance - 20
    table = fit.by_track()
    assert np.isnan(table["hurst"]).all()
    assert abs(np.mean(np.log(table["scale"] / (3 * scales)))) < 0.1


def test_a_long_series_with_gaps_gets_nearly_the_dense_fit():
    x, times = observed(TRAP, count=1, n=1300, axes=1, error=0.5, missing=0.05)
    fit = fbm.fit_model(x[0], times=times, kind="path", error=0.5, model=TRAP)
    assert "Vecchia" in repr(fit)
    deviance = dense_deviance(TRAP, x, times)
    values = estimates(fit)
    at_estimate = deviance(**values)
    assert abs(fit.deviance - at_estimate) < 3
    for factor in 0.93, 1.07:
        assert deviance(**values | {"rate": factor * values["rate"]}) > at_estimate


def test_the_deviance_prefers_the_true_model():
    model = fbm.Model(tempered, name="tempered fBm", parameters={"rate": (1e-4, 1.0)})
    rng = np.random.default_rng(0)
    x = list(rng.standard_normal((40, 60)).cumsum(axis=1))
    gain = fbm.fit_model(x, kind="path").deviance
    gain -= fbm.fit_model(x, kind="path", model=model).deviance
    assert -0.1 < gain < 14  # At its lower bound, it is nearly fBm.

    x, _ = observed(TRAP, count=20, n=60)
    fit = fbm.fit_model(list(x), kind="path", model=model)
    assert fit.deviance < fbm.fit_model(list(x), kind="path").deviance - 30
    low, high = fit.confidence_interval(0.9999, of="rate")
    assert low < 2 * FRAME < high and abs(fit.hurst - 0.5) < 4 * fit.stderr


def test_a_model_that_ignores_hurst_reports_none():
    x, times = observed(TRAP, error=0.3)
    fit = fbm.fit_model(list(x), times=times, kind="path", error=0.3, model=TRAP)
    assert np.isnan(fit.hurst) and np.isnan(fit.stderr) and not fit.warnings
    assert "H =" not in repr(fit) and f"rate = {fit.parameters['rate']:.3g}" in repr(
        fit
    )
    with pytest.raises(ValueError, match="'a trap' ignores hurst.*'rate'"):
        fit.confidence_interval()
    brownian = fbm.Model(lambda lags, hurst: lags)
    fit = fbm.fit_model(x[0, :, 0], kind="path", drift="none", model=brownian)
    assert_allclose(fit.scale**2, np.mean(np.diff(x[0, :, 0]) ** 2))


@pytest.mark.parametrize("model", [TRAP, CROSSOVER], ids=lambda model: model.name)
def test_the_plot_shows_the_model_and_the_motion_alone(model):
    x, times = observed(model, count=30, error=0.5, exposure=FRAME)
    fit = fbm.fit_model(
        list(x), times=times, kind="path", error=0.5, exposure=FRAME, model=model
    )
    lines = {line.get_label().split(",")[0]: line for line in plot_fit(fit).lines}
    plt.close("all")
    lags, alone = lines["the motion alone"].get_data()
    wanted = fit.scale**2 * model.variogram(lags, fit.hurst, **fit.parameters)
    assert_allclose(alone, wanted)
    assert_allclose(lines["fit"].get_ydata(), lines["data"].get_ydata(), rtol=0.15)
    assert "nan" not in lines["fit"].get_label()


def test_a_parameter_at_its_bound_is_warned_of():
    x, times = observed(TRAP)
    model = fbm.Model(trap, parameters={"rate": (0.1, 0.3)})
    with pytest.warns(fbm.FitWarning, match="rate is at its bound"):
        fit = fbm.fit_model(list(x), times=times, kind="path", model=model)
    low, high = fit.confidence_interval(of="rate")
    assert 0.1 < low < high == fit.parameters["rate"] == 0.3


WALK = np.random.default_rng(0).standard_normal(200).cumsum()


@pytest.mark.parametrize("options", [{}, {"error": 3}, {"error": True, "exposure": 1}])
@pytest.mark.parametrize(
    "variogram, problem",
    [
        (lambda t, hurst, a: t ** (2 + a), "not conditionally negative definite"),
        (lambda t, hurst, a: np.exp(-a * t / 9), "not conditionally negative definite"),
        (lambda t, hurst, a: -a * t, "is -.* at lag 1"),
        (lambda t, hurst, a: 0 * t, "is 0 at lag 1"),
        (lambda t, hurst, a: np.sqrt(a + 20 - t), "is nan at lag"),
        (lambda t, hurst, a: t * np.inf, "is inf at lag"),
        (lambda t, hurst, a: a, r"shape \(\)"),
        (lambda t, hurst, a: np.outer(t, t), "one real number for each lag"),
        (lambda t, hurst, a: t + 0j, "complex"),
        (lambda t, hurst, a: t if t < a else a, "raised ValueError"),
    ],
)
def test_an_invalid_variogram_is_named_with_its_values(variogram, problem, options):
    model = fbm.Model(variogram, name="mine", parameters={"a": (0.5, 1)})
    with pytest.raises(ValueError, match=rf"'mine', with .*a=[\d.]+, .*{problem}"):
        fbm.fit_model(WALK, kind="path", model=model, **options)


def test_blur_needs_a_variogram_that_is_valid_within_a_frame():
    model = fbm.Model(lambda t, hurst: np.where(t < 1, t**3, t), name="mine")
    assert fbm.fit_model(WALK, kind="path", model=model).fit_pvalue > 0.01
    with pytest.raises(ValueError, match="'mine'.*not conditionally negative definite"):
        fbm.fit_model(WALK, kind="path", model=model, exposure=1)


@pytest.mark.parametrize(
    "variogram, parameters, problem",
    [
        (trap, {"rate": (2, 1)}, r"bounds of 'rate'.*\(2, 1\)"),
        (trap, {"rate": (1, 1)}, "bounds of 'rate'"),
        (trap, {"rate": (0, np.inf)}, "finite.*inf"),
        (trap, {"rate": (np.nan, 1)}, "finite.*nan"),
        (trap, {"rate": 0.5}, "two finite numbers.*0.5"),
        (trap, {"rate": ("0", "1")}, "two finite numbers"),
        (trap, ["rate"], "dict of bounds"),
        (trap, {"scale": (0, 1)}, "cannot have a parameter 'scale'"),
        (trap, {"a b": (0, 1)}, "'a b'"),
        (trap, {"rat": (0, 1)}, r"variogram\(lags, hurst, rat\)"),
        (trap, {}, "missing.*rate"),
        (lambda lags, rate: lags, {"rate": (0, 1)}, "argument must be hurst"),
        ("trap", {}, "needs a function"),
    ],
)
def test_a_bad_model_is_refused_when_it_is_made(variogram, parameters, problem):
    with pytest.raises((TypeError, ValueError), match=f"'mine'.*{problem}"):
        fbm.Model(variogram, name="mine", parameters=parameters)


def test_a_bare_function_and_an_unknown_name_are_refused():
    with pytest.raises(TypeError, match="must be an fbm.Model"):
        fbm.fit_model(WALK, kind="path", model=power)
    with pytest.raises(ValueError, match="'rate'; got 'time'"):
        fbm.fit_model(WALK, kind="path", model=TRAP).confidence_interval(of="time")


def reloaded(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(
    "options",
    [{}, {"error": True}, {"error": True, "scale": "each"}, {"model": CROSSOVER}],
)
def test_a_pickled_fit_can_do_all_that_it_could(options):
    x, _ = observed(CROSSOVER, count=12, n=20, error=0.5, missing=0.1)
    fit = fbm.fit_model(list(x), kind="path", **options)
    loaded = reloaded(fit)
    assert repr(loaded) == repr(fit) and loaded.deviance == fit.deviance
    for of in "hurst", "scale":
        ends = (x.confidence_interval(0.8, of=of) for x in (loaded, fit))
        assert_allclose(*ends, rtol=1e-6)


def test_assessments_and_models_pickle():
    assessment = fbm.assess(WALK, kind="path")
    assert repr(reloaded(assessment)) == repr(assessment)
    assert vars(reloaded(TRAP)) == vars(TRAP)


def test_a_fit_outlives_a_variogram_that_cannot_be_pickled_or_found(monkeypatch):
    anonymous = fbm.Model(lambda lags, hurst: lags ** (2 * hurst), name="mine")
    of_lambda = fbm.fit_model(WALK, kind="path", model=anonymous)
    of_function = fbm.fit_model(WALK, kind="path", model=fbm.Model(power, name="mine"))
    saved = pickle.dumps(of_function)
    monkeypatch.delattr(sys.modules[__name__], "power")  # As in a new notebook.
    missing = pickle.loads(saved)
    monkeypatch.setitem(globals(), "power", lambda lags, hurst: lags**hurst)
    changed = pickle.loads(saved)
    for loaded in reloaded(of_lambda), missing, changed:
        assert repr(loaded) == repr(of_lambda)
        assert loaded.confidence_interval() == of_lambda.confidence_interval()
        with pytest.raises(ValueError, match="'mine'.*pickled"):
            loaded.confidence_interval(of="scale")
    wanted = of_lambda.confidence_interval(of="scale")
    assert copy.deepcopy(of_lambda).confidence_interval(of="scale") == wanted
