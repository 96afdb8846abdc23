"""`fit_model`: a motion as it is really measured. Chapter 10 derives the method."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fbm import _validate
from fbm._estimation import AT_EDGE, FitWarning
from fbm._measured.models import (
    assumptions,
    blocks,
    corrections,
    diagnostics,
    portmanteau,
)
from fbm._measured.models.assumptions import UNEQUAL_SCALES, Failure
from fbm._measured.models.custom import in_sample_units
from fbm._measured.models.drifts import one_drift
from fbm._measured.models.estimate import Estimate, estimate
from fbm._measured.models.inputs import read_sample
from fbm._measured.models.lags import checked_lags, within_lags
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.model_fit import Account, ModelFit
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.optimize import CRITICAL_95, FINE, QUICK
from fbm._measured.models.sample import LEAST_INCREMENTS, Sample
from fbm._measured.models.scales import (
    MOST_TRAJECTORIES,
    CommonScale,
    EachScale,
    Objective,
)
from fbm._measured.models.season import checked_season, without_season
from fbm._measured.models.solver import one_thread
from fbm._measured.models.variograms import FBM, Model

APPROXIMATION = "Vecchia's approximation to the likelihood"
# A large sample has one peak, and each value of its likelihood is costly. For it, and
# for a long series, a rough pilot fit to a part first shows where to look.
LARGE_SAMPLE = 20_000
LONG_SERIES = 400
PILOT_SIZE = 5000
UNINFORMATIVE = 0.4  # An interval for H so wide holds both sorts of memory.
CROWDED_FRAME = 30  # Trajectories, as a shared drift needs beside unequal scales.
CLEAR_MISFIT = 0.001  # A p-value.


def fit_model(
    x: Any,
    *,
    kind: str,
    times: Any = None,
    error: bool | float = False,
    exposure: float = 0.0,
    drift: str = "common",
    scale: str = "common",
    model: Model | None = None,
    lags: tuple[float | None, float | None] | None = None,
    season: float | None = None,
) -> ModelFit:
    """Fit fBm, or a model of your own, to data with error, blur, gaps or uneven times.

    All trajectories and axes share H, the other parameters and the measurement error.
    The method is restricted maximum likelihood. It is exact for trajectories of up to
    1,000 increments (128 with ``scale="each"``). Longer ones get Vecchia's
    approximation, whose cost is in proportion to their length, and the summary says so.
    Trajectories on one grid of times share most of the work, even if each has lost
    different frames.

    Parameters
    ----------
    x : array_like, list of array_like, or Record
        One trajectory of shape (n,) or (n, d), with d at most 3 and NaN where an
        observation is missing; or a list of them, of any lengths. A trajectory has at
        most ten million observations, and all together need at least 16 increments.
    kind : str
        ``"path"`` or ``"noise"``, as for :func:`estimate_hurst`.
    times : array_like or list of array_like, optional
        The time of each observation, in any order: 0, 1, 2, ... by default, whatever a
        pandas index says. One array may serve a whole list. Times near a regular grid
        are put on it: those that were rounded for printing, months counted in days, or
        a few odd ones. A path keeps its own if its spacings are on average more than 8%
        of a frame from the grid. A value of noise is the increment of the motion over
        one frame; or with a warning, if there is no grid, over the least spacing.
    error : bool or float
        True fits the standard deviation of independent measurement errors in the
        observations, and a number fixes it.
    exposure : float
        Each observation of a path is its mean over this long, in the units of `times`.
    drift : str
        The unknown velocity of a path, or mean of noise, along each axis:
        ``"none"``, ``"common"`` to all trajectories, or one for ``"each"``.
        ``"shared"`` allows any motion that all share at the same time, such as that of
        a wandering stage. It needs `times` on one clock, and three trajectories in a
        frame; about thirty, if their scales differ widely. That motion is fitted by
        least squares and subtracted. This is exact only if the trajectories have one
        scale and the same frames; with few of them and gaps, H comes out a little high.
    scale : str
        ``"common"`` to all trajectories, or one for ``"each"`` of at most 20,000. That
        of a particle which is stuck is zero.
    model : Model, optional
        The motion, if it is not fBm.
    lags : pair of float or None, optional
        ``(shortest, longest)``, in the units of `times`: fit the model only at those
        time scales. Either may be None. For the shortest, a path is thinned, and noise
        is summed over windows that hold no gap. For the longest, each trajectory is cut
        into pieces, and each piece gets a drift of its own. Both widen the interval.
        The longest must span four of the increments that are left.
    season : float, optional
        The period of a cycle to take out, in the units of `times`. It may have any
        shape, and need not last a whole number of time steps. The record must hold
        three cycles. A few long trajectories each lose a cycle of their own, and many
        or short ones lose one that they share; the summary says which.

    Returns
    -------
    ModelFit

    Warns
    -----
    FitWarning
        When the data cannot tell H, when the model clearly does not fit, when an
        estimate is at an end of its range, or when one of the five assumptions that
        :func:`assess` lists fails.

    Examples
    --------
    >>> import fbm, numpy as np
    >>> rng = np.random.default_rng(1)
    >>> paths = fbm.fbm(40, hurst=0.7, length=40, size=500, rng=rng)
    >>> observed = paths + 0.5 * rng.standard_normal(paths.shape)
    >>> fit = fbm.fit_model(list(observed), kind="path", error=True)
    >>> print(f"H = {fit.hurst:.1f}, error {fit.error:.1f}")
    H = 0.7, error 0.5
    """
    drift = _validate.choice("drift", drift, ("none", "common", "each", "shared"))
    scale = _validate.choice("scale", scale, ("common", "each"))
    exposure = _validate.number("exposure", exposure)
    shares_drift = drift == "shared"
    fits_error, known_error = _error_option(error)
    lag_range = checked_lags(lags)
    season = checked_season(season)
    given = read_sample(x, kind, times, exposure)
    _check_limits(given, scale, known_error)
    observed = ObservedModel(
        motion=_motion(model, given),
        exposure=exposure / given.time_unit,
        fits_error=fits_error,
        error_in_increments=not given.is_path,
    )

    with one_thread():
        sample = without_season(given, season, drift)
        if shares_drift:
            equal_scales = scale == "common"
            sample = corrections.without_shared_motion(
                sample, equal_scales=equal_scales
            )
            drift = "none"
        lost = len(given) - len(sample)
        sample = within_lags(sample, lag_range)
        fit = _estimate(sample, observed, drift, scale, known_error / given.value_unit)
        unadjusted = within_lags(given, lag_range)  # It keeps any exact zeros.
        failures = assumptions.residual_failures(unadjusted, fit.residuals)
        if isinstance(fit.objective, EachScale) and UNEQUAL_SCALES in failures:
            # The sizes then differ only in their tails, which another test judges.
            failures.remove(UNEQUAL_SCALES)
        inflation = diagnostics.variance_inflation(fit.residuals)
        if isinstance(fit.objective, CommonScale) and observed.uses_hurst:
            failures += assumptions.self_similar(fit, inflation)
        if drift == "common" and not (sample.is_cut or _explains_spread(failures)):
            failures += one_drift(fit)
        pvalue = portmanteau.fit_pvalue(fit)

    caveat = _clustering_caveat(sample, inflation)
    messages = [
        *(failure.text for failure in failures),
        *given.time_warnings,
        *_trajectory_warnings(fit, lost, shares_drift),
        *_estimate_warnings(fit),
        *_misfit_warnings(fit, pvalue, failures),
    ]
    if caveat:
        messages.append(caveat)
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=2)

    likelihood = fit.objective.likelihood
    low, high = fit.hurst_interval
    return ModelFit(
        hurst=fit.hurst,
        stderr=(high - low) / (2 * math.sqrt(CRITICAL_95)),
        scale=fit.scale * fit.scale_unit,
        error=float(known_error or fit.error * given.value_unit),
        fit_pvalue=pvalue,
        warnings=tuple(messages),
        parameters=fit.parameters,
        deviance=float(fit.deviance + likelihood.constant()),
        _estimate=fit,
        _account_=Account(
            method="" if likelihood.solver.is_exact else APPROXIMATION,
            fits_error=fits_error,
            each_scale=isinstance(fit.objective, EachScale),
            at_edge=fit.hurst_is_at_bound,
            failed=_biasing_assumptions(failures),
            caveat=caveat,
            notes=sample.notes,
            is_cut=sample.is_cut,
        ),
    )


def _error_option(error: bool | float) -> tuple[bool, float]:
    """Whether the error is fitted, and its size if it is known."""
    if isinstance(error, bool | np.bool_):
        return bool(error), 0
    size = _validate.number("error (if not True or False)", error)
    if size < 0:
        raise ValueError(f"error is a standard deviation, and cannot be {size:g}.")
    return False, size


def _check_limits(given: Sample, scale: str, known_error: float) -> None:
    if scale == "each" and given.trajectory_count > MOST_TRAJECTORIES:
        raise ValueError(
            f"There are {given.trajectory_count:,} trajectories, and the limit for "
            f"scale='each' is {MOST_TRAJECTORIES:,}. Fit a part of them, such as "
            f"`{given.container}[:{MOST_TRAJECTORIES}]`."
        )
    if known_error / given.value_unit > 1e6:
        raise ValueError(
            f"error={known_error:g} dwarfs every increment of x. Check its units."
        )


def _motion(model: Model | None, sample: Sample) -> Model:
    """The model to fit, in the sample's unit of time."""
    if model is None:
        return FBM  # It is self-similar, so the unit of time only changes its scale.
    if not isinstance(model, Model):
        raise TypeError(
            "model must be an fbm.Model, such as fbm.Model(variogram, name=..., "
            f"parameters=...); got {model!r}."
        )
    return in_sample_units(model, sample.time_unit, longest_lag=sample.ends.max())


