"""Measure this package beside its peers, and print the tables of book/speed.md."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from itertools import product

import numpy as np
import pandas as pd
import scipy

import fbm
from fbm._estimation import dfa
from tests.benchmarks.timing import (
    figures,
    first_calls,
    header,
    milliseconds,
    once,
    ratio,
    repeated,
    row,
    versus,
    worker,
)
from tests.chapters.running import CHAPTERS, ROOT

OURS = sys.executable
VERSUS = "Work", "Ours (ms)", "Against", "Theirs (ms)", "Theirs / ours"


def sampling(peers, save):
    header(*VERSUS)
    ours, theirs = (OURS, "our_fgn", 2**20), (peers, "stochastic_fgn", 2**20)
    versus("fGn of 2^20, first call", "`stochastic`", first_calls(ours, theirs))
    others = (OURS, "floor", 2**20), (OURS, "our_fgn", 1_000_003)
    times = repeated(ours, theirs, *others)
    versus("fGn of 2^20, repeated", "`stochastic`", times[[0, 1]])
    versus("fGn of 2^20, repeated", "the floor", times[[0, 2]])
    versus(
        "fGn of 2^20, repeated",
        "PyPI `fbm`",
        repeated(ours, (peers, "pypi_fgn", 2**20), rounds=3),
    )
    versus("fGn of 1,000,003, repeated", "ours at 2^20", times[[3, 0]])
    for workers in -1, 1:
        times = repeated(
            (OURS, "our_paths", 1024, 1000, workers),
            (peers, "stochastic_paths", 1024, 1000),
            rounds=41,  # Two threads feel any other load, so outlast a busy spell.
        )
        versus(f"1,000 paths of 1,024, `workers={workers}`", "`stochastic`", times)
    versus(
        "fGn of 64, repeated",
        "`stochastic`",
        repeated((OURS, "our_fgn", 64), (peers, "stochastic_fgn", 64)),
    )


def estimation(peers, save):
    header(*VERSUS)
    batch, long, short = save(1024, 0.7, 500), save(16_384, 0.7), save(1024, 0.7)
    methods = "whittle", "variations", "mle"
    *ours, theirs = repeated(
        *[(OURS, "our_estimate", batch, m) for m in methods],
        (peers, "whittlehurst", batch),
    )
    for method, seconds in zip(methods, ours, strict=True):
        versus(f"`{method}`, 500 series of 1,024", "`whittlehurst`", (seconds, theirs))
    for length, file in ("16,384", long), ("1,024", short):
        pair = (OURS, "our_estimate", file, "whittle"), (peers, "whittlehurst", file)
        versus(
            f"`whittle`, one of {length}, first call",
            "`whittlehurst`",
            first_calls(*pair),
        )
        versus(
            f"`whittle`, one of {length}, repeated", "`whittlehurst`", repeated(*pair)
        )


def accuracy(peers, save):
    hursts = 0.1, 0.3, 0.5, 0.7, 0.9
    header("Estimator", *(f"H = {h}" for h in hursts), "ms a series")
    files = [save(1024, hurst, 1000) for hurst in hursts]
    for name, python, job, *options in [
        ("ours, `mle`", OURS, "our_estimate", "mle"),
        ("ours, `whittle`", OURS, "our_estimate", "whittle"),
        ("ours, `variations`", OURS, "our_estimate", "variations"),
        ("ours, `dfa`", OURS, "our_estimate", "dfa"),
        ("`whittlehurst`, K = 2", peers, "whittlehurst"),
        ("`nolds` DFA", peers, "nolds_dfa"),
        ("`hurst` R/S", peers, "rescaled_range"),
    ]:
        with worker(python) as ask:
            answers = [ask(job, file, *options) for file in files]
        errors = np.array([a["values"] for a in answers]) - np.array(hursts)[:, None]
        seconds = np.median([a["seconds"] for a in answers])
        each = milliseconds(seconds / errors.shape[1])
        row(name, *(f"{e:.5f}" for e in np.mean(errors**2, axis=1) ** 0.5), each)


def tracks(peers, save):
    """Two hundred tracks of 50 observations in two dimensions, with error 0.5."""
    hursts = 0.3, 0.5, 0.7
    files = [[save(50, hurst, (200, 2), 0.5) for _ in range(10)] for hurst in hursts]
    header(*VERSUS)
    pair = (OURS, "our_model", files[0][0]), (peers, "bayesmsd_fit", files[0][0], True)
    versus(
        "H with its interval, first call", "`bayesmsd`", first_calls(*pair, rounds=3)
    )

    header("Method", *(f"H = {h}" for h in hursts), "ms a sample")
    found = []
    for name, python, job in [
        ("`fit_model`, with its interval", OURS, "our_model"),
        ("`bayesmsd`, estimate alone", peers, "bayesmsd_fit"),
        ("line through the MSD", OURS, "msd_line"),
    ]:
        with worker(python) as ask:
            answers = [[ask(job, file) for file in group] for group in files]
        found.append(np.array([[a["values"] for a in group] for group in answers]))
        errors = np.mean((found[-1].T - hursts) ** 2, axis=0) ** 0.5
        seconds = [a["seconds"] for group in answers for a in group]
        row(name, *(f"{e:.3f}" for e in errors), milliseconds(seconds))
    print(f"\nThe likelihoods differ by at most {abs(found[0] - found[1]).max():.4f}.")


def long_tracks(peers, save):
    """All have an error of half a step, which is fitted, and a common drift."""

    def fit(n, missing):
        return OURS, "our_model", save(n, 0.7, 1, 0.5), missing, "common"

    header(*VERSUS)
    for missing in 0, 0.05:
        times = first_calls(fit(5000, missing), (OURS, "cholesky", 5000), rounds=3)
        versus(
            f"5,000 observations, {missing:.0%} missing", "one Cholesky factor", times
        )
    header("Missing", "10,000 (s)", "100,000 (s)", "Ratio", "Peak memory (MB)")
    for missing in 0, 0.05:
        short, long = (once(*fit(n, missing)) for n in (10_000, 100_000))
        numbers = short["seconds"], long["seconds"], long["seconds"] / short["seconds"]
        row(f"{missing:.0%}", *(figures(x, 2) for x in (*numbers, long["peak"] / 1e6)))

    header("Work", "Seconds")
    for name, job, shape, *options in [
        ("`fit_model`, a film, with both remedies", "our_remedies", (30, (200, 2))),
        ("`assess`, 100,000 trajectories of 5", "our_assessment", (5, 100_000)),
    ]:
        file = save(shape[0], 0.7, shape[1], 0.5)
        row(name, figures(once(OURS, job, file, *options)["seconds"], 2))


def missing_frames(peers, save):
    """The same data with 5% of the frames missing, against all of them."""
    header("Work", "Complete (ms)", "5% missing (ms)", "Missing / complete")
    noisy, exact = (save(300, 0.7, 1000, error) for error in (0.5, 0))
    short, long = save(100, 0.7, 300, 0.5), save(10_000, 0.7, 1, 0.5)
    longest_exact = save(1000, 0.7, 300, 0.5)
    for name, job, file, *options in [
        ("`fit_model`, 1,000 trajectories of 300, with error", "our_model", noisy),
        ("the same with no error, and a drift", "our_model", exact, "common", False),
        ("`fit_model`, 300 of 1,000, with error", "our_model", longest_exact),
        ("`assess`, 300 trajectories of 100", "our_assessment", short),
        ("`assess`, one series of 10,000", "our_assessment", long),
    ]:
        jobs = [(OURS, job, file, missing, *options) for missing in (0, 0.05)]
        complete, gappy = first_calls(*jobs)
        row(name, milliseconds(complete), milliseconds(gappy), ratio(complete, gappy))


def andi_tracks(rng, count, longest):
    """By the recipe of the AnDi challenge (Muñoz-Gil and others, 2021)."""
    alphas, tracks = rng.integers(1, 40, count) / 20, []
    for alpha in alphas:
        path = fbm.fbm(999, alpha / 2, rng=rng)
        path /= np.diff(path).std()
        path += rng.choice([0.1, 0.5, 1]) * rng.standard_normal(1000)
        tracks.append(
            abs(rng.standard_normal()) * path[: rng.integers(10, longest + 1)]
        )
    return alphas, tracks


def slope_of_msd(track):
    lags = np.arange(1, max(len(track) // 10, 4) + 1)
    squares = [np.mean((track[k:] - track[:-k]) ** 2) for k in lags]
    return np.polyfit(np.log(lags), np.log(squares), 1)[0]


def one_by_one(peers, save):
    header("Observations", "`by_track`", "Covered", "Slope of the MSD", "Seconds")
    for longest in 50, 999:
        alphas, tracks = andi_tracks(np.random.default_rng(0), 800, longest)
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=fbm.FitWarning):
            fit = fbm.fit_model(tracks, kind="path", error=True, drift="none")
        table, seconds = fit.by_track(), time.perf_counter() - start
        covered = np.mean((table["low"] < alphas / 2) & (alphas / 2 < table["high"]))
        estimates = 2 * table["hurst"], np.clip([*map(slope_of_msd, tracks)], 0, 2)
        ours, line = (f"{np.abs(found - alphas).mean():.3f}" for found in estimates)
        row(f"10 to {longest}", ours, f"{covered:.1%}", line, figures(seconds, 2))


def reading(peers, save):
    """A tracker's file: frame, x, y and particle, in tracks of 100."""
    header("Rows", "Ours (ms)", "pandas (ms)", "Ours / pandas", "Peak memory, likewise")
    for rows in 10**6, 10**7:
        particle, frame = np.divmod(np.arange(rows), 100)
        x, y = fbm.fbm(rows - 1, 0.5, length=rows, size=2, rng=0).round(3)
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            table = pd.DataFrame({"frame": frame, "x": x, "y": y, "particle": particle})
            table.to_csv(file.name, index=False)
            jobs = [(OURS, job, file.name) for job in ("our_reading", "pandas_reading")]
            ours, theirs = first_calls(*jobs, rounds=21 if rows < 10**7 else 3)
            memory = np.divide(*(once(*job)["bytes"] for job in jobs))
        times = map(milliseconds, (ours, theirs))
        row(f"{rows:,}", *times, ratio(theirs, ours), f"{memory:.2f}")


