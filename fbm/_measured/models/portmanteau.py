"""The test of fit of `fit_model`, which allows for what was fitted. See chapter 11.

After a fit, the portmanteau statistic is a sum of squared normals, with the eigenvalues
of I - A F⁻¹A' for weights. Here F is the Fisher information, and A holds the
covariances of the autocorrelations with the scores. The textbook takes one degree of
freedom off for each parameter, which is too much for one that long lags determine.
"""

from fbm._measured.models import diagnostics
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.scales import CommonScale
from fbm._validate import Array

STEP = 1e-3  # Along the axis on which a parameter is searched for.


def _residual_derivatives(fit: Estimate, names: list[str]) -> list[Array] | None:
    """The derivative of the residuals with respect to each named parameter.

    The result is None where the textbook's rule will do. It will for fBm: the first ten
    lags hold 94% of the information on H, and measurement error acts at the shortest
    lags. Nothing is known of a user's model.
    """
    if not (fit.model.custom and isinstance(fit.objective, CommonScale)):
        return None
    derivatives = []
    for name in names:
        axis = fit.search.ranges[name]
        position = axis.position(fit.values[name])
        step = STEP if position + STEP < axis.last else -STEP
        moved = {**fit.values, name: axis.value(position + step)}
        residuals = fit.objective.residuals(moved)
        derivatives.append((residuals.increments - fit.residuals.increments) / step)
    return derivatives


def fit_pvalue(fit: Estimate) -> float:
    """The p-value of the test of fit.

    It allows for each parameter that shapes the autocorrelation. The scale does not,
    and nor does an error that was estimated as 0.
    """
    names = [name for name in fit.search.ranges if name not in ("scale", "error")]
    if fit.model.fits_error and fit.error > 0:
        names.append("error")
    derivatives = _residual_derivatives(fit, names)
    return diagnostics.fit_pvalue(fit.residuals, len(names), derivatives)
