"""`fit_model`: fBm as it is really measured. Chapter 10 derives every step."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fbm import _validate
from fbm._estimation import (
    AT_EDGE,
    ConfidenceInterval,
    Curve,
    FitWarning,
    pvalue_text,
    tail_of,
)
from fbm._measured.models import assumptions, corrections, models, solver
from fbm._measured.models.estimate import USUAL_RISE, Estimate, Problem, displacements
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.profile import FINE, QUICK, cutoff
from fbm._measured.models.sample import LEAST_STEPS, Sample, read_tracks
from fbm._measured.models.scales import MOST_TRACKS, EachScale

APPROXIMATION = "Vecchia's approximation to the likelihood"
MANY_STEPS = 20_000  # With more, there is one peak, and each value costs time.
# For those, and for a long series, a rough fit to a part first shows where to look.
LONG_SERIES, PILOT_STEPS = 400, 5000
UNINFORMATIVE = 0.4  # An interval so wide holds both sorts of memory.
GOOD_COMPANY = 30  # Tracks in a frame, for a shared drift beside unequal scales.
CLEAR_MISFIT = 0.001  # A p-value.


class Account(NamedTuple):
    """What `report` may say of a fit."""

    method: str  # If it is not the exact likelihood.
    fits_error: bool
    each_scale: bool
    at_edge: bool
    failed: list[str]  # The assumptions whose failure spoils the estimate.
    caveat: str  # If the intervals are too short.


@dataclass(frozen=True, repr=False, eq=False)
class ModelFit:
    """What :func:`fit_model` returns.

    Attributes
    ----------
    hurst : float
        The estimate of H, in [0.01, 0.99].
    stderr : float
        The width of the 95% interval over 3.92. Quote the interval itself, which
        may be lopsided.
    scale : float
        For a path, the standard deviation of its motion along one axis in one unit
        of `times`, free of error and blur. The mean squared displacement along an
        axis is ``scale**2 * t**(2 * hurst)``. For noise, that of one value. With
        ``scale="each"``, the median over the tracks.
    error : float
        The standard deviation of measurement error, as fitted or as given.
    fit_pvalue : float
        The p-value of a test that the errors of prediction are uncorrelated and
        hold no cycle; a small one means a poor fit.
    warnings : tuple of str
        The text of each :class:`FitWarning` that was issued.
    """

    hurst: float
    stderr: float
    scale: float
    error: float
    fit_pvalue: float
    warnings: tuple[str, ...]
    _estimate: Estimate = field(kw_only=True)
    _account_: Account = field(kw_only=True)

    @solver.one_thread()
    def confidence_interval(
        self, confidence_level: float = 0.95, *, of: str = "hurst"
    ) -> ConfidenceInterval:
        """The values that the profile likelihood does not reject.

        Parameters
        ----------
        confidence_level : float
            In (0, 1).
        of : str
            ``"hurst"``, ``"scale"``, or ``"error"`` if that was fitted. For H, an end
            of 0 or 1 means that the data set no limit on that side. Each of the
            others takes about as long as the fit. That of a median scale allows
            for which tracks happened to be filmed, and needs ten or more.
        """
        rise, fit = cutoff(tail_of(confidence_level)), self._estimate
        if _validate.choice("of", of, ("hurst", "scale", "error")) == "hurst":
            return ConfidenceInterval(*fit.interval(rise))
        if of == "error" and "error" not in fit.unknowns:
            raise ValueError("The error was not fitted; pass error=True to fit it.")
        return ConfidenceInterval(*fit.size_interval(of, rise).tolist())

    @solver.one_thread()
    def by_track(self) -> dict[str, Any]:
        """H and the scale of each track alone, however short.

        The estimate is the posterior median, with a flat prior on H. So a short track
        is drawn towards 1/2: use the pooled fit, never the mean of these. An error that
        was fitted is integrated out for each track, with its share of the variance of
        a step uniform; one that was given is kept. A drift that the tracks have in
        common is taken out first.

        Returns
        -------
        dict of numpy.ndarray
            Ready for ``pandas.DataFrame``: ``"name"``, ``"steps"``, ``"hurst"``,
            ``"low"`` and ``"high"`` (the central 95% interval), and ``"scale"``. H is
            NaN for a track with one reading, or one that never moves.
        """
        problem, sample = self._estimate.problem, self._estimate.sample
        drift, error = problem.likelihood.drift, problem.known_error
        each = EachScale(sample, drift, problem.model, error)
        steps = np.zeros((len(sample.names), sample.axes.max() + 1), int)
        np.add.at(steps, (sample.tracks, sample.axes), 1)
        columns = np.array(sample.names), steps.max(axis=1), *each.one_by_one().T
        names = "name", "steps", "hurst", "low", "high", "scale"
        return dict(zip(names, columns, strict=True))

    @solver.one_thread()
    def _picture_(self) -> Curve:
        return displacements(self._estimate)

    def __repr__(self) -> str:
        account, (low, high) = self._account_, self._estimate.usual
        scale = "median scale" if account.each_scale else "scale"
        lines = [
            f"fBm fitted to {self._estimate.sample.described()}",
            *([f"by {account.method}"] if account.method else []),
            f"H = {self.hurst:.3f}, 95% interval {low:.3f} to {high:.3f}",
            f"{scale} {self.scale:.3g}, measurement error {self.error:.3g}",
            f"test of fit: {pvalue_text(self.fit_pvalue)}",
            *(f"Warning: {text}" for text in self.warnings),
        ]
        return "\n  ".join(lines)


def _known_error(error: bool | float) -> float | None:
    if isinstance(error, bool | np.bool_):
        return None if error else 0
    if (size := _validate.number("error (if not True or False)", error)) < 0:
        raise ValueError(f"error is a standard deviation, and cannot be {size:g}.")
    return size


def _estimated(
    sample: Sample, drift: str, model: models.Model, error: float, scale: str
) -> Estimate:
    """A known error is in the sample's units."""

    def posed(part: Sample, cutting: solver.Cutting) -> Problem:
        if scale == "each" and part.track_count > 1:
            return EachScale(part, drift, model, error)
        return OneScale(Likelihood(part, drift, cutting), model, error)

    has_gaps = (sample.spacings() != 1).any()
    problem = posed(sample, solver.WITH_GAPS if has_gaps else solver.WITHOUT_GAPS)
    if problem.likelihood.freedom < LEAST_STEPS - 3:
        raise ValueError("The tracks are too short for each to have its own drift.")
    is_large, pilot = len(sample.steps) > MANY_STEPS, None
    if is_large or np.bincount(sample.series).max() > LONG_SERIES:
        with suppress(ValueError):  # Its part of the data may stand still.
            pilot = Estimate(posed(sample.rows(slice(PILOT_STEPS)), solver.ROUGH))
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
    if isinstance(fit.problem, EachScale):
        if fit.sample.redundancy > 1 + 1 / GOOD_COMPANY:
            yield (
                f"A frame holds under {GOOD_COMPANY} tracks, so the slow ones take on "
                "some motion of the fast ones. H and the error may be a little low."
            )
        if (stuck := fit.problem.stuck(fit.hurst, **fit.unknowns)) > 0.5:
            yield f"Of the tracks, {stuck:.0%} may be stuck. Their median says little."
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
        step of fBm over the least spacing of the times. Spacings that stray from a
        regular frame by under 8% are taken as regular.
    error : bool or float
        True fits the standard deviation of independent errors in the readings, and
        a number fixes it.
    exposure : float
        Each reading of a path is its mean over this long, in the units of `times`.
    drift : str
        The unknown velocity of a path, or mean of noise, along each axis:
        ``"none"``, ``"common"`` to all tracks, or one for ``"each"``. ``"shared"``
        allows any motion that all tracks share at the same time, such as that of a
        wandering stage. It needs `times` on one clock, and three tracks in a frame;
        about thirty, if their scales differ widely.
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
    if (error_size := (known_error or 0) / given.value_unit) > 1e6:
        raise ValueError(f"error={error:g} dwarfs every step of x. Check its units.")
    with solver.one_thread():
        if drift == "shared":
            sample = corrections.less_shared_motion(given, alike=scale == "common")
            drift = "none"
        model = models.measured(
            given.is_path, exposure / given.time_unit, known_error is None
        )
        fit = _estimated(sample, drift, model, error_size, scale)
        doubts = assumptions.of_residuals(given, fit.residuals)
        factor = assumptions.clustering(fit.residuals)
        if isinstance(fit.problem, OneScale):
            doubts += assumptions.self_similar(fit, factor)

    pvalue = assumptions.fit_pvalue(
        fit.residuals, 2 if known_error is None and fit.error else 1
    )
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
    method = "" if fit.problem.likelihood.solver.is_exact else APPROXIMATION
    ran = method, known_error is None, isinstance(fit.problem, EachScale)
    return ModelFit(
        hurst=fit.hurst,
        stderr=(fit.usual[1] - fit.usual[0]) / (2 * USUAL_RISE**0.5),
        scale=fit.scale * given.caller_scale(fit.hurst),
        error=float(known_error or fit.error * given.value_unit),
        fit_pvalue=pvalue,
        warnings=tuple(messages),
        _estimate=fit,
        _account_=Account(*ran, fit.at_edge, failed, caveat),
    )