def _estimate(
    sample: Sample, model: ObservedModel, drift: str, scale: str, known_error: float
) -> Estimate:
    """Choose the objective, the blocks and the accuracy for this sample, and fit.

    `known_error` is in the sample's units.
    """

    def objective_for(part: Sample, blocking: blocks.Blocking) -> Objective:
        if scale == "each" and part.trajectory_count > 1:
            return EachScale(part, drift, model, known_error)
        return CommonScale(Likelihood(part, drift, blocking), model, known_error)

    is_regular = (sample.spacings == sample.spacings[:1]).all()
    objective = objective_for(
        sample, blocks.REGULAR if is_regular else blocks.IRREGULAR
    )
    if objective.likelihood.degrees_of_freedom < LEAST_INCREMENTS - 3:
        raise ValueError(
            "The trajectories are too short for each to have its own drift."
        )

    is_large = len(sample) > LARGE_SAMPLE
    pilot = None
    if is_large or sample.series_lengths.max() > LONG_SERIES:
        with suppress(ValueError):  # Its part of the data may stand still.
            part = sample.select(slice(PILOT_SIZE))
            pilot = estimate(objective_for(part, blocks.ROUGH))
    accuracy = QUICK if is_large or isinstance(objective, EachScale) else FINE
    return estimate(objective, accuracy, pilot)


