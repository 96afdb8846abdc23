"""A model's deviance as a function of its parameters, with one scale or with many.

Both classes here are an `Objective`, which is all that a search needs. See chapter 10.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import interpolate

from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.corrections import equalised, without_common_drift
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.optimize import (
    SCALE,
    Ranges,
    Values,
    critical_value,
    standard_deviation_range,
)
from fbm._measured.models.sample import Index, Sample, run_starts
from fbm._measured.models.solver import Variogram, Whitened
from fbm._validate import Array

MOST_TRAJECTORIES = 20_000  # With a scale for each.
MOST_ENTRIES = 2_000_000  # In a table with a row for each trajectory.
EM_ITERATIONS = 100  # A fixed number keeps the deviance smooth.
LARGEST_RATIO = 1e10  # An error with this many times the motion's variance hides it.
STUCK_VARIANCE = 1e-30  # It stands for zero.
CACHED_TABLES = 4


class Sizes(NamedTuple):
    """The scale of the motion and the measurement error, in the sample's units."""

    scale: float
    error: float


@dataclass(frozen=True)
class CommonScale:
    """The deviance of a model under which all trajectories have the same scale.

    If the values include a "scale", their "error" is in the sample's units, as a
    `known_error` is. If not, the error is in units of the scale, whose best value then
    has a closed form, so that there is one parameter fewer to search for.
    """

    likelihood: Likelihood
    model: ObservedModel
    known_error: float = 0

    @property
    def ranges(self) -> Ranges:
        if self.known_error:
            return {**self.model.ranges, "scale": SCALE}
        return self.model.ranges

    def variogram(self, values: Values) -> Variogram:
        """The variogram of the observations for these values, at unit scale."""
        if "scale" in values:
            error = values.get("error", self.known_error)
            values = {**values, "error": error / values["scale"]}
        return partial(self.model.variogram, values=values)

    def deviance(self, values: Values) -> float:
        with self.model.explaining_failure(values):
            return self.likelihood.deviance(self.variogram(values), values.get("scale"))

    def sizes(self, values: Values) -> Sizes:
        if "scale" in values:
            return Sizes(values["scale"], values.get("error", self.known_error))
        scale = self.likelihood.best_scale(self.variogram(values))
        return Sizes(scale, error=scale * values.get("error", 0))

    def residuals(self, values: Values) -> Sample:
        whitened = self.likelihood.solver.whiten(self.variogram(values))
        return self.likelihood.residuals(whitened)


class Table(NamedTuple):
    """Terms of the deviance, by moving trajectory (rows) and by ratio (columns)."""

    log_squares: Array
    log_determinants: Array


class Mixture(NamedTuple):
    """A fitted distribution of the scales."""

    deviance: float
    scales: Array  # Its support. The first is 0, for a particle that is stuck.
    posterior: Array  # The probability of each, for each moving trajectory.


def interpolation_matrix(nodes: Array, points: Array) -> Array:
    """A matrix from values at the nodes to their quintic spline at the points."""
    spline = interpolate.make_interp_spline(nodes, np.eye(len(nodes)), k=5)
    return np.asarray(spline(points))


