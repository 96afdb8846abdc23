"""How often `fit_model` and `assess` are right: the first tables of book/speed.md."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import fbm
from tests.benchmarks.timing import header, row
from tests.package import impostors

EVERY_H, SOME_H = (0.1, 0.3, 0.5, 0.7, 0.9), (0.1, 0.3, 0.7, 0.9)


def path(rng, hurst, n, size=None):
    return fbm.fbm(n - 1, hurst, length=n - 1, size=size, rng=rng)


def with_error(rng, hurst, n, error):
    return path(rng, hurst, n) + error * rng.standard_normal(n), {"error": True}


def blurred(rng, hurst):
    instants = fbm.fbm(300 * 256, hurst, length=300, rng=rng)[1:].reshape(300, 256)
    seen = instants.mean(axis=1) + 0.3 * rng.standard_normal(300)
    return seen, {"error": True, "exposure": 1}


def with_gaps(rng, hurst):
    return np.where(rng.random(1000) < 0.1, np.nan, path(rng, hurst, 1000)), {}


def at_random_times(rng, hurst):
    times = np.sort(rng.choice(2**16, 1000, replace=False))
    return path(rng, hurst, 2**16)[times], {"times": times}


def short_tracks(rng, hurst):
    tracks = path(rng, hurst, 50, size=200)
    return [track[: rng.integers(20, 51)] for track in tracks], {}


MEASURED = {
    "300 readings, error 0.5": (partial(with_error, n=300, error=0.5), EVERY_H),
    "300 readings, error 1": (partial(with_error, n=300, error=1), EVERY_H),
    "300 readings, error 0.3, blurred": (blurred, EVERY_H),
    "1,000 readings, error 1": (partial(with_error, n=1000, error=1), (0.1, 0.5, 0.9)),
    "1,000 readings, 10% missing": (with_gaps, SOME_H),
    "1,000 readings at random times": (at_random_times, (0.1, 0.7, 0.9)),
    "200 tracks of 20 to 50": (short_tracks, EVERY_H),
}


def one_fit(name, hurst, seed):
    x, options = MEASURED[name][0](np.random.default_rng(seed), hurst)
    with warnings.catch_warnings(action="ignore", category=fbm.FitWarning):
        fit = fbm.fit_model(x, kind="path", **options)
    low, high = fit.confidence_interval()
    return fit.hurst - hurst, low < hurst < high, fit.fit_pvalue < 0.05


def true_fbm(rng, n, hurst):
    return path(rng, hurst, n + 1), "path"


def one_verdict(make, n, seed):
    x, kind = make(np.random.default_rng(seed), n)
    return fbm.assess(x, kind=kind).memory


def verdicts(run):
    header("Series", "n = 300", "n = 1,000", "n = 4,000")
    for make in impostors.ALL:
        found = [np.array(run(partial(one_verdict, make, n))) for n in (300, 1000)]
        claims = (f"{np.mean(memory != 'undecided'):.1%}" for memory in found)
        row(make.__name__.replace("_", " "), *claims, "")
    for hurst, right in (0.3, "antipersistent"), (0.7, "persistent"):
        make = partial(true_fbm, hurst=hurst)
        found = [
            np.array(run(partial(one_verdict, make, n))) for n in (300, 1000, 4000)
        ]
        row(
            f"fBm, H = {hurst}",
            *(f"{np.mean(memory == right):.1%}" for memory in found),
        )


def fits(run):
    header("Data", "H", "Bias", "Median error", "S.d.", "Covered", "Fit rejected")
    for name, (_, hursts) in MEASURED.items():
        for hurst in hursts:
            errors, covered, rejected = np.transpose(run(partial(one_fit, name, hurst)))
            shares = (f"{np.mean(flags):.1%}" for flags in (covered, rejected))
            label = name if hurst == hursts[0] else ""
            centres = f"{errors.mean():+.3f}", f"{np.median(errors):+.3f}"
            row(label, hurst, *centres, f"{errors.std():.3f}", *shares)


def filmed_fbm(rng, n, tracks):
    paths = path(rng, 0.35, n, size=tracks)
    return list(paths + 0.5 * rng.standard_normal(paths.shape)), "path"


def traps(run):
    sizes = {"1 of 300": (1, 300), "1 of 1,000": (1, 1000), "200 of 50": (200, 50)}
    header("Tracks", *sizes)
    for name, make in {
        "trap, error 0.7": partial(impostors.filmed_trap, blurred=False),
        "trap, blurred": partial(impostors.filmed_trap, error=0),
        "trap, error 0.7, blurred": impostors.filmed_trap,
        "fBm, H = 0.35, error 0.5": filmed_fbm,
    }.items():
        found = [
            np.array(run(partial(one_verdict, partial(make, tracks=tracks), n)))
            for tracks, n in sizes.values()
        ]
        row(name, *(f"{np.mean(memory != 'undecided'):.1%}" for memory in found))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="samples for each entry")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    seeds = np.random.SeedSequence(0)
    with ProcessPoolExecutor(options.processes) as pool:
        for table in verdicts, fits, traps:
            table(
                lambda job: list(
                    pool.map(job, seeds.spawn(options.count), chunksize=10)
                )
            )


if __name__ == "__main__":
    main()