def _explains_spread(failures: list[Failure]) -> bool:
    """Whether jumps or unequal scales would make the drifts seem to differ too."""
    return UNEQUAL_SCALES in failures or "gaussian" in _biasing_assumptions(failures)


def _biasing_assumptions(failures: list[Failure]) -> list[str]:
    """The names of the failed assumptions that bias H, without repeats."""
    return list(dict.fromkeys(x.assumption for x in failures if x.biases))


def _trajectory_warnings(fit: Estimate, lost: int, shares_drift: bool) -> Iterator[str]:
    if lost:
        yield (
            "Some frames have too few trajectories for a shared drift, which needs "
            f"{corrections.LEAST_IN_FRAME}. Their {lost:,} increments were left out."
        )
    if not isinstance(fit.objective, EachScale):
        return
    if shares_drift and fit.sample.redundancy > 1 + 1 / CROWDED_FRAME:
        yield (
            f"A frame holds under {CROWDED_FRAME} trajectories, so the slow ones "
            "take on some motion of the fast ones. H and the error may be a little low."
        )
    stuck = fit.objective.stuck_fraction(fit.values)
    if stuck > 0.5:
        yield f"Of the particles, {stuck:.0%} may be stuck. Their median says little."


def _estimate_warnings(fit: Estimate) -> Iterator[str]:
    low, high = fit.hurst_interval
    if high - low > UNINFORMATIVE:
        fix = ", or fix error= at a measured value" if fit.model.fits_error else ""
        yield (
            f"These data cannot tell H: any value from {low:.2f} to {high:.2f} fits. "
            f"Pool more trajectories, or record for longer{fix}."
        )
    elif fit.hurst_is_at_bound:
        yield f"{AT_EDGE}, or kind may be wrong."
    for name, value in fit.parameters.items():
        bounds = fit.search.ranges[name]
        if value in (bounds.low, bounds.high):
            yield (
                f"The estimate of {name} is at its bound of {value:g}. Widen the "
                "bounds in parameters=, unless the model becomes a simpler one there."
            )


def _misfit_warnings(
    fit: Estimate, pvalue: float, failures: list[Failure]
) -> Iterator[str]:
    if not pvalue < CLEAR_MISFIT:
        return
    sentences = ["The model does not fit these data."]
    # Measurement error shows as a change of H with the scale, and as nothing else.
    could_be_error = set(_biasing_assumptions(failures)) <= {"self-similar"}
    if could_be_error and not fit.model.fits_error:
        sentences.append("If the observations have errors, use error=True.")
    sentences.append("fbm.assess tries alternative models.")
    yield " ".join(sentences)


def _clustering_caveat(sample: Sample, inflation: float) -> str:
    """A warning if volatility clustering makes the intervals too short, or ""."""
    # Chance alone moves the variance inflation by about 1.3 / sqrt(n).
    if inflation <= max(1.5, 1 + 7 / math.sqrt(len(sample))):
        return ""
    return (
        "The size of the increments varies, so the intervals should be about "
        f"{math.sqrt(inflation):.1f} times as wide."
    )
