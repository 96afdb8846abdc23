"""The work that is measured. Run as a script, in our environment or the peers'.

It reads one request a line, and answers each with one line of JSON. A job does its
imports and set-up, and returns the function whose call is timed.
"""

import json
import resource
import sys
import time
import warnings
from functools import cache, partial

import numpy as np

HURST = 0.7


def our_fgn(n, size=None, workers=1):
    import fbm

    return partial(fbm.fgn, n, HURST, size=size, workers=workers)


def our_paths(n, size=None, workers=1):
    import fbm

    return partial(fbm.fbm, n, HURST, size=size, workers=workers)


def floor(n):
    from scipy import fft

    rng = np.random.default_rng()
    return lambda: fft.irfft(rng.standard_normal(2 * n + 2).view(complex))


def stochastic_fgn(n):
    from stochastic.processes.noise import FractionalGaussianNoise

    return partial(FractionalGaussianNoise(HURST).sample, n)


def stochastic_paths(n, size):
    from stochastic.processes.continuous import FractionalBrownianMotion

    process = FractionalBrownianMotion(HURST)
    return lambda: np.array([process.sample(n) for _ in range(size)])


def pypi_fgn(n):
    import fbm

    return fbm.FBM(n, HURST).fgn


def our_estimate(file, method):
    import fbm

    noise = np.load(file)
    return lambda: fbm.estimate_hurst(noise, kind="noise", method=method).hurst


def _each(file, estimate, most=None):
    rows = np.atleast_2d(np.load(file))[:most]
    return lambda: np.array([estimate(row) for row in rows])


def whittlehurst(file, terms=2):
    from whittlehurst import whittle

    return _each(file, partial(whittle, K=terms))


def our_dfa(file, windows):
    import fbm

    noise, options = np.load(file), {"method": "dfa", "windows": _lengths(windows)}
    return lambda: fbm.estimate_hurst(noise, kind="noise", **options).slope


def _lengths(windows):
    """They come as text, since a job's arguments are the key of a cache."""
    return np.array(windows.split(), dtype=np.int64)


def fathon_dfa(file, windows):
    from fathon import DFA, fathonUtils

    lengths = _lengths(windows)

    def slope(row):
        analysis = DFA(fathonUtils.toAggregated(row))
        analysis.computeFlucVec(lengths, revSeg=False, polOrd=1)
        return analysis.fitFlucVec()[0]

    return _each(file, slope)


def mfdfa_dfa(file, windows):
    from MFDFA import MFDFA

    lengths = _lengths(windows)

    def slope(row):
        lags, sizes = MFDFA(row, lag=lengths, q=2, order=1)
        return np.polyfit(np.log(lags), np.log(sizes[:, 0]), 1)[0]

    return _each(file, slope)


def nolds_slope(file, windows):
    from nolds import dfa

    options = {"nvals": _lengths(windows), "overlap": False, "fit_exp": "poly"}
    return _each(file, partial(dfa, **options))


def nolds_dfa(file):
    from nolds import dfa

    return _each(file, partial(dfa, fit_exp="poly"), most=200)  # It is slow.


def rescaled_range(file):
    from hurst import compute_Hc

    return _each(file, lambda row: compute_Hc(row, kind="change", simplified=False)[0])


def _tracks(file):
    """Saved with time last; fitted with time first."""
    return np.moveaxis(np.load(file), -1, 1)


def our_model(file, missing=0, drift="none", error=True):
    """The defaults match the peer's model."""
    from fbm import fit_model

    tracks = _tracks(file)
    tracks[np.random.default_rng(0).random(tracks.shape) < missing] = np.nan

    def work():
        fit = fit_model(list(tracks), kind="path", error=error, drift=drift)
        fit.confidence_interval()
        return fit.hurst

    return work


def cholesky(n):
    from scipy import linalg

    matrix = linalg.toeplitz(0.5 ** np.arange(n))
    return lambda: linalg.cholesky(matrix, check_finite=False)[0, 0]


def our_remedies(file):
    from fbm import fit_model

    options = {"error": True, "exposure": 1, "drift": "shared", "scale": "each"}
    tracks = _tracks(file)
    tracks[np.random.default_rng(0).random(tracks.shape[:2]) < 0.1] = np.nan
    return lambda: fit_model(list(tracks), kind="path", **options).hurst


def bayesmsd_fit(file, interval=False):
    import bayesmsd

    tracks, alpha = list(_tracks(file)), "α (dim 0)"

    def work():
        fit = bayesmsd.lib.NPFit(tracks)
        fit.parameters["log(σ²) (dim 1)"].fix_to = "log(σ²) (dim 0)"  # As in ours.
        if interval:
            return bayesmsd.Profiler(fit, profiling=True).find_MCI(alpha)[alpha][0] / 2
        # Its default, the simplex alone, sometimes stops short of the peak.
        return fit.run(optimization_steps=("simplex", "gradient"))["params"][alpha] / 2

    return work


def msd_line(file):
    tracks = _tracks(file)
    lags = np.arange(1, tracks.shape[1] // 4 + 1)

    def work():
        squares = [np.mean((tracks[:, k:] - tracks[:, :-k]) ** 2) for k in lags]
        return np.polyfit(np.log(lags), np.log(squares), 1)[0] / 2

    return work


def our_assessment(file, missing=0):
    from fbm import assess

    tracks = _tracks(file)
    tracks[np.random.default_rng(0).random(tracks.shape) < missing] = np.nan
    return lambda: assess(list(tracks), kind="path").memory


def our_reading(file):
    import pandas  # noqa: F401  Its import is not part of the time.

    from fbm import read_record

    return lambda: len(read_record(file).values)


def pandas_reading(file):
    import pandas as pd

    return lambda: len(pd.read_csv(file))


def redraw(chapter):
    """Run a chapter as far as its slider, and return one move of that slider."""
    import matplotlib.pyplot as plt

    from fbm import teaching
    from fbm.teaching._slider import _render

    plt.switch_backend("agg")
    moves, names = [], {"print": lambda *_, **__: None}
    teaching.slider = lambda draw, *_, start, alt: moves.append(
        partial(_render, draw, start)
    )
    with open(chapter, encoding="utf-8") as file:
        cells = [c for c in json.load(file)["cells"] if c["cell_type"] == "code"]
    while not moves:
        exec("".join(cells.pop(0)["source"]), names)
        plt.close("all")
    return moves[0]


def peak_bytes():
    """The high-water mark of this process. On Linux, getrusage's is inherited."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with open("/proc/self/status") as status:
        return 1024 * int(next(x for x in status if x.startswith("VmHWM")).split()[1])


@cache
def prepared(name, *arguments):
    return globals()[name](*arguments)


def serve():
    warnings.simplefilter("ignore")
    answers, sys.stdout = sys.stdout, open("/dev/null", "w")  # noqa: SIM115
    for line in sys.stdin:
        loop_for, *job = json.loads(line)
        work, calls = prepared(*job), 1
        before, start = peak_bytes(), time.perf_counter()
        result = work()
        while time.perf_counter() - start < loop_for:
            del result  # So that the next call finds its memory free, as in %timeit.
            result, calls = work(), calls + 1
        seconds = (time.perf_counter() - start) / calls
        result = np.asarray(result)
        answer = {"seconds": seconds, "bytes": peak_bytes() - before}
        answer["peak"] = peak_bytes()
        answer["memory"] = answer["bytes"] / result.nbytes
        if result.dtype == float and result.size <= 10_000:
            answer["values"] = result.tolist()
        del result
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
