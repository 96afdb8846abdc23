"""The restricted Gaussian likelihood of a sample, from any variogram. See chapter 10.

A *deviance* is minus twice a log likelihood, up to a constant. With n steps, k unknown
drifts and the scale σ, it is

    (n - k) log σ² + log det Σ + log det(g' Σ⁻¹ g) + Q / σ²,

where g holds the steps of unit drifts, and Q is the least sum of squared errors.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from fbm._measured.models.models import Model
from fbm._measured.models.profile import SCALE, Range
from fbm._measured.models.sample import Sample, firsts, numbered
from fbm._measured.models.solver import Cutting, Solver, Variogram, White
from fbm._validate import Array

Pair: TypeAlias = tuple[float, float]


class Likelihood:
    """A sample, with its drifts integrated out."""

    def __init__(self, sample: Sample, drift: str, cutting: Cutting) -> None:
        self.drift, self.begins = drift, firsts(sample.series)
        # Steps with the same owner share a drift. Each axis has its own.
        tracks = sample.tracks if drift == "each" else 0
        owners = sample.axes + (sample.axes.max() + 1) * tracks
        _, first_rows, self.owners = np.unique(owners, True, True)
        self.leaders = sample.series[first_rows]
        self.freedoms = np.bincount(sample.series)
        self.freedoms[self.leaders] -= drift != "none"
        self.freedom = int(self.freedoms.sum())
        # Taking out a rough drift changes nothing, but saves digits if it is large.
        self.sample = self.less_drift(sample)
        if not np.mean(self.sample.steps**2) > 1e-20:
            raise ValueError("x is nothing but its drift, so it has no H.")
        self.solver = Solver(self.sample, cutting)

    def less_drift(self, sample: Sample) -> Sample:
        return sample if self.drift == "none" else sample.less_drift(self.owners)

    def _best_drifts(self, white: White) -> tuple[Array, Array]:
        precision = np.bincount(self.owners, white.drift**2).astype(float)
        total = np.bincount(self.owners, white.drift * white.steps)
        return total / precision, precision

    def sums(self, variogram: Variogram) -> tuple[Array, Array]:
        """Q and the log determinants, by series. A drift is booked to its first."""
        white = self.solver.whiten(variogram)
        squares = np.add.reduceat(white.steps**2, self.begins)
        log_determinants = np.add.reduceat(white.log_variances, self.begins)
        if self.drift != "none":
            drifts, precision = self._best_drifts(white)
            squares[self.leaders] -= drifts**2 * precision
            log_determinants[self.leaders] += np.log(precision)
        return squares, log_determinants

    def deviance(self, variogram: Variogram, scale: float = 0) -> float:
        """At that scale, or if none is given at the best."""
        squares, log_determinant = (part.sum() for part in self.sums(variogram))
        variance = scale**2 or squares / self.freedom
        total = self.freedom * np.log(variance) + log_determinant + squares / variance
        return float(total / self.sample.redundancy)

    def residuals(self, white: White) -> Sample:
        """They are independent, if the model is right."""
        sample, owners = self.sample, self.owners
        if self.drift == "none":
            return sample._replace(steps=white.steps)
        if self.drift == "common" and sample.track_count > 1:
            drifts = self._best_drifts(white)[0][owners]
            return sample._replace(steps=white.steps - drifts * white.drift)
        # Fitting a track's own drift would correlate its residuals. So predict the
        # drift from the steps before each one, which costs only the first.
        runs = numbered(np.diff(owners) != 0)

        def before(values: Array) -> Array:
            totals = np.cumsum(values) - values
            return np.asarray(totals - totals[firsts(runs)][runs])

        precision = before(white.drift**2)
        later = precision > 0
        weights = white.drift / np.where(later, precision, 1)
        errors = white.steps - weights * before(white.drift * white.steps)
        errors /= np.sqrt(1 + weights * white.drift)
        return sample._replace(steps=errors).rows(later)


class OneScale(NamedTuple):
    """A model's deviance as a function of its unknowns, when all tracks are alike.

    If no scale is given, an error is in units of the scale, whose best value then has a
    closed form. Otherwise it is in the sample's units, as a `known_error` is.
    """

    likelihood: Likelihood
    model: Model
    known_error: float = 0

    @property
    def free(self) -> Mapping[str, Range]:
        return {"scale": SCALE} if self.known_error else self.model.free

    def variogram(self, hurst: float, scale: float = 0, **shape: float) -> Variogram:
        if scale:
            shape["error"] = shape.get("error", self.known_error) / scale
        return partial(self.model.variogram, hurst=hurst, **shape)

    def deviance(self, hurst: float, scale: float = 0, **shape: float) -> float:
        return self.likelihood.deviance(self.variogram(hurst, scale, **shape), scale)

    def sizes(self, hurst: float, scale: float = 0, **shape: float) -> Pair:
        """The scale and the error, in the sample's units."""
        if not scale:
            squares = self.likelihood.sums(self.variogram(hurst, **shape))[0]
            scale = math.sqrt(squares.sum() / self.likelihood.freedom)
        return scale, self.known_error or scale * shape.get("error", 0)

    def residuals(self, hurst: float, **unknowns: float) -> Sample:
        white = self.likelihood.solver.whiten(self.variogram(hurst, **unknowns))
        return self.likelihood.residuals(white)
