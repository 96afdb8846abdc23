"""The models. Each is a variogram: the mean square of a step that lasts `lags`.

Time is in frames, and length in units of the scale. To add a model, write its
variogram, and give each unknown but H a range. Chapters 10 and 11 derive these.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from fbm._measured.models.profile import Range, size
from fbm._simulation import circulant
from fbm._validate import Array
from fbm.covariances import binomial_series

CHARGE = 2  # Added to a deviance for each further unknown: Akaike's rule.
ROOM = 200  # Lags for a filter's memory to die out before the FFT wraps it round.


class Model(NamedTuple):
    name: str
    variogram: Callable[..., Array]  # Of (lags, hurst, **unknowns).
    free: Mapping[str, Range]
    charge: float = CHARGE  # For its unknowns, when it is compared with plain fBm.
    breaks: str = ""  # The assumption that fails if this model is the right one.


def _second_difference(lag: Array, power: float) -> Array:
    """(|k + 1|^p - 2 k^p + |k - 1|^p) / 2 at any real k >= 0, without cancellation."""
    far = lag > 40  # From here, four terms of the series are good to 1e-13.
    result, k = np.empty(lag.shape), lag[~far]
    result[far] = binomial_series(lag[far], np.array(power), terms=4)
    result[~far] = ((k + 1) ** power + np.abs(k - 1) ** power) / 2 - k**power
    return result


def camera(lags: Array, hurst: float, error: float = 0, exposure: float = 0) -> Array:
    """Each reading is the mean of fBm over the exposure, plus an error.

    With p = 2H + 2 and exposure e, the motion gives
    (|t + e|^p + |t - e|^p - 2 t^p - 2 e^p) / (e^2 p (p - 1)), and the error 2 s^2.
    """
    if exposure < 1e-100:
        motion = lags ** (2 * hurst)
    else:
        p = 2 * hurst + 2
        blurred = _second_difference(lags / exposure, p) - 1
        motion = 2 * exposure ** (2 * hurst) * blurred / (p * (p - 1))
    return np.asarray(motion + 2 * error**2 * (lags > 0) if error else motion)


def noisy_steps(lags: Array, hurst: float, error: float = 0) -> Array:
    """Each step has an error of its own, so the errors add up like a random walk."""
    return np.asarray(lags ** (2 * hurst) + error**2 * lags)


def own_drifts(lags: Array, hurst: float, spread: float) -> Array:
    """Each series has a random drift, with this standard deviation."""
    return np.asarray(lags ** (2 * hurst) + (spread * lags) ** 2)


@lru_cache(maxsize=2)
def _spectrum(half: int, hurst: float) -> tuple[Array, Array]:
    return circulant.eigenvalues(half, hurst), np.cos(np.linspace(0, np.pi, half + 1))


def filtered(
    lags: Array, hurst: float, phi: float, neighbours: float = 0, trap: bool = False
) -> Array:
    """Each step is phi times the last, plus fGn; in a `trap`, each position is.

    Error and blur both just correlate the `neighbours` among Brownian kicks, with
    opposite signs. Lags are whole, since a filter multiplies the spectrum.
    """
    half = fft.next_fast_len(int(lags.max(initial=0)) + ROOM, real=True)
    spectrum, cos = _spectrum(half, hurst)
    gain = (1 + 2 * neighbours * cos) / (1 - 2 * phi * cos + phi**2)
    covariances = fft.idct(spectrum * gain * (2 - 2 * cos if trap else 1), 1)
    covariances[0] /= 2
    # Summing the covariances of the steps twice gives the variogram.
    table = np.concatenate([[0], 2 * np.cumsum(np.cumsum(covariances))])
    return np.asarray(table[lags.astype(np.intp)])


ERROR = {"error": size(0.3)}
PULL = {"phi": Range(0.01, 0.9, 0.9993)}
PLAIN = Model("plain fBm", camera, {}, 0)
confined = partial(filtered, trap=True)
FILMED_TRAP = Model("a trap", confined, {**PULL, "neighbours": Range(-0.499, 0, 0.499)})


def measured(is_path: bool, exposure: float, fit_error: bool) -> Model:
    """The model of `fit_model`."""
    variogram = partial(camera, exposure=exposure) if is_path else noisy_steps
    return Model("fBm", variogram, ERROR if fit_error else {})


def rivals(is_path: bool, frame: float, several_tracks: bool) -> Iterator[Model]:
    """Those of `assess`. Steps are steps, but in noise the models have other names."""
    error, blur, trap, mean = "measurement error", "blur", "confinement", "drift"
    if not is_path:
        error, blur = "differenced error", "smoothing"
        trap, mean = "a bounded total", "level"
    yield Model(error, camera, ERROR)
    # Past one frame, the exposure stands for any smoothing.
    exposure = Range(0, frame / 2, 2 * frame, np.sqrt, np.square)
    yield Model(blur, camera, {"exposure": exposure})
    memory = {"phi": Range(-0.987, 0, 0.995)}
    yield Model("short memory", filtered, memory, breaks="self-similar")
    yield Model(trap, confined, PULL, breaks="self-similar")
    if several_tracks:
        yield Model(f"a {mean} for each track", own_drifts, {"spread": size(0.1)})
