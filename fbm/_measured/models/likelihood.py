"""The restricted Gaussian likelihood of a sample, from any variogram. See chapter 10.

A *deviance* is minus twice a log likelihood, up to a constant. For n increments y with
the covariance matrix σ²Σ, and k unknown drifts, it is

    (n - k) log σ² + log det Σ + log det(G'Σ⁻¹G) + Q / σ².

Each column of G holds the increments of a unit drift, and Q is the least value of
(y - Gb)'Σ⁻¹(y - Gb) over the drifts b. The best σ² is Q / (n - k).
"""

import math
from typing import NamedTuple

import numpy as np

from fbm._measured.models.blocks import Blocking
from fbm._measured.models.gaps import faster_solver
from fbm._measured.models.sample import Index, Sample, run_numbers, run_starts
from fbm._measured.models.solver import Products, Solver, Variogram, Whitened
from fbm._validate import Array


class Terms(NamedTuple):
    """The terms of the deviance that depend on the variogram, for each series.

    What a drift contributes is counted in the first series that has that drift.
    """

    squares: Array  # Q.
    log_determinants: Array  # Both of them.


class Likelihood:
    """The likelihood of one sample, with its drifts integrated out."""

    def __init__(self, sample: Sample, drift: str, blocking: Blocking) -> None:
        """`drift` is "none", "common" or "each". Every axis has its own."""
        first_rows = run_starts(sample.series)
        self.series_axes = sample.axes[first_rows]
        labels = self.series_axes
        if sample.is_cut:
            drift = "each"
            labels = sample.series[first_rows]
        elif drift == "each":
            labels = labels + (labels.max() + 1) * sample.trajectories[first_rows]
        self.drift = drift
        _, self._first_series, self._drift_of_series = np.unique(
            labels, return_index=True, return_inverse=True
        )
        self._drift_of_row: Index = self._drift_of_series[sample.series]

        self.series_freedom = sample.series_lengths  # Degrees of freedom, by series.
        if drift != "none":
            self.series_freedom[self._first_series] -= 1
        self.degrees_of_freedom = int(self.series_freedom.sum())

        # Taking out a rough drift changes nothing, but saves digits if it is large.
        self.sample = self.without_drift(sample)
        if not np.mean(self.sample.increments**2) > 1e-20:
            raise ValueError("x is nothing but its drift, so it has no H.")
        self.solver = Solver(self.sample, blocking)
        # This one gives no residuals, but may be much faster where there are gaps.
        self._products_solver = faster_solver(self.solver, blocking)

    def without_drift(self, sample: Sample) -> Sample:
        """Subtract each drift's mean velocity from a sample with the same rows."""
        if self.drift == "none":
            return sample
        return sample.without_drift(self._drift_of_row)

    def _best_drifts(self, products: Products) -> tuple[Array, Array]:
        """The generalised least-squares estimate of each drift, and its precision."""
        precision = np.bincount(self._drift_of_series, weights=products.drift_drift)
        total = np.bincount(self._drift_of_series, weights=products.drift_data)
        return total / precision, np.asarray(precision, dtype=float)

    def products(self, variogram: Variogram) -> Products:
        return self._products_solver.products(variogram)

    def terms(self, variogram: Variogram) -> Terms:
        products = self.products(variogram)
        squares = products.data_data
        log_determinants = products.log_determinant
        if self.drift != "none":
            drifts, precision = self._best_drifts(products)
            squares[self._first_series] -= drifts**2 * precision
            log_determinants[self._first_series] += np.log(precision)
        return Terms(squares, log_determinants)

    def best_scale(self, variogram: Variogram) -> float:
        return math.sqrt(self.terms(variogram).squares.sum() / self.degrees_of_freedom)

    def deviance(self, variogram: Variogram, scale: float | None = None) -> float:
        """The deviance at the given scale σ, or at the best one if none is given."""
        terms = self.terms(variogram)
        squares = terms.squares.sum()
        variance = squares / self.degrees_of_freedom if scale is None else scale**2
        total = (
            self.degrees_of_freedom * np.log(variance)
            + terms.log_determinants.sum()
            + squares / variance
        )
        return float(total / self.sample.redundancy)

    def constant(self) -> float:
        """What to add to a deviance to get -2 log likelihood in the caller's units."""
        sample = self.sample
        per_increment = math.log(2 * math.pi) + 2 * math.log(sample.value_unit)
        total = self.degrees_of_freedom * per_increment
        if sample.is_path:  # Its drifts are velocities.
            drift_count = len(sample) - self.degrees_of_freedom
            total += 2 * drift_count * math.log(sample.time_unit)
        return total / sample.redundancy

    def residuals(self, whitened: Whitened) -> Sample:
        """The whitened increments, less the fitted drift.

        If the model is right, they are independent and have equal variances.
        """
        if self.drift == "none":
            return self.sample.with_increments(whitened.increments)
        if self.drift == "common" and self.sample.trajectory_count > 1:
            drifts, _ = self._best_drifts(self.solver.products_of(whitened))
            fitted = drifts[self._drift_of_row] * whitened.drift
            return self.sample.with_increments(whitened.increments - fitted)
        return self._recursive_residuals(whitened)

    def _recursive_residuals(self, whitened: Whitened) -> Sample:
        """Residuals that each use the drift estimated from the increments before it.

        Fitting a trajectory's own drift to all of it would correlate its residuals.
        This way they stay independent, and only the first is lost.
        """
        runs = run_numbers(np.diff(self._drift_of_row) != 0)

        def sum_of_earlier(values: Array) -> Array:
            totals = np.cumsum(values) - values
            return np.asarray(totals - totals[run_starts(runs)][runs])

        precision = sum_of_earlier(whitened.drift**2)
        has_past = precision > 0
        gain = whitened.drift / np.where(has_past, precision, 1)
        predicted = gain * sum_of_earlier(whitened.drift * whitened.increments)
        errors = (whitened.increments - predicted) / np.sqrt(1 + gain * whitened.drift)
        return self.sample.with_increments(errors).select(has_past)