def growth(peers, save):
    lengths = [10**k for k in (3, 4, 5, 6, 7)]
    header("Ten times the length", *(f"from 10^{k}" for k in (3, 4, 5, 6)))
    files = [save(n, 0.7) for n in lengths]
    for name, jobs in {
        "circulant sampler": [("our_fgn", n) for n in lengths],
        "`variations`": [("our_estimate", file, "variations") for file in files],
        "`whittle`": [("our_estimate", file, "whittle") for file in files],
    }.items():
        times = np.median(repeated(*[(OURS, *job) for job in jobs], rounds=3), axis=1)
        row(name, *(f"{ratio:.1f}" for ratio in times[1:] / times[:-1]))


def memory(peers, save):
    header("Work", "Peak memory / output")
    for name, *job in (
        ("50,000 paths of 1,024", 1024, 50_000, -1),
        ("one path of 2^24", 2**24),
    ):
        row(name, f"{once(OURS, 'our_paths', *job)['memory']:.2f}")


def detrending(peers, save):
    """DFA: every package gets our default windows."""

    def task(n, size):
        return save(n, 0.7, size), " ".join(map(str, dfa.design(None, 1, n).windows))

    header(*VERSUS)
    for name, work in [
        ("500 series of 1,024", task(1024, 500)),
        ("one of a million", task(10**6, 1)),
    ]:
        jobs = [(peers, job, *work) for job in ("fathon_dfa", "mfdfa_dfa")]
        for how, timer in ("first call", first_calls), ("repeated", repeated):
            ours, *theirs = timer((OURS, "our_dfa", *work), *jobs, rounds=5)
            for peer, seconds in zip(("`fathon`", "`MFDFA`"), theirs, strict=True):
                versus(f"{name}, {how}", peer, (ours, seconds))

    header("Peer", "Largest difference in 20 slopes")
    work = task(1000, 20)
    slopes = np.array(once(OURS, "our_dfa", *work)["values"])
    for peer, job in ("`fathon`", "fathon_dfa"), ("`nolds`", "nolds_slope"):
        row(peer, f"{abs(slopes - once(peers, job, *work)['values']).max():.0e}")

    header(
        "n", "H", "Bias of `slope`", "Bias of `hurst`", "S.d.", "Covered", "Rejected"
    )
    for n, hurst in product((500, 4000), (0.1, 0.5, 0.9)):
        noise = np.load(save(n, hurst, 2000))
        fit = fbm.estimate_hurst(noise, kind="noise", method="dfa")
        low, high = fit.confidence_interval()
        biases = (f"{found.mean() - hurst:+.3f}" for found in (fit.slope, fit.hurst))
        events = (low < hurst) & (hurst < high), fit.fit_pvalue < 0.05
        shares = (f"{event.mean():.1%}" for event in events)
        row(f"{n:,}", hurst, *biases, f"{fit.hurst.std():.3f}", *shares)


