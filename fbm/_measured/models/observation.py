"""Measurement error and motion blur, added to any model. Chapter 10 derives both.

If each position is the mean of the motion over an exposure time e, plus an independent
error with standard deviation s, then a variogram v is observed as

    E v(|t + e W|) - E v(e |W|) + 2 s²,    for t > 0,

where W has the triangular density 1 - |w| on [-1, 1].
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import special

from fbm._measured.models.custom import CustomVariogram
from fbm._measured.models.optimize import (
    HURST,
    Ranges,
    SearchRange,
    Values,
    standard_deviation_range,
)
from fbm._measured.models.sample import Sample
from fbm._measured.models.solver import NotPositiveDefinite, Variogram
from fbm._measured.models.variograms import FBM, Model, power_law, search_ranges
from fbm._validate import Array
from fbm.covariances import binomial_series

ERROR = standard_deviation_range(0.3)
SHORT_LAG = 4  # In exposure times. Beyond it, the cusp of v at 0 is far enough away.


@dataclass(frozen=True)
class ObservedModel:
    """A model of the motion, and of how it was measured, in the units of a sample.

    Its methods take the values of all parameters by name: "hurst", those of the
    motion, "error" (in units of the scale), and "exposure" if that is fitted.
    """

    motion: Model = FBM
    exposure: float = 0
    exposure_range: SearchRange | None = None  # If the exposure is fitted.
    fits_error: bool = False
    error_in_increments: bool = False  # As for noise. Otherwise it is in the positions.

    @property
    def custom(self) -> CustomVariogram | None:
        """The user's variogram, if the motion is not built in."""
        variogram = self.motion.variogram
        return variogram if isinstance(variogram, CustomVariogram) else None

    @property
    def uses_hurst(self) -> bool:
        return self.custom is None or self.custom.uses_hurst

    @property
    def ranges(self) -> Ranges:
        """The ranges of the fitted parameters. A search changes the last fastest."""
        ranges = {"hurst": HURST} if self.uses_hurst else {}
        ranges.update(search_ranges(self.motion))
        if self.exposure_range:
            ranges["exposure"] = self.exposure_range
        if self.fits_error:
            ranges["error"] = ERROR
        return ranges

    def motion_parameters(self, values: Values) -> dict[str, float]:
        return {name: values[name] for name in self.motion.parameters}

    def motion_variogram(self, lags: Array, values: Values) -> Array:
        parameters = self.motion_parameters(values)
        return np.asarray(self.motion.variogram(lags, _hurst(values), **parameters))

    def error_variogram(self, lags: Array) -> Array:
        """The variogram of a measurement error with unit variance.

        Errors in the increments add up along the path, and those in positions do not.
        """
        return lags if self.error_in_increments else np.where(lags > 0, 2.0, 0.0)

    def variogram(self, lags: Array, values: Values) -> Array:
        """The variogram of the observations: the motion, blurred, plus the error."""
        exposure = values.get("exposure", self.exposure)
        if exposure < 1e-100:
            result = self.motion_variogram(lags, values)
        elif self.motion.variogram is power_law:
            result = blurred_power_law(lags, values["hurst"], exposure)
        else:
            motion = partial(self.motion_variogram, values=values)
            result = blurred(motion, lags, exposure)
        if error := values.get("error"):
            result = result + error**2 * self.error_variogram(lags)
        return result

    def scale_unit(self, sample: Sample, values: Values) -> float:
        """What a scale of 1 in the sample's units is in the caller's."""
        if not sample.is_path:
            return sample.value_unit
        if self.custom is None:
            return float(sample.value_unit / sample.time_unit ** values["hurst"])
        variance = self.custom.at_unit_lag(
            _hurst(values), self.motion_parameters(values)
        )
        return float(sample.value_unit / np.sqrt(variance))

    def check_validity(self, values: Values) -> None:
        """Raise if a user's function is not a variogram at these values."""
        if self.custom is None:
            return
        parameters = self.motion_parameters(values)
        self.custom.check_validity(_hurst(values), parameters, step=1)
        if self.exposure:  # Blur draws on the lags within a frame too.
            self.custom.check_validity(_hurst(values), parameters, self.exposure / 8)

    @contextmanager
    def explaining_failure(self, values: Values) -> Iterator[None]:
        """If a user's covariance matrix cannot be factorised, name the model."""
        try:
            yield
        except NotPositiveDefinite:
            if self.custom is None:
                raise
            self.check_validity(values)
            problem = (
                "gives the increments a covariance matrix that is not positive "
                "definite. Either it is not conditionally negative definite, or the "
                "motion is too smooth to compute with. Check the formula and the "
                "bounds."
            )
            parameters = self.motion_parameters(values)
            raise self.custom.failure(problem, _hurst(values), parameters) from None