class EachScale:
    """A hierarchical model: each trajectory draws its scale from one distribution.

    With measurement error, fitting each short trajectory's scale outright would bias H.
    So the scales are integrated out. Their distribution has weights w_j on a grid of
    scales s_j, which the EM algorithm fits, and the deviance is

        -2 Σ_i log Σ_j w_j L_i(s_j),

    where L_i is the likelihood of trajectory i. The "error" is in the sample's units.

    The solver sees only the *ratio* of the variance of the error to that of the motion.
    For each shape of the motion it runs at a few ratios, and a spline gives the rest.
    """

    def __init__(
        self, sample: Sample, drift: str, model: ObservedModel, known_error: float = 0
    ) -> None:
        if drift == "common" and sample.trajectory_count > 1:
            sample = without_common_drift(sample)
            drift = "none"
        self.likelihood = Likelihood(sample, drift, ROUGH)
        self.model = model
        self.known_error = known_error
        self._has_error = bool(known_error) or model.fits_error

        centred = self.likelihood.sample.increments
        mean_squares = sample.trajectory_means(centred**2 / sample.durations)
        self.is_moving = mean_squares > 1e-20  # One that never moves says nothing of H.
        self._trajectory_of_series = sample.trajectories[run_starts(sample.series)]
        self.freedom = self._by_trajectory(self.likelihood.series_freedom)[:, None]

        least = mean_squares[self.is_moving].min()
        log_variances = self.grid(np.log(least) - 7, np.log(mean_squares.max()) + 3)
        self.variances = np.exp(log_variances)  # Those that the motion may have.
        self.ranges = dict(model.ranges)
        if model.fits_error:
            self.ranges["error"] = standard_deviation_range(np.sqrt(least) / 3)

        # A small error matters only to an increment that is smaller still.
        self._small_ratio = 0.01 * np.clip(sample.durations.min(), 1e-3, 1) ** 2
        last = float(self.position(LARGEST_RATIO))
        sparse_nodes = last - np.array([13, 11, 8, 4, 0])
        self._nodes = np.concatenate([np.arange(last - 14), sparse_nodes])
        self._tables: dict[tuple[float, ...], Table] = {}

    def _by_trajectory(self, of_series: Array | Index) -> Array:
        """Add up values of the series over each moving trajectory.

        The tiny addend keeps a logarithm finite.
        """
        totals = np.bincount(
            self._trajectory_of_series, weights=of_series, minlength=len(self.is_moving)
        )
        return np.asarray(totals[self.is_moving] + 1e-300)

    def grid(self, low: float, high: float) -> Array:
        """A grid of log variances, finer than the longest trajectory can resolve."""
        spacing = min(0.15, 0.6 / np.sqrt(self.freedom.max()))
        count = min((high - low) / spacing, MOST_ENTRIES / len(self.freedom))
        return np.linspace(low, high, int(count))

    def position(self, ratio: Array | float) -> Array:
        """Where a ratio lies on the spline's axis: linear if small, and then log."""
        scaled = np.minimum(ratio, LARGEST_RATIO) / self._small_ratio
        return np.asarray(np.arcsinh(scaled))

    def ratio(self, position: Array | float) -> Array:
        """The inverse of `position`."""
        return np.asarray(self._small_ratio * np.sinh(position))

    def _error(self, values: Values) -> float:
        return values.get("error", self.known_error)

    def _variogram(self, values: Values, position: float) -> Variogram:
        """The variogram with the ratio at this position, as a weighted mean.

        The variances of the motion and the error are scaled to add up to 1.
        """
        ratio = float(self.ratio(position))
        with_error = {**values, "error": ratio**0.5}
        return lambda lags: self.model.variogram(lags, with_error) / (1 + ratio)

    def _table_at_nodes(self, values: Values) -> Table:
        """The terms of the deviance at the nodes of the spline.

        They do not depend on the error, so a search over that computes them once.
        """
        key = tuple(values[name] for name in self.ranges if name != "error")
        if key not in self._tables:
            log_squares = []
            log_determinants = []
            for position in self._nodes if self._has_error else [0]:
                with self.model.explaining_failure(values):
                    terms = self.likelihood.terms(self._variogram(values, position))
                log_squares.append(np.log(np.abs(self._by_trajectory(terms.squares))))
                log_determinants.append(self._by_trajectory(terms.log_determinants))
            if len(self._tables) == CACHED_TABLES:
                del self._tables[next(iter(self._tables))]  # The oldest.
            self._tables[key] = Table(
                np.transpose(log_squares), np.transpose(log_determinants)
            )
        return self._tables[key]

    def table(self, values: Values, positions: Array) -> Table:
        """The terms of the deviance, interpolated to the ratios at these positions.

        Without error there is one column, which serves for all.
        """
        table = self._table_at_nodes(values)
        if not self._has_error:
            return table
        weights = interpolation_matrix(self._nodes, positions).T
        return Table(table.log_squares @ weights, table.log_determinants @ weights)

    def deviances(self, values: Values, variances: Array) -> Array:
        """The deviance of each moving trajectory (rows) at each variance (columns)."""
        error_variance = self._error(values) ** 2
        table = self.table(values, self.position(error_variance / variances))
        totals = variances + error_variance
        squares = np.exp(table.log_squares) / totals
        return self.freedom * np.log(totals) + table.log_determinants + squares

    def _mixture(self, values: Values, iterations: int = EM_ITERATIONS) -> Mixture:
        """Fit the weights of the distribution of scales, by the EM algorithm."""
        deviances = self.deviances(values, np.append(STUCK_VARIANCE, self.variances))
        least = deviances.min(axis=1)
        # The floors keep the arithmetic out of the slow, subnormal numbers.
        likelihoods = np.exp(np.maximum((least[:, None] - deviances) / 2, -100))
        count, support_size = likelihoods.shape
        weights = np.full(support_size, 1 / support_size)
        for _ in range(iterations):
            marginals = likelihoods @ weights
            weights = weights * ((1 / marginals) @ likelihoods) / count + 1e-50
        marginals = likelihoods @ weights
        return Mixture(
            deviance=float(least.sum() - 2 * np.log(marginals).sum()),
            scales=np.append(0, np.sqrt(self.variances)),
            posterior=likelihoods * weights / marginals[:, None],
        )

    def deviance(self, values: Values) -> float:
        return self._mixture(values).deviance / self.likelihood.sample.redundancy

    def scale_quantiles(
        self, values: Values, levels: Array, iterations: int = EM_ITERATIONS
    ) -> Array:
        """Quantiles of the fitted scales. A trajectory that never moves has zero."""
        mixture = self._mixture(values, iterations)
        counts = mixture.posterior.sum(axis=0)
        counts[0] += self.likelihood.sample.trajectory_count - len(mixture.posterior)
        # Half of the weight at each positive scale counts as lying below it.
        below = np.cumsum(counts) - np.append(0, counts[1:] / 2)
        return np.asarray(np.interp(levels, below / counts.sum(), mixture.scales))

    def sizes(self, values: Values) -> Sizes:
        """The median scale, and the measurement error."""
        median = self.scale_quantiles(values, levels=np.array([0.5]))[0]
        return Sizes(float(median), self._error(values))

    def stuck_fraction(self, values: Values) -> float:
        """The share of trajectories that, taken alone, could be nothing but error."""
        deviances = self.deviances(values, np.append(STUCK_VARIANCE, self.variances))
        moves = deviances[:, 0] > deviances.min(axis=1) + critical_value(0.05)
        return float(1 - moves.sum() / self.likelihood.sample.trajectory_count)

    def trajectory_scales(self, values: Values) -> Array:
        """The posterior mean of each trajectory's scale."""
        mixture = self._mixture(values)
        means = np.zeros(len(self.is_moving))
        means[self.is_moving] = mixture.posterior @ mixture.scales
        return means

    def residuals(self, values: Values) -> Sample:
        """The residuals, each trajectory's in units of their own size.

        Each trajectory is whitened at nearly its own ratio.
        """
        variances = self.trajectory_scales(values) ** 2 + STUCK_VARIANCE
        exact = self.position(self._error(values) ** 2 / variances)
        positions = np.round(4 * exact)[self.likelihood.sample.trajectories] / 4
        columns = np.empty((len(Whitened._fields), len(positions)))
        for position in np.unique(positions):
            whitened = self.likelihood.solver.whiten(self._variogram(values, position))
            np.copyto(columns, whitened, where=positions == position)
        residuals = self.likelihood.residuals(Whitened(*columns))
        return equalised(residuals.select(self.is_moving[residuals.trajectories]))


Objective: TypeAlias = CommonScale | EachScale
