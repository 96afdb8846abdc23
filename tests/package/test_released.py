"""A program written against a release keeps working, and a seed keeps its numbers.

Run as a script, this file adds to `released.json` whatever is not yet pinned there, and
changes nothing. Do that when a public name is added.
"""

import inspect
import io
import json
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import fbm
import fbm.teaching

FILE = Path(__file__).with_name("released.json")
RELEASED = json.loads(FILE.read_text())
pytestmark = pytest.mark.filterwarnings("ignore::fbm.FitWarning")


def parameters(thing):
    if not callable(thing) or inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    return [
        f"{p.kind.name} {p.replace(annotation=p.empty)}"
        for p in inspect.signature(thing).parameters.values()
        if not p.name.startswith("_")
    ]


def public_names():
    for module in fbm, fbm.filters, fbm.hermite, fbm.holder, fbm.kernels, fbm.teaching:
        for name in module.__all__:
            yield f"{module.__name__}:{name}"
    for name in "FBM", "HurstEstimate", "ModelFit", "Assessment", "Record":
        for method, _ in inspect.getmembers(getattr(fbm, name), inspect.isfunction):
            if not method.startswith("_"):
                yield f"fbm:{name}.{method}"


def seeded():
    found = {}
    for method in "daviesharte", "circulant", "cholesky", "hosking":
        found[method] = fbm.fbm(37, 0.3, 2.5, method, size=2, rng=1)[:, -2:]
    found["long"] = fbm.fgn(100_003, 0.8, rng=2)[::40_000]
    found["threads"] = fbm.fbm(1024, 0.7, size=1000, rng=3, workers=2)[::333, -1]
    rng = np.random.default_rng(4)
    found["generator"] = [fbm.fgn(64, 0.6, rng=rng)[-1] for _ in range(3)]
    for method in "variations", "whittle", "mle":
        for n, hurst in (100, 0.08), (1024, 0.7), (3000, 0.3):
            path = fbm.fbm(n, hurst, length=n, rng=5)
            r = fbm.estimate_hurst(path, kind="path", method=method)
            how = {"method": "simulation", "n_resamples": 39}
            ends = r.confidence_interval(**how if n == 100 else {})
            found[f"{method} {n}"] = [r.hurst, r.stderr, r.scale, r.fit_pvalue, *ends]
    noise = fbm.fgn(3000, 0.3, length=3000, rng=5)
    for name, how in ("dfa", {}), ("dfa2", {"windows": (8, 30, 200), "degree": 2}):
        r = fbm.estimate_hurst(noise, kind="noise", method="dfa", **how)
        found[name] = [r.slope, r.hurst, r.stderr, r.scale, r.fit_pvalue]
    return {name: np.ravel(values).tolist() for name, values in found.items()}


def fitted():
    rng = np.random.default_rng(6)
    film = fbm.fbm(29, 0.35, length=29, size=(60, 2), rng=rng).transpose(0, 2, 1)
    film += 0.5 * rng.standard_normal(film.shape)
    holed = np.where(rng.random(film.shape) < 0.1, np.nan, film)
    path, times = fbm.fbm(4000, 0.7, rng=rng), np.sort(rng.choice(4000, 300, False))
    noise = fbm.fgn(600, 0.8, length=600, rng=rng)
    fits = {
        "film": (list(film), {"error": True}),
        "gaps": (list(holed), {"error": 0.5, "exposure": 0.5, "drift": "each"}),
        "uneven": (path[times], {"times": times / 7, "drift": "none"}),
        "noise": (noise, {"kind": "noise"}),
        "shared drift": (list(film[:6]), {"error": True, "drift": "shared"}),
        "each scale": (list(holed), {"error": True, "scale": "each"}),
    }
    found = {}
    for name, (x, options) in fits.items():
        fit = fbm.fit_model(x, **{"kind": "path", **options})
        ends = *fit.confidence_interval(), *fit.confidence_interval(0.8)
        found[name] = [fit.hurst, fit.stderr, fit.scale, fit.error, *ends]
        found[f"{name}, test of fit"] = [fit.fit_pvalue]

    fit = fbm.fit_model(noise, kind="noise", lags=(2, 40), season=7.5)
    found["lags and season"] = [fit.hurst, fit.scale, *fit.confidence_interval()]

    def with_trap(lags, hurst, rate):
        return 1 - np.exp(-rate * lags ** (2 * hurst))

    model = fbm.Model(with_trap, name="a trap", parameters={"rate": (1e-3, 10)})
    trapped = signal.lfilter([1], [1, -0.7], rng.standard_normal((40, 60)))[:, 20:]
    fit = fbm.fit_model(list(trapped), kind="path", model=model)
    ends = fit.confidence_interval(of="rate")
    found["model"] = [fit.hurst, fit.scale, fit.deviance, fit.parameters["rate"], *ends]
    return found


