"""`fit_model`: fBm as it is really measured. Chapter 10 derives every step."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fbm import _validate
from fbm._estimation import AT_EDGE, FitWarning
from fbm._measured.models import assumptions, corrections
from fbm._measured.models.blocks import ROUGH, WITH_GAPS, WITHOUT_GAPS, Cutting
from fbm._measured.models.estimate import USUAL_RISE, Estimate, Problem
from fbm._measured.models.fitted import Account, ModelFit
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.models import Model, measured
from fbm._measured.models.profile import FINE, QUICK
from fbm._measured.models.residuals import clustering, fit_pvalue
from fbm._measured.models.sample import LEAST_STEPS, Sample
from fbm._measured.models.scales import MOST_TRACKS, EachScale
from fbm._measured.models.solver import one_thread
from fbm._measured.models.tracks import read_tracks

MANY_STEPS = 20_000  # With more, there is one peak, and each value costs time.
# For those, and for a long series, a rough fit to a part first shows where to look.
LONG_SERIES, PILOT_STEPS = 400, 5000
UNINFORMATIVE = 0.4  # An interval so wide holds both sorts of memory.
CLEAR_MISFIT = 0.001  # A p-value.


def _known_error(error: bool | float) -> float | None:
    if isinstance(error, bool | np.bool_):
        return None if error else 0
    if (size := _validate.number("error (if not True or False)", error)) < 0:
        raise ValueError(f"error is a standard deviation, and cannot be {size:g}.")
    return size


def _estimated(
    sample: Sample, drift: str, model: Model, error: float, scale: str
) -> Estimate:
    """A known error is in the sample's units."""

    def posed(part: Sample, cutting: Cutting) -> Problem:
        if scale == "each" and part.track_count > 1:
            return EachScale(part, drift, model, error)
        return OneScale(Likelihood(part, drift, cutting), model, error)

    has_gaps = (sample.spacings() != 1).any()
    problem = posed(sample, WITH_GAPS if has_gaps else WITHOUT_GAPS)
    if problem.likelihood.freedom < LEAST_STEPS - 3:
        raise ValueError("The tracks are too short for each to have its own drift.")
    is_large, pilot = len(sample.steps) > MANY_STEPS, None
    if is_large or np.bincount(sample.series).max() > LONG_SERIES:
        with suppress(ValueError):  # Its part of the data may stand still.
            pilot = Estimate(posed(sample.rows(slice(PILOT_STEPS)), ROUGH))
    care = QUICK if is_large or isinstance(problem, EachScale) else FINE
    return Estimate(problem, care, pilot)


def _warnings(given: Sample, fit: Estimate, pvalue: float, hint: str) -> Iterator[str]:
    if not given.is_path and np.mean(given.spacings() < 1.5) < 0.1:
        yield (
            f"Each value is taken to last {given.time_unit:.3g}, the least spacing of "
            "the times, but few are that close. H depends on this: check the times."
        )
    if lost := len(given.steps) - len(fit.sample.steps):
        yield (
            f"Some frames have too few tracks for a shared drift, which needs "
            f"{corrections.LEAST_COMPANY}. Their {lost:,} steps were left out."
        )
    low, high = fit.usual
    if high - low > UNINFORMATIVE:
        fix = ", or fix error= at a measured value" if "error" in fit.unknowns else ""
        yield (
            f"These data cannot tell H: any value from {low:.2f} to {high:.2f} fits. "
            f"Pool more tracks, or record for longer{fix}."
        )
    elif fit.at_edge:
        yield f"{AT_EDGE}, or kind may be wrong."
    if pvalue < CLEAR_MISFIT:
        yield f"The model does not fit these data. {hint}fbm.assess tries its rivals."


