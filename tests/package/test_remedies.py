"""A drift that the tracks share, a scale for each, and each track alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special

import fbm
from tests.package import films

pytestmark = pytest.mark.filterwarnings("ignore::fbm.FitWarning")


def fitted(tracks, **options):
    return fbm.fit_model(tracks, kind="path", error=True, **options)


@pytest.mark.parametrize(
    "make, remedy",
    [
        (films.wandering_stage, {"drift": "shared"}),
        (films.many_speeds, {"scale": "each"}),
        (films.some_stuck, {"scale": "each"}),
        (films.fast_tracks_are_short, {"scale": "each"}),
    ],
)
@pytest.mark.slow
def test_a_remedy_is_advised_and_finds_h(make, remedy):
    rng = np.random.default_rng(0)
    samples = [make(rng, 0.35)[0] for _ in range(6)]
    advice = "{}={!r}".format(*next(iter(remedy.items())))
    assert advice in " ".join(fitted(samples[0]).warnings)
    fits = [fitted(tracks, **remedy) for tracks in samples]
    scores = [(fit.hurst - 0.35) / fit.stderr for fit in fits]
    assert abs(np.mean(scores)) < 4 / np.sqrt(6) and np.std(scores) < 2
    assert sum(bool(fit.warnings) for fit in fits) <= 2


@pytest.mark.slow
def test_both_remedies_work_together_with_blur_and_gaps():
    tracks, options = films.everything_at_once(np.random.default_rng(0), 0.65)
    fit = fbm.fit_model(tracks, kind="path", **options)
    assert abs(fit.hurst - 0.65) < 4 * fit.stderr < 0.06
    low, high = fit.confidence_interval(0.9999, of="scale")
    assert low < 1 < high < 3 * low and "median scale" in repr(fit)


def test_no_shared_motion_changes_the_fit_whenever_the_tracks_begin():
    rng = np.random.default_rng(0)
    tracks, starts = films.plain(rng, 0.4)[0], rng.integers(40, size=200)
    times = [0.1 * (start + np.arange(30)) for start in starts]
    stage = 50 * rng.standard_normal((70, 2))
    shaken = [
        x + stage[start : start + 30] for x, start in zip(tracks, starts, strict=True)
    ]
    calm, rough = (fitted(x, times=times, drift="shared") for x in (tracks, shaken))
    assert_allclose([rough.hurst, rough.scale], [calm.hurst, calm.scale], rtol=1e-3)


def test_a_few_tracks_with_a_shared_drift_are_worth_one_fewer():
    tracks = films.motion(np.random.default_rng(0), 0.7, 3, 200)
    contrasts = np.tensordot(linalg.helmert(3), tracks, 1)
    shared = fbm.fit_model(list(tracks), kind="path", drift="shared")
    exact = fbm.fit_model(list(contrasts), kind="path", drift="none")
    for number in "hurst", "stderr", "scale":
        assert_allclose(getattr(shared, number), getattr(exact, number), rtol=1e-3)


def test_frames_with_too_few_tracks_are_left_out_and_counted():
    tracks = list(films.motion(np.random.default_rng(0), 0.5, 10, 40))
    tracks[2:] = [x[:30] for x in tracks[2:]]
    fit = fbm.fit_model(tracks, kind="path", drift="shared")
    assert "40 increments" in fit.warnings[0]


def test_tracks_that_never_move_count_towards_the_median_and_not_towards_h():
    moving = list(films.motion(np.random.default_rng(0), 0.7, 40))
    fits = [
        fbm.fit_model(moving + count * [np.ones((30, 2))], kind="path", scale="each")
        for count in (0, 10, 50)
    ]
    assert_allclose([fit.hurst for fit in fits], fits[0].hurst, atol=0.01)
    assert_allclose([fit.scale for fit in fits], [1, 1, 0], atol=0.1)
    table = fits[1].by_track()
    assert np.isnan(table["hurst"][40:]).all() and not table["scale"][40:].any()


@pytest.mark.parametrize("error", [False, 0.5, True])
def test_a_track_alone_gets_its_posterior(error):
    """Against a plain sum over H, the scale and the error's share."""
    rng = np.random.default_rng(0)
    tracks = [
        x[:n, 0] for x, n in zip(films.plain(rng, 0.7)[0], (12, 30), strict=False)
    ]
    table = fbm.fit_model(tracks, kind="path", error=error, drift="none").by_track()
    steps, hursts = np.diff(tracks[0]), np.linspace(0.01, 0.99, 197)
    variances, shares = np.geomspace(1e-4, 1e3, 200), (np.arange(60) + 0.5) / 60
    motions, errors, prior = variances, float(error) ** 2 + 0 * variances, 1
    if error is True:
        motions, errors = (
            np.outer(1 - shares, variances),
            np.outer(shares / 2, variances),
        )
    else:
        prior = variances / (variances + errors)
    logs = []
    for hurst in hursts:
        motion = linalg.toeplitz(fbm.autocovariance(np.arange(11), hurst))
        values, vectors = linalg.eigh(motion, linalg.toeplitz([2, -1] + 9 * [0]))
        spread = motions[..., None] * values + errors[..., None]
        deviance = np.sum(np.log(spread) + (steps @ vectors) ** 2 / spread, axis=-1)
        logs.append(special.logsumexp(-deviance / 2, b=prior))
    chances = special.softmax(logs)
    wanted = np.interp([0.5, 0.025, 0.975], chances.cumsum() - chances / 2, hursts)
    assert_allclose([table[k][0] for k in ("hurst", "low", "high")], wanted, atol=0.004)
    assert table["steps"].tolist() == [11, 29] and table["name"].tolist() == [0, 1]


def test_by_track_tells_the_sorts_and_their_scales():
    rng = np.random.default_rng(0)
    tracks = [*films.motion(rng, 0.3, 3, 900), *(5 * films.motion(rng, 0.8, 3, 900))]
    times = 4 * np.arange(900)
    lone = [tracks[0][:1]], [times[:1]]
    fit = fbm.fit_model(tracks + lone[0], times=6 * [times] + lone[1], kind="path")
    table = fit.by_track()
    assert_allclose(table["hurst"], 3 * [0.3] + 3 * [0.8] + [np.nan], atol=0.06)
    assert_allclose(table["scale"][:6], 3 * [4**-0.3] + 3 * [5 * 4**-0.8], rtol=0.2)
    assert list(table) == ["name", "steps", "hurst", "low", "high", "scale"]


def test_a_median_scale_may_be_zero_when_most_tracks_are_stuck():
    rng = np.random.default_rng(0)
    moving = np.arange(100) < 30
    film = films.filmed(rng, films.motion(rng, 0.5, 100) * moving[:, None, None])
    with pytest.warns(fbm.FitWarning, match=r"[67]\d% may be stuck"):
        fit = fbm.fit_model(film, kind="path", error=True, scale="each")
    assert fit.confidence_interval(of="scale").low == 0


def test_both_remedies_at_once_are_doubted_in_a_sparse_film():
    film = films.plain(np.random.default_rng(0), 0.5)[0][:10]
    with pytest.warns(fbm.FitWarning, match="under 30"):
        fbm.fit_model(film, kind="path", error=True, drift="shared", scale="each")


def test_a_remedy_that_is_in_use_is_not_advised():
    rng = np.random.default_rng(0)
    paths = [rng.standard_t(freedom, 1000).cumsum() for freedom in (2.2, 2.5, 30, 30)]
    fit = fbm.fit_model(paths, kind="path", scale="each")
    assert any("far larger" in text for text in fit.warnings)
    assert not any("scale='each'" in text for text in fit.warnings)
