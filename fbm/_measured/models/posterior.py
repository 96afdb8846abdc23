"""The posterior of H and the scale for each trajectory alone: `ModelFit.by_track`."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fbm._measured.models.estimate import Estimate
from fbm._measured.models.optimize import HURST, Values
from fbm._measured.models.scales import EachScale, interpolation_matrix
from fbm._progress import progress
from fbm._validate import Array

# The marginal likelihood is computed at these logits of H, and interpolated between.
LOGITS = np.linspace(HURST.first, HURST.last, 19)
LEVELS = 0.5, 0.025, 0.975


class Integrand(NamedTuple):
    """What is to be integrated over a grid (columns), for each moving trajectory."""

    log_density: Array  # Of the likelihood times the prior.
    log_variance: Array  # Of the motion.


def _over_scales(each: EachScale, values: Values) -> Integrand:
    """The integrand over the scale, when the error is known or absent.

    The prior is flat in the log scale, down to where a known error hides it.
    """
    log_prior = -np.log1p(each.known_error**2 / each.variances)
    deviances = each.deviances(values, each.variances)
    return Integrand(log_prior - deviances / 2, np.log(each.variances))


def _over_errors(each: EachScale, values: Values) -> Integrand:
    """The integrand over the error's share of the variance of an increment.

    That share has a uniform prior. The scale is integrated out in closed form, with a
    flat prior on its logarithm.
    """
    edges = each.grid(0, float(each.position(1e4)))
    centres = (edges[1:] + edges[:-1]) / 2
    unit_lag = np.ones(1)
    of_error = each.model.error_variogram(unit_lag)
    of_motion = each.model.variogram(unit_lag, values)
    motion_share = 1 / (1 + each.ratio(edges) * of_error / of_motion)
    log_prior = np.log(-np.diff(motion_share))

    table = each.table(values, centres)
    deviances = each.freedom * table.log_squares + table.log_determinants
    divisors = np.maximum(each.freedom, 1) * (1 + each.ratio(centres))
    return Integrand(log_prior - deviances / 2, table.log_squares - np.log(divisors))


def _given_hurst(each: EachScale, values: Values) -> tuple[Array, Array]:
    """The log marginal likelihood, and the mean log scale in the caller's units."""
    integrate = _over_errors if each.model.fits_error else _over_scales
    integrand = integrate(each, values)
    weights = special.softmax(integrand.log_density, axis=1)
    log_variance = np.sum(weights * integrand.log_variance, axis=1)
    unit = each.model.scale_unit(each.likelihood.sample, values)
    log_marginal = special.logsumexp(integrand.log_density, axis=1)
    return log_marginal, log_variance / 2 + np.log(unit)


def _summaries(each: EachScale, parameters: Values) -> tuple[Array, Array]:
    """For each moving trajectory, the quantiles of H at `LEVELS`, and the scale."""
    if not each.model.uses_hurst:
        _, log_scale = _given_hurst(each, parameters)
        return np.full((len(log_scale), len(LEVELS)), np.nan), np.exp(log_scale)
    log_marginals = []
    log_scales = []
    for hurst in progress(special.expit(LOGITS)):
        log_marginal, log_scale = _given_hurst(each, {"hurst": hurst, **parameters})
        log_marginals.append(log_marginal)
        log_scales.append(log_scale)

    # The cells of H are as fine as those of a log variance over a range of 15.
    edges = np.linspace(HURST.low, HURST.high, len(each.grid(0, 15)))
    centres = (edges[1:] + edges[:-1]) / 2
    to_cells = interpolation_matrix(LOGITS, special.logit(centres))
    posterior = special.softmax(to_cells @ log_marginals, axis=0)
    cumulative = np.pad(posterior.cumsum(axis=0), ((1, 0), (0, 0)))
    quantiles = [np.interp(LEVELS, column, edges) for column in cumulative.T]
    scales = np.exp(np.sum(posterior * (to_cells @ log_scales), axis=0))
    return np.array(quantiles), scales


def by_trajectory(fit: Estimate) -> dict[str, Any]:
    """The table that `ModelFit.by_track` returns.

    The other parameters of the motion are held at their pooled estimates.
    """
    sample = fit.sample
    objective = fit.objective
    each = EachScale(
        sample, objective.likelihood.drift, fit.model, objective.known_error
    )
    count = len(sample.names)
    hursts = np.full((count, len(LEVELS)), np.nan)
    scales = np.full(count, np.nan)
    scales[sample.trajectories] = 0  # It stays so for those that never move.
    hursts[each.is_moving], scales[each.is_moving] = _summaries(each, fit.parameters)

    increments_by_axis = np.zeros((count, sample.axes.max() + 1), dtype=int)
    np.add.at(increments_by_axis, (sample.trajectories, sample.axes), 1)
    median, low, high = hursts.T
    return {
        "name": np.array(sample.names),
        "steps": increments_by_axis.max(axis=1),
        "hurst": median,
        "low": low,
        "high": high,
        "scale": scales,
    }
