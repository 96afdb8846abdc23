"""The mean squared displacement of the data, and of simulations from their fit."""

from functools import partial

import numpy as np

from fbm._estimation import Curve
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.sample import Sample
from fbm._measured.models.scales import EachScale
from fbm._validate import Array

MOST_LAGS = 14
MOST_INCREMENTS = 250_000  # More would change the picture little.
# A large sample gets fewer simulated copies, and needs fewer.
SIMULATED_INCREMENTS = 4_000_000
LEAST_COPIES = 40
MOST_COPIES = 400
# A smooth motion may have a singular covariance. This much error, too little to see
# beside the fitted one, lets it be factorised.
TRACE_OF_ERROR = 1e-4


def _row_scales(fit: Estimate, sample: Sample) -> Array:
    """The fitted scale that applies to each row of the sample."""
    if isinstance(fit.objective, EachScale):
        return fit.objective.trajectory_scales(fit.values)[sample.trajectories]
    return np.full(len(sample), fit.scale)


def _simulated(fit: Estimate, likelihood: Likelihood, scales: Array) -> list[Array]:
    """Increments simulated from the fit, each copy less its drift, as the data are."""
    sample = likelihood.sample
    copies = np.clip(SIMULATED_INCREMENTS // len(sample), LEAST_COPIES, MOST_COPIES)
    shape = (len(sample), copies)
    rng = np.random.default_rng(0)  # The same fit always gets the same picture.
    simulate = likelihood.solver.simulate

    needs_trace = fit.model.custom and fit.error
    values = {**fit.values, "error": TRACE_OF_ERROR if needs_trace else 0}
    motion = partial(fit.model.variogram, values=values)
    with fit.model.explaining_failure(values):
        increments = scales[:, None] * simulate(motion, rng.standard_normal(shape))
    if fit.error:
        errors = simulate(fit.model.error_variogram, rng.standard_normal(shape))
        increments += fit.error * errors
    return [
        likelihood.without_drift(sample.with_increments(copy)).increments
        for copy in increments.T
    ]


def _mean_squares(sample: Sample, copies: list[Array]) -> tuple[Array, Array]:
    """Mean lags, and for each copy the mean square of sums of k increments in a row."""
    times = np.append(0, np.cumsum(sample.durations))
    totals = np.pad(np.cumsum(copies, axis=1), ((0, 0), (1, 0)))
    longest = max(sample.series_lengths.max() // 4, 2)
    lags = []
    mean_squares = []
    for k in np.unique(np.geomspace(1, longest, MOST_LAGS).astype(int)):
        in_one_series = sample.series[k - 1 :] == sample.series[: len(sample) - k + 1]
        lags.append(np.mean((times[k:] - times[:-k])[in_one_series]))
        sums = (totals[:, k:] - totals[:, :-k])[:, in_one_series]
        mean_squares.append(np.einsum("ij,ij->i", sums, sums) / in_one_series.sum())
    return np.array(lags), np.transpose(mean_squares)


def msd_curve(fit: Estimate) -> Curve:
    """The mean squared displacement of the data, with a 95% band from the fit.

    It is in the caller's units. Noise is summed into a path first.
    """
    part = fit.sample.select(slice(MOST_INCREMENTS))
    likelihood = Likelihood(part, fit.objective.likelihood.drift, ROUGH)
    sample = likelihood.sample
    scales = _row_scales(fit, sample)
    copies = [sample.increments, *_simulated(fit, likelihood, scales)]
    lags, mean_squares = _mean_squares(sample, copies)
    mean_squares = mean_squares * sample.value_unit**2
    simulated = mean_squares[1:]

    motion_alone = None
    if sample.is_path and (fit.error or fit.model.exposure):
        variance = np.mean(scales**2) * sample.value_unit**2
        motion_alone = variance * fit.model.motion_variogram(lags, fit.values)
    return Curve(
        hurst=fit.hurst,
        x=lags * sample.time_unit,
        data=mean_squares[0],
        line=simulated.mean(axis=0),
        band=np.quantile(simulated, [0.025, 0.975], axis=0),
        x_label="lag",
        y_label=f"mean squared {'displacement' if sample.is_path else 'sum'}",
        motion_alone=motion_alone,
    )