def _hurst(values: Values) -> float:
    """H, or a default for a model that ignores it, whose variogram still takes one."""
    return values.get("hurst", HURST.start)


def blurred_power_law(lags: Array, hurst: float, exposure: float) -> Array:
    """The blurred variogram of fBm, in closed form. With p = 2H + 2, it is

    (|t + e|^p + |t - e|^p - 2 t^p - 2 e^p) / (e² p (p - 1)).
    """
    p = 2 * hurst + 2
    difference = _second_difference(lags / exposure, power=p) - 1
    return np.asarray(2 * exposure ** (2 * hurst) * difference / (p * (p - 1)))


def _second_difference(lags: Array, power: float) -> Array:
    """(|k + 1|^p - 2 k^p + |k - 1|^p) / 2 at any real k >= 0, without cancellation."""
    is_long = lags > 40  # From here, four terms of the series are good to 1e-13.
    result = np.empty(lags.shape)
    result[is_long] = binomial_series(lags[is_long], np.array(power), terms=4)
    k = lags[~is_long]
    result[~is_long] = ((k + 1) ** power + np.abs(k - 1) ** power) / 2 - k**power
    return result


def _mirrored(nodes: Array, weights: Array) -> tuple[Array, Array]:
    """From a quadrature rule on [0, 1], one on [-1, 1] whose weights add up to 1."""
    both = np.concatenate([weights, weights])
    return np.concatenate([-nodes, nodes]), both / both.sum()


@cache
def _smooth_rule() -> tuple[Array, Array]:
    """Nodes and weights for E f(W), if f is smooth: Gauss-Jacobi on each side."""
    nodes, weights = special.roots_jacobi(5, alpha=1, beta=0)
    return _mirrored((nodes + 1) / 2, weights)


@cache
def _graded_rule() -> tuple[Array, Array]:
    """Nodes and weights for E f(W), if f has a cusp at 0 or ±1. The nodes crowd there.

    It is the Gauss-Legendre rule in u, with w = 10 u³ - 15 u⁴ + 6 u⁵.
    """
    u, weights = special.roots_sh_legendre(32)
    nodes = 10 * u**3 - 15 * u**4 + 6 * u**5
    return _mirrored(nodes, weights * (u * (1 - u)) ** 2 * (1 - nodes))


def blurred(variogram: Variogram, lags: Array, exposure: float) -> Array:
    """Any variogram, blurred by quadrature."""
    result = np.zeros(lags.shape)
    nodes, weights = _graded_rule()
    within_exposure = variogram(exposure * np.abs(nodes)) @ weights

    is_long = lags > SHORT_LAG * exposure
    is_short = (lags > 0) & ~is_long
    shifted = np.abs(np.add.outer(lags[is_short], exposure * nodes))
    result[is_short] = variogram(shifted) @ weights - within_exposure

    long_lags = lags[is_long]
    total = np.zeros(long_lags.shape)
    for node, weight in zip(*_smooth_rule(), strict=True):
        total += weight * variogram(long_lags + exposure * node)
    result[is_long] = total - within_exposure
    return result