def fit_model(
    x: Any,
    *,
    kind: str,
    times: Any = None,
    error: bool | float = False,
    exposure: float = 0.0,
    drift: str = "common",
    scale: str = "common",
) -> ModelFit:
    """Fit fBm to data with measurement error, blur, gaps, uneven times or many tracks.

    All tracks and axes share H and the error. The method is restricted maximum
    likelihood. It is exact for tracks of up to 1,000 steps (128 with
    ``scale="each"``). Longer ones get Vecchia's approximation, whose cost is in
    proportion to their length, and the summary says so. Tracks that were read at
    the same times share most of the work.

    Parameters
    ----------
    x : array_like, list of array_like, or Record
        One track of shape (n,) or (n, d), with d at most 3 and NaN where a reading
        is missing; or a list of them, of any lengths. A track has at most ten million
        readings, and all together need at least 16 steps.
    kind : str
        ``"path"`` or ``"noise"``, as for :func:`estimate_hurst`.
    times : array_like or list of array_like, optional
        The time of each reading, in any order: 0, 1, 2, ... by default, whatever a
        pandas index says. One array may serve a whole list. A value of noise is the
        step of fBm over the least spacing of the times.
    error : bool or float
        True fits the standard deviation of independent errors in the readings, and
        a number fixes it.
    exposure : float
        Each reading of a path is its mean over this long, in the units of `times`.
    drift : str
        The unknown velocity of a path, or mean of noise, along each axis:
        ``"none"``, ``"common"`` to all tracks, or one for ``"each"``. ``"shared"``
        allows any motion that all tracks share at the same time, such as that of a
        wandering stage. It needs `times` on one clock, and three tracks in a frame.
    scale : str
        ``"common"`` to all tracks, or one for ``"each"`` of at most 20,000. That of a
        track which is stuck is zero.

    Returns
    -------
    ModelFit

    Warns
    -----
    FitWarning
        When the data cannot tell H, when the model clearly does not fit, when the
        estimate is at an end of its range, or when one of the five assumptions that
        :func:`assess` lists fails.

    Examples
    --------
    >>> import fbm, numpy as np
    >>> rng = np.random.default_rng(1)
    >>> tracks = fbm.fbm(40, hurst=0.7, length=40, size=500, rng=rng)
    >>> filmed = tracks + 0.5 * rng.standard_normal(tracks.shape)
    >>> fit = fbm.fit_model(list(filmed), kind="path", error=True)
    >>> print(f"H = {fit.hurst:.1f}, error {fit.error:.1f}")
    H = 0.7, error 0.5
    """
    drift = _validate.choice("drift", drift, ("none", "common", "each", "shared"))
    scale = _validate.choice("scale", scale, ("common", "each"))
    exposure, known_error = _validate.number("exposure", exposure), _known_error(error)
    sample = given = read_tracks(x, kind, times, exposure)
    if scale == "each" and given.track_count > MOST_TRACKS:
        raise ValueError(
            f"There are {given.track_count:,} tracks, and the limit for scale='each' "
            f"is {MOST_TRACKS:,}. Fit a part of them."
        )
    with one_thread():
        if drift == "shared":
            sample = corrections.less_shared_motion(given, alike=scale == "common")
            drift = "none"
        model = measured(given.is_path, exposure / given.time_unit, known_error is None)
        error_size = (known_error or 0) / given.value_unit
        fit = _estimated(sample, drift, model, error_size, scale)
        doubts = assumptions.of_residuals(given, fit.residuals)
        factor = clustering(fit.residuals)
        if isinstance(fit.problem, OneScale):
            doubts += assumptions.self_similar(fit, factor)

    pvalue = fit_pvalue(fit.residuals, 2 if known_error is None and fit.error else 1)
    failed = list(dict.fromkeys(doubt.assumption for doubt in doubts if doubt.biases))
    # Error shows as a change of H with the scale, and as nothing else.
    blames_error = known_error is not None and set(failed) <= {"self-similar"}
    hint = "If the readings have errors, use error=True. " if blames_error else ""
    messages = [*(doubt.text for doubt in doubts), *_warnings(given, fit, pvalue, hint)]
    caveat = ""  # Chance alone moves the factor by about 1.3 / sqrt(n).
    if factor > max(1.5, 1 + 7 / len(given.steps) ** 0.5):
        wider = f"the intervals should be about {factor**0.5:.1f} times as wide"
        messages.append(caveat := f"The size of the steps varies, so {wider}.")
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=2)
    is_exact = fit.problem.likelihood.solver.is_exact
    return ModelFit(
        hurst=fit.hurst,
        stderr=(fit.usual[1] - fit.usual[0]) / (2 * USUAL_RISE**0.5),
        scale=fit.scale * given.caller_scale(fit.hurst),
        error=float(known_error or fit.error * given.value_unit),
        fit_pvalue=pvalue,
        warnings=tuple(messages),
        _estimate=fit,
        _account=Account(is_exact, fit.at_edge, failed, caveat),
    )