def assessed():
    steps, errors = np.random.default_rng(7).standard_normal((2, 3000))
    paths = {hurst: fbm.fbm(3000, hurst, rng=8) for hurst in (0.25, 0.75)}
    paths["error"] = steps.cumsum() + errors
    return {str(name): fbm.assess(x, kind="path").memory for name, x in paths.items()}


def read():
    rows = (f"{t},{p},{t * p % 7},{t % 3}" for p in (1, 2) for t in (0, 1, 2, 4, 5))
    tracks = fbm.read_record(
        io.BytesIO("\n".join(["frame,particle,x,y", *rows]).encode())
    )
    monthly = b"date;flow\n2001-01-31;1,5\n2001-02-28;2,25\n2001-03-31;4,0"
    return {
        "tracks": [tracks.names, tracks.unit, list(tracks.warnings)],
        "values": np.array(tracks.values).tolist(),
        "times": np.array(tracks.times).tolist(),
        "monthly": fbm.read_series(io.BytesIO(monthly)).tolist(),
    }


def test_every_public_name_is_pinned():
    assert set(public_names()) == set(RELEASED["interface"])


@pytest.mark.parametrize("name", RELEASED["interface"])
def test_a_released_call_still_fits(name):
    then, now = RELEASED["interface"][name], parameters(resolve_name(name))
    assert now[: len(then)] == then
    assert all("=" in added for added in now[len(then) :])


def test_a_seed_gives_the_released_numbers():
    now = seeded()
    for name, values in RELEASED["seeded"].items():
        assert_allclose(now[name], values, rtol=1e-7, err_msg=name)


def test_short_tracks_give_the_released_fits():
    """To within the search's own tolerance, a hundredth of a standard error."""
    now = fitted()
    for name, values in RELEASED["fitted"].items():
        assert_allclose(now[name], values, rtol=2e-3, atol=2e-4, err_msg=name)


def test_the_released_verdicts_and_readings():
    assert assessed() == RELEASED["assessed"]
    assert read() == RELEASED["read"]


def test_released_attributes_and_constants():
    sampler = fbm.FBM(8, 0.3, 2)
    assert (sampler.n, sampler.hurst, sampler.length) == (8, 0.3, 2)
    assert (sampler.method, sampler.normal_count) == ("daviesharte", 16)
    assert fbm.filters.INCREMENTS_1 == (-1, 1)
    assert fbm.filters.INCREMENTS_2 == (1, -2, 1)
    assert issubclass(fbm.FitWarning, UserWarning)
    assert issubclass(fbm.teaching.CheckFailed, AssertionError)


if __name__ == "__main__":
    interface = {name: parameters(resolve_name(name)) for name in public_names()}
    now = {f.__name__: f() for f in (seeded, fitted, assessed, read)}
    for part, entries in {"interface": interface, **now}.items():
        RELEASED[part] = RELEASED.get(part, {})
        RELEASED[part] |= {k: v for k, v in entries.items() if k not in RELEASED[part]}
    FILE.write_text(json.dumps(RELEASED, indent=1) + "\n")
