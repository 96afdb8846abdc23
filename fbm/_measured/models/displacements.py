"""The mean squared displacement of fitted data, and of simulations of the fit."""

from functools import partial

import numpy as np

from fbm._estimation import Curve
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.scales import EachScale

MOST_LAGS = 14
MOST_STEPS = 250_000  # Of the data, from their start. More would change little.
# Simulated steps in all. A large sample gets fewer copies, and needs fewer.
BUDGET, LEAST_COPIES, MOST_COPIES = 4 * 10**6, 40, 400


def displacements(fit: Estimate) -> Curve:
    """Readings are paired by how many lie between them. Noise is summed into a path."""
    drift, hurst = fit.problem.likelihood.drift, fit.hurst
    likelihood = Likelihood(fit.sample.rows(slice(MOST_STEPS)), drift, ROUGH)
    sample, colour = likelihood.sample, likelihood.solver.colour
    motion, count = partial(fit.problem.model.variogram, hurst=hurst), len(sample.steps)
    scales = np.full(count, fit.scale)
    if isinstance(fit.problem, EachScale):
        scales = fit.problem.track_scales(hurst, **fit.unknowns)[sample.tracks]
    shape = count, np.clip(BUDGET // count, LEAST_COPIES, MOST_COPIES)
    rng = np.random.default_rng(0)  # The same fit always gets the same picture.
    copies = colour(motion, rng.standard_normal(shape)) * scales[:, None]
    if fit.error:  # With so large an error, the variogram is that of the error alone.
        errors = colour(partial(motion, error=1e9), rng.standard_normal(shape))
        copies += fit.error / 1e9 * errors
    # Every copy loses its own drift, just as the data did.
    steps = [likelihood.less_drift(sample._replace(steps=x)).steps for x in copies.T]
    totals = np.cumsum([sample.durations, sample.steps, *steps], axis=1)
    totals, lags, squares = np.pad(totals, ((0, 0), (1, 0))), [], []
    longest = max(np.bincount(sample.series).max() // 4, 2)
    for k in np.unique(np.geomspace(1, longest, MOST_LAGS).astype(int)):
        within = sample.series[k - 1 :] == sample.series[: count - k + 1]
        moves = (totals[:, k:] - totals[:, :-k])[:, within]
        lags.append(moves[0].mean() * sample.time_unit)
        squares.append(np.einsum("ij,ij->i", moves[1:], moves[1:]) / within.sum())
    data, *simulated = np.transpose(squares) * sample.value_unit**2
    line, band = np.mean(simulated, 0), np.quantile(simulated, [0.025, 0.975], 0)
    labels = "lag", f"mean squared {'displacement' if sample.is_path else 'sum'}"
    curve = Curve(hurst, np.array(lags), data, line, band, *labels)
    alone = np.mean(scales**2) * (sample.caller_scale(hurst) * curve.x**hurst) ** 2
    is_filmed = sample.is_path and (fit.error or motion(np.ones(1)) != 1)
    return curve._replace(motion_alone=alone) if is_filmed else curve
