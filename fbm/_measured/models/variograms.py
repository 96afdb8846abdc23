"""`Model`, and the built-in models. They describe the motion alone.

A *variogram* is the mean squared increment as a function of the lag,

    v(t) = E[(X(s + t) - X(s))²].

It determines a Gaussian process with stationary increments, up to a drift. Chapters 10
and 11 derive those below. `observation` adds measurement error and motion blur.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from scipy import fft

from fbm._measured.models.optimize import (
    Ranges,
    SearchRange,
    range_between,
    standard_deviation_range,
)
from fbm._simulation import circulant
from fbm._validate import Array

RESERVED_NAMES = ("hurst", "scale", "error", "exposure")
FILTER_PADDING = 200  # Lags in which an impulse response dies out before the FFT wraps.


@dataclass(frozen=True, eq=False)
class Model:
    """A Gaussian motion with stationary increments, for :func:`fit_model`.

    It is given by its variogram: its mean squared increment, as a function of the lag.
    `fit_model` adds the scale, the drift, measurement error and motion blur.

    Parameters
    ----------
    variogram : callable
        ``variogram(lags, hurst, **parameters)`` is the mean squared increment at unit
        scale. `lags` is a one-dimensional array of positive lags in the units of
        `times`, and the result has the same shape. It must be a valid variogram
        (conditionally negative definite) for every H in [0.01, 0.99] and all
        parameters within their bounds. It must take `hurst`, but may ignore it.
    name : str
        For summaries and error messages.
    parameters : dict, optional
        The finite bounds ``(low, high)`` of each further parameter, by name. Leave out
        a factor that multiplies the whole variogram, since the scale is fitted anyway.
        The bounds themselves may be tried, so if the formula fails at 0, start from a
        small positive number. Each search, for the estimate or along a profile, is
        repeated from the best of a few dozen points within the bounds. That can still
        miss a narrow optimum, so give close bounds to a parameter such as a frequency.
        Each parameter makes a fit several times as slow.

    Notes
    -----
    A fit can always be pickled. Python pickles a function by its name, so a fit loses
    a variogram that is a lambda, or that is missing or changed where the fit is loaded.
    It keeps its numbers and its summary, but cannot then compute new intervals or
    plots.

    Examples
    --------
    An Ornstein-Uhlenbeck process, such as a particle in a harmonic trap:

    >>> import fbm, numpy as np
    >>> from scipy.signal import lfilter
    >>> def trapped(lags, hurst, rate):
    ...     return 1 - np.exp(-rate * lags)
    >>> model = fbm.Model(trapped, name="a trap", parameters={"rate": (1e-3, 10)})
    >>> noise = np.random.default_rng(1).standard_normal((50, 200))
    >>> x = list(lfilter([1], [1, -np.exp(-0.2)], noise)[:, 100:])
    >>> fit = fbm.fit_model(x, kind="path", model=model)
    >>> round(fit.parameters["rate"], 1)
    0.2
    """

    variogram: Callable[..., Any]
    _: KW_ONLY
    name: str = "custom model"
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError(f"The name of a model must be text; got {self.name!r}.")
        if not isinstance(self.parameters, Mapping):
            raise TypeError(
                f"The parameters of the model {self.name!r} must be a dict of bounds, "
                f"such as {{'rate': (0.001, 1)}}; got {self.parameters!r}."
            )
        search_ranges(self)
        _check_signature(self)


def search_ranges(model: Model) -> Ranges:
    """The range of each parameter, or an error if its name or bounds are wrong.

    A built-in model gives its own ranges, and a user's gives bounds.
    """
    ranges = {}
    for name, bounds in model.parameters.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise ValueError(
                f"The model {model.name!r} has a parameter {name!r}, which is not the "
                "name of a Python argument."
            )
        if name in RESERVED_NAMES:
            raise ValueError(
                f"The model {model.name!r} cannot have a parameter {name!r}: fit_model "
                f"itself provides {', '.join(RESERVED_NAMES)}."
            )
        if isinstance(bounds, SearchRange):
            ranges[name] = bounds
        elif _are_bounds(bounds):
            ranges[name] = range_between(float(bounds[0]), float(bounds[1]))
        else:
            raise ValueError(
                f"In the model {model.name!r}, the bounds of {name!r} must be two "
                f"finite numbers (low, high), with low < high; got {bounds!r}."
            )
    return ranges


def _are_bounds(bounds: Any) -> bool:
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        return False
    if not all(isinstance(bound, Real) for bound in bounds):
        return False
    return 0 < float(bounds[1]) - float(bounds[0]) < math.inf


def _check_signature(model: Model) -> None:
    call = f"variogram({', '.join(['lags', 'hurst', *model.parameters])})"
    wanted = f"The model {model.name!r} needs a function {call}"
    if not callable(model.variogram):
        raise TypeError(f"{wanted}; got {model.variogram!r}.")
    try:
        signature = inspect.signature(model.variogram)
    except ValueError:  # A compiled function may not have one.
        return
    try:
        signature.bind("lags", "hurst", **model.parameters)
    except TypeError as error:
        cause = str(error)
        if "hurst" not in signature.parameters:
            cause = "the second argument must be hurst, even if that is not used"
        raise TypeError(f"{wanted}, but it takes {signature}: {cause}.") from None


def power_law(lags: Array, hurst: float) -> Array:
    """v(t) = t^(2H), the variogram of fBm."""
    return np.asarray(lags ** (2 * hurst))


def random_drift(lags: Array, hurst: float, spread: float) -> Array:
    """v(t) = t^(2H) + (s t)²: fBm plus a velocity with standard deviation s."""
    return np.asarray(lags ** (2 * hurst) + (spread * lags) ** 2)


@lru_cache(maxsize=2)
def _fgn_spectrum(size: int, hurst: float) -> tuple[Array, Array]:
    """The spectrum of fGn at frequencies ω from 0 to π, and cos ω."""
    return circulant.eigenvalues(size, hurst), np.cos(np.linspace(0, np.pi, size + 1))


def _filtered_fgn(lags: Array, hurst: float, gain: Callable[[Array], Array]) -> Array:
    """The variogram at whole lags, if the increments are fGn through a linear filter.

    The filter multiplies the spectrum by `gain`, a function of cos ω.
    """
    size = fft.next_fast_len(int(lags.max(initial=0)) + FILTER_PADDING, real=True)
    spectrum, cosine = _fgn_spectrum(size, hurst)
    autocovariance = fft.idct(spectrum * gain(cosine), type=1)
    # v(k + 1) - v(k) = c(0) + 2 c(1) + ... + 2 c(k), for the autocovariance c.
    autocovariance[0] /= 2
    variogram = np.concatenate([[0], 2 * np.cumsum(np.cumsum(autocovariance))])
    return np.asarray(variogram[lags.astype(np.intp)])


def autoregressive(lags: Array, hurst: float, phi: float) -> Array:
    """The variogram at whole lags, if each increment is phi times the last + fGn."""

    def gain(cosine: Array) -> Array:
        return 1 / (1 - 2 * phi * cosine + phi**2)

    return _filtered_fgn(lags, hurst, gain)


def confined(lags: Array, hurst: float, phi: float, correlation: float = 0) -> Array:
    """The variogram at whole lags, if each position is phi times the last + fGn.

    With H = 1/2 this is an Ornstein-Uhlenbeck process. Localisation error and motion
    blur then just add a `correlation` between neighbouring innovations: a negative one
    and a positive one.
    """

    def gain(cosine: Array) -> Array:
        of_positions = (1 + 2 * correlation * cosine) / (1 - 2 * phi * cosine + phi**2)
        return of_positions * (2 - 2 * cosine)

    return _filtered_fgn(lags, hurst, gain)


_TRAP_PHI = SearchRange(low=0.01, high=0.9993, start=0.9)

FBM = Model(power_law, name="fBm")
RANDOM_DRIFT = Model(
    random_drift,
    name="fBm with a random drift",
    parameters={"spread": standard_deviation_range(0.1)},
)
AUTOREGRESSIVE = Model(
    autoregressive,
    name="AR(1) increments",
    parameters={"phi": SearchRange(low=-0.987, high=0.995, start=0)},
)
CONFINED = Model(confined, name="a trap", parameters={"phi": _TRAP_PHI})
CONFINED_WITH_CAMERA = Model(
    confined,
    name="a trap, seen through a camera",
    parameters={
        "phi": _TRAP_PHI,
        "correlation": SearchRange(low=-0.499, high=0.499, start=0),
    },
)
