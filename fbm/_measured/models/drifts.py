"""A test that trajectories which were given one drift really have one."""

from typing import NamedTuple

import numpy as np
from scipy import special

from fbm._measured.models.assumptions import LEVEL, Failure
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.corrections import equalised
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.optimize import Search, Values, critical_value, minimise
from fbm._measured.models.scales import CommonScale

WORTH_A_REFIT = 0.1  # A p-value.
# A variance of zero is at its bound, which halves the chance of any gain in deviance.
CLEAR_GAIN = critical_value(2 * LEVEL)

UNEQUAL_DRIFTS = Failure(
    "alike",
    "The drift differs between the trajectories, which raises H. Fit with "
    "drift='each'. If they are the axes of one trajectory, give them as one array.",
)


class Spread(NamedTuple):
    """How much the drifts of the series differ."""

    pvalue: float
    variance: float  # Of the true drifts, at unit scale.


def _spread(objective: CommonScale, values: Values) -> Spread:
    """An analysis of variance of the series' drifts, by generalised least squares."""
    likelihood = objective.likelihood
    products = likelihood.products(objective.variogram(values))
    axes = likelihood.series_axes
    explained = np.sum(products.drift_data**2 / products.drift_drift)
    totals = np.bincount(axes, weights=products.drift_data)[np.unique(axes)]
    precisions = np.bincount(axes, weights=products.drift_drift)[np.unique(axes)]
    between = explained - np.sum(totals**2 / precisions)
    within = products.data_data.sum() - explained
    between_freedom = len(axes) - len(totals)
    within_freedom = len(likelihood.sample) - len(axes)
    if not (between_freedom and within_freedom and within > 0):
        return Spread(pvalue=1, variance=0)
    ratio = float(between / between_freedom / (within / within_freedom))
    return Spread(
        pvalue=float(special.fdtrc(between_freedom, within_freedom, ratio)),
        variance=max(ratio - 1, 0) / float(products.drift_drift.mean()),
    )


def one_drift(fit: Estimate) -> list[Failure]:
    """Test that the trajectories have the same drift.

    Unequal drifts raise H, which then hides them. So H is first fitted again, with a
    drift for each trajectory.
    """
    if fit.sample.trajectory_count == 1:
        return []
    objective = fit.objective
    if not isinstance(objective, CommonScale):
        if fit.error:  # Equal scales would make the errors unequal.
            return []
        likelihood = Likelihood(equalised(fit.sample), "common", ROUGH)
        objective = CommonScale(likelihood, fit.model)
    if _spread(objective, fit.values).pvalue > WORTH_A_REFIT:
        return []

    own_drifts = Likelihood(objective.likelihood.sample, "each", ROUGH)
    search = Search(
        CommonScale(own_drifts, fit.model, objective.known_error).deviance,
        objective.ranges,
        sample_size=own_drifts.degrees_of_freedom,
        start=fit.values,
    )
    values = minimise(search).values
    variance = _spread(objective, values).variance
    variogram = objective.variogram(values)
    # A likelihood ratio allows for the error in H, as the analysis of variance cannot.
    with_random_drifts = objective.likelihood.deviance(
        lambda lags: variogram(lags) + variance * lags**2, values.get("scale")
    )
    gain = objective.deviance(fit.values) - with_random_drifts
    return [UNEQUAL_DRIFTS] if gain > CLEAR_GAIN else []
