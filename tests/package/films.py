"""Data that break one assumption each. A film is 200 tracks of 30 frames in a plane."""

import numpy as np
from scipy import signal

import fbm

TRACKS, FRAMES, ERROR = 200, 30, 0.5


def motion(rng, hurst, tracks=TRACKS, frames=FRAMES, blurred=False):
    """Of shape (tracks, frames, 2), with steps of size 1."""
    instants = 64 if blurred else 1
    paths = fbm.fbm(instants * frames, hurst, length=frames, size=(tracks, 2), rng=rng)
    by_frame = paths[..., 1:].reshape(tracks, 2, frames, instants).mean(axis=-1)
    return by_frame.transpose(0, 2, 1)


def filmed(rng, paths, error=ERROR):
    return [path + error * rng.standard_normal(path.shape) for path in paths]


def stage(rng, frames=FRAMES):
    """Its velocity is about a fifth of a step, and lasts for about 20 frames."""
    phi = np.exp(-1 / 20)
    kicks = 0.2 * np.sqrt(1 - phi**2) * rng.standard_normal((frames + 100, 2))
    return signal.lfilter([1], [1, -phi], kicks, axis=0)[100:].cumsum(axis=0)


def spread_of_scales(rng, tracks=TRACKS):
    """D is log-normal, with a geometric standard deviation of 10."""
    return 10 ** (rng.standard_normal((tracks, 1, 1)) / 2)


def plain(rng, hurst=0.5):
    return filmed(rng, motion(rng, hurst)), "path"


def wandering_stage(rng, hurst=0.5):
    return filmed(rng, motion(rng, hurst) + stage(rng)), "path"


def two_sorts(rng):
    halves = [motion(rng, hurst, TRACKS // 2) for hurst in (0.35, 0.65)]
    return filmed(rng, np.concatenate(halves)), "path"


def many_speeds(rng, hurst=0.5):
    return filmed(rng, motion(rng, hurst) * spread_of_scales(rng)), "path"


def some_stuck(rng, hurst=0.5):
    moving = rng.random((TRACKS, 1, 1)) > 0.3
    return filmed(rng, motion(rng, hurst) * moving), "path"


def fast_tracks_are_short(rng, hurst=0.5):
    """Fast particles soon leave the focus."""
    slow, fast = 0.5 * motion(rng, hurst, 60, 60), 3 * motion(rng, hurst, 200, 12)
    return filmed(rng, [*slow, *(path[: rng.integers(5, 13)] for path in fast)]), "path"


def everything_at_once(rng, hurst):
    """Returns the options that fit it, too. A tenth of the frames are lost."""
    paths = motion(rng, hurst, blurred=True) * spread_of_scales(rng) + stage(rng)
    paths[rng.random(paths.shape[:2]) < 0.1] = np.nan
    remedies = {"error": True, "exposure": 1, "drift": "shared", "scale": "each"}
    return filmed(rng, paths), remedies


def ageing(rng):
    """Scaled Brownian motion, whose variance grows like t to the power 1/2 or 3/2."""
    sizes = np.sqrt(np.diff(np.arange(FRAMES + 1) ** rng.choice([0.5, 1.5])))
    steps = rng.standard_normal((TRACKS, FRAMES, 2)) * (sizes / sizes.mean())[:, None]
    return filmed(rng, steps.cumsum(axis=1)), "path"


def brief_memory(rng):
    """Like beads in water: steps correlate by 0.17, 0.07, 0.03 and 0.01."""
    kicks = rng.standard_normal((100, 120, 2))
    return list(signal.lfilter([1, -0.25], [1, -0.41], kicks, axis=1).cumsum(1)), "path"


def waiting_walk(rng):
    moves = rng.random((TRACKS, FRAMES, 1)) < 0.3
    return list((moves * rng.standard_normal((TRACKS, FRAMES, 2))).cumsum(1)), "path"


def filler_bars(rng):
    """Prices that repeat while the market is shut."""
    is_open = np.arange(2000) % 24 < 16
    return (is_open * rng.standard_normal(2000)).cumsum(), "path"


def two_reservoirs(rng, days=20 * 365):
    """Each forgets at a fixed rate, but the slow one outlasts the coarsest scale."""
    quick, slow = (
        signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(days))
        for phi in (0.5, 0.95)
    )
    return quick + slow / 2, "noise"


def brief_memory_in_a_film(rng):
    kicks = rng.standard_normal((200, 34, 2))
    steps = signal.lfilter([1, 0.16, 0.06, 0.03, 0.02], [1], kicks, axis=1)[:, 4:]
    return list(steps.cumsum(axis=1)), "path"


def seasonal_rain(rng, days=40 * 365):
    """Wet and dry days follow a Markov chain, with a mild season."""
    season, chances = np.sin(2 * np.pi * np.arange(days) / 365.25), rng.random(days)
    wet = np.zeros(days, bool)
    for day in range(1, days):
        wet[day] = chances[day] < (0.6 if wet[day - 1] else 0.25) + 0.06 * season[day]
    return wet * rng.gamma(0.8, 6, days), "noise"


def seasonal_flow(rng, days=40 * 365):
    """The same without the dry days, whose zeros give the rain away."""
    season = 0.15 * np.sin(2 * np.pi * np.arange(days) / 365.25)
    return signal.lfilter([1], [1, -0.15], rng.standard_normal(days)) + season, "noise"


def ectopic_beats(rng, hurst=0.9):
    """One beat in a hundred comes early, and a pause follows it."""
    beats = 800 + 30 * fbm.fgn(1000, hurst, length=1000, rng=rng)
    early = 20 + 100 * np.arange(10) + rng.integers(50, size=10)
    beats[early] -= 250
    beats[early + 1] += 250
    return beats, "noise"


BROKEN = {
    wandering_stage: "independent",
    two_sorts: "alike",
    many_speeds: "alike",
    some_stuck: "alike",
    fast_tracks_are_short: "alike",
    ageing: "stationary",
    brief_memory: "self-similar",
    seasonal_rain: "stationary",
    seasonal_flow: "stationary",
    ectopic_beats: "gaussian",
    waiting_walk: "gaussian",
    filler_bars: "gaussian",
    two_reservoirs: "self-similar",
}
# Thirty frames hardly part this from fBm with blur, so it is not always named.
AT_THE_LIMIT = {brief_memory_in_a_film: "self-similar"}