def book(peers, save):
    header("Work", "Time (ms)")
    sliders = [path for path in CHAPTERS if "slider(draw" in path.read_text("utf-8")]
    times = [
        np.median(repeated((OURS, "redraw", str(path)), rounds=3)) for path in sliders
    ]
    row("redraw of a live slider, median chapter", milliseconds(np.median(times)))
    row("redraw of a live slider, slowest chapter", milliseconds(max(times)))
    shutil.rmtree(ROOT / "_build", ignore_errors=True)
    start = time.perf_counter()
    subprocess.run(["make", "book"], cwd=ROOT, check=True, capture_output=True)
    row(
        "`make book` from cold, after install",
        milliseconds(time.perf_counter() - start),
    )


def main():
    parts = {
        f.__name__: f
        for f in (
            sampling,
            estimation,
            accuracy,
            tracks,
            long_tracks,
            missing_frames,
            one_by_one,
            reading,
            growth,
            memory,
            detrending,
            book,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", help="the Python of the peers' environment")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    print(platform.platform(), f"with {os.cpu_count()} cores;", end=" ")
    print(f"Python {platform.python_version()},", end=" ")
    print(f"numpy {np.__version__}, scipy {scipy.__version__}")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:

        def save(n, hurst, size=None, error=None):
            """Noise, or with an error, paths of n observations."""
            file = f"{folder}/{len(os.listdir(folder))}.npy"
            x = fbm.fgn(n, hurst, length=n, size=size, rng=rng)
            if error is not None:
                x = x.cumsum(axis=-1) + error * rng.standard_normal(x.shape)
            np.save(file, x)
            return file

        for name in options.only:
            parts[name](options.peers, save)


if __name__ == "__main__":
    main()
