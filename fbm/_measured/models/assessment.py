"""`assess`: fit H beside each thing that can pass for memory. See chapter 11."""

import math
import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fbm import _validate
from fbm._estimation import FitWarning
from fbm._measured.models import artefacts, assumptions, corrections
from fbm._measured.models.assumptions import UNEQUAL_SCALES, Failure
from fbm._measured.models.clock import with_whole_times
from fbm._measured.models.coarse import coarse_samples
from fbm._measured.models.comparison import (
    Candidate,
    Comparison,
    Finding,
    compare,
    finding,
)
from fbm._measured.models.estimate import Estimate, estimate, rough_fbm_fit
from fbm._measured.models.horizon import horizon
from fbm._measured.models.inputs import read_sample
from fbm._measured.models.lags import checked_lags, within_lags
from fbm._measured.models.objections import Reason, first_objection
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.sample import LEAST_INCREMENTS, Sample
from fbm._measured.models.scales import MOST_TRAJECTORIES, EachScale
from fbm._measured.models.season import checked_season, without_season
from fbm._measured.models.solver import one_thread
from fbm._measured.models.trends import AKAIKE_PENALTY
from fbm._measured.wrapping import wrapped

SUMMARY_WIDTH = 46  # It must fit on a phone.


class Grounds(NamedTuple):
    """What was run, and what it found: all that `report` may say."""

    data: str
    findings: list[Finding]  # Plain fBm comes first.
    tested: tuple[str, ...]
    doubts: list[Failure]
    mended: list[str]  # The assumptions that failed, and were then made to hold.
    conclusion: Reason
    reach: str  # The horizon in words, such as "30 days", or "" if there is none.


def _claim(memory: str, reach: str) -> str:
    if not reach:
        return memory
    return (
        f"{memory}, for at least {reach}; these data cannot show that it lasts longer"
    )


@dataclass(frozen=True, repr=False, eq=False)
class Assessment:
    """What :func:`assess` returns. Print it, or pass it to `plot_fit`.

    Attributes
    ----------
    memory : str
        ``"persistent"``, ``"antipersistent"`` or ``"undecided"``. The last does not
        mean that there is none.
    reason : str
        Why, and for each assumption that failed, the likely cause and the remedy.
    failed : tuple of str
        The assumptions that failed, among ``"self-similar"``, ``"stationary"``,
        ``"gaussian"``, ``"independent"`` and ``"alike"``.
    horizon : float
        How long the memory is shown to last, in the units of `times`; 0 if it is
        undecided. No sum of exponential memories whose times are all shorter fits the
        data, at the 5% level. So it is a lower bound, and a longer record may raise it.
        It moves in steps of √2, and is at least one time step if memory is claimed.
    """

    memory: str
    reason: str
    failed: tuple[str, ...] = ()
    horizon: float = 0.0
    _grounds_: Grounds = field(kw_only=True)

    def _picture_(self) -> list[Finding]:
        return self._grounds_.findings

    def __repr__(self) -> str:
        grounds = self._grounds_
        is_long = len(grounds.data) > SUMMARY_WIDTH
        lines = [grounds.data.replace(", ", ",\n") if is_long else grounds.data]
        lines.append(f"{'allowing for':24}{'H':>5}  95% interval")
        for row in grounds.findings:
            numbers = f"{row.hurst:5.2f}  {row.low:.2f} to {row.high:.2f}"
            lines.append(f"{row.name:24}{numbers}{' *' if row.ruled_out else ''}")
        if any(row.ruled_out for row in grounds.findings):
            lines.append("* ruled out: it fits far worse than the best")
        claim = _claim(self.memory, grounds.reach)
        paragraphs = [f"Verdict: {claim}. {grounds.conclusion.text()}"]
        paragraphs += [f"Not {x.assumption}: {x.text}" for x in grounds.doubts]
        for paragraph in paragraphs:
            lines.append(wrapped(paragraph, SUMMARY_WIDTH))
        return "\n".join(lines)


class Prepared(NamedTuple):
    """Trajectories that were made independent and alike, if they were not."""

    plain: Estimate  # Plain fBm, fitted to them.
    # Making the scales equal spoils a measurement error that all share. So that is
    # fitted here too, with a scale for each trajectory.
    each_scale: Estimate | None
    mended: list[Failure]


def _prepared(given: Sample, has_zeros: bool) -> Prepared:
    """Fit plain fBm, after removing any shared motion and equalising unequal scales."""
    sample = with_whole_times(given)
    if len(sample) < LEAST_INCREMENTS:
        raise ValueError(
            f"x is too short: it needs {LEAST_INCREMENTS} evenly timed increments."
        )
    plain = rough_fbm_fit(sample)
    mended = []
    for failure in assumptions.independent(plain.residuals):
        with suppress(ValueError):  # They may be too few, or share all their motion.
            own_motion = corrections.without_shared_motion(sample, equal_scales=False)
            plain = rough_fbm_fit(own_motion)
            text = f"{failure.text} Here it was taken out."
            mended.append(Failure("independent", text, biases=False))

    scales_differ = UNEQUAL_SCALES in assumptions.alike(plain.residuals)
    if not scales_differ or has_zeros or artefacts.wrapping(given):
        return Prepared(plain, each_scale=None, mended=mended)
    sample = corrections.without_common_drift(plain.sample)
    plain = rough_fbm_fit(corrections.equalised(sample))
    model = ObservedModel(fits_error=True, error_in_increments=not sample.is_path)
    part = sample.select(sample.trajectories < MOST_TRAJECTORIES)
    each_scale = estimate(EachScale(part, "none", model))
    text = f"{UNEQUAL_SCALES.text} Here they were made equal."
    mended.append(Failure("alike", text, biases=False))
    return Prepared(plain, each_scale, mended)


def _each_scale_finding(fit: Estimate) -> Finding:
    """The line of the table for the fit with a scale for each trajectory.

    Its deviance is not comparable with the others, so it is never ruled out.
    """
    candidate = Candidate(
        "a scale for each track", role=None, fit=fit, penalty=AKAIKE_PENALTY
    )
    return finding(candidate, inflation=1, best_score=math.inf)


def _verdict(
    comparison: Comparison, each_scale: Finding | None, failures: list[Failure]
) -> tuple[str, Reason]:
    """The value of `Assessment.memory`, and the reason for it."""
    if any(failure.biases for failure in failures):
        reason = "An assumption fails, so no estimate of H can be trusted"
        return "undecided", Reason(reason)
    if objection := first_objection(comparison):
        return "undecided", objection
    leader = comparison.leader
    if each_scale and each_scale.side != leader.side:
        reason = "Measurement error and unequal scales together can explain the data"
        return "undecided", Reason(reason)

    side = "above" if leader.side > 0 else "below"
    reason = f"H is {side} 1/2 under every alternative model that applies"
    if comparison.plain_finding.ruled_out:
        reason += f". The best fit allows for {leader.name}"
    return ("persistent" if leader.side > 0 else "antipersistent"), Reason(reason)


def _horizon(comparison: Comparison, memory: str) -> float:
    """The horizon of the memory, or 0 if none is claimed.

    If a shift or a trend fits best, the data are taken without it.
    """
    if memory == "undecided":
        return 0.0
    sample = comparison.best.fit.sample
    return horizon(sample, memory == "persistent", comparison.inflation)


def _each_once(failures: list[Failure]) -> list[Failure]:
    """Keep the last of the failures whose texts begin alike.

    So one that outlives its remedy is not also reported as mended.
    """
    by_finding = {re.split("[.:]", failure.text)[0]: failure for failure in failures}
    return list(by_finding.values())


def _tested_assumptions(given: Sample, used: Sample) -> tuple[str, ...]:
    untested = set()
    if not any(coarse_samples(used)):
        untested.add("self-similar")
    if given.trajectory_count == 1:
        untested.update(["independent", "alike"])
    return tuple(name for name in assumptions.NAMES if name not in untested)


def _description(given: Sample, used: Sample) -> str:
    if len(used) < 0.95 * len(given):
        return f"{given.description()} ({len(used):,} used)"
    return given.description()


def _duration(length: float, x: Any, times: Any) -> str:
    """A length of time in words, to two digits, with the unit if that is known."""
    unit = "time steps" if times is None else "time units"
    if _validate.is_record(x):
        unit = x.unit
    rounded = float(f"{length:.2g}")
    return f"{rounded:,.12g} {unit.removesuffix('s') if rounded == 1 else unit}"


def assess(
    x: Any,
    *,
    kind: str,
    times: Any = None,
    lags: tuple[float | None, float | None] | None = None,
    season: float | None = None,
) -> Assessment:
    """Ask whether data have memory, or only something that imitates it.

    First it tests five assumptions: that the motion is *self-similar*, that its
    increments are *stationary* and *gaussian*, and that the trajectories are
    *independent* and *alike*. Motion that they share is taken out, and unequal scales
    are made equal. Heavy tails, and increments that change in size, only widen the
    intervals. Any other failure that would bias H stops a claim.

    Then H is fitted under each alternative model in turn: measurement error, blur,
    short memory, confinement, a drift for each trajectory, and in long series up to
    three shifts in the mean or a trend. Memory is claimed only if H = 1/2 is rejected
    under every one, on the same side, leaving aside those that fit far worse than the
    best. The claim must also hold at a coarser scale, if there are 480 increments or
    more; and in a path it must beat Brownian motion in a trap, seen with error and
    blur. For the value of H to report, use :func:`fit_model`.

    No record can show long-range dependence, since a few short memories add up to
    nearly any power law. So a claim comes with a *horizon*: the time for which the
    memory is shown to last.

    Parameters
    ----------
    x, kind, times, lags, season
        As for :func:`fit_model`. Times on no grid are rounded: to their median spacing
        for noise, and to a sixteenth of it for a path. It makes about ten fits, so its
        time too grows in proportion to the number of observations.

    Returns
    -------
    Assessment

    Warns
    -----
    FitWarning
        When the times leave a doubt that could change H.

    Examples
    --------
    >>> import fbm, numpy as np
    >>> rng = np.random.default_rng(1)
    >>> fbm.assess(fbm.fbm(10_000, hurst=0.3, rng=rng), kind="path").memory
    'antipersistent'
    >>> walk = rng.standard_normal(10_000).cumsum()
    >>> fbm.assess(walk + rng.standard_normal(10_000), kind="path").memory
    'undecided'
    """
    lag_range = checked_lags(lags)
    season = checked_season(season)
    with one_thread():
        given = read_sample(x, kind, times)
        unadjusted = within_lags(given, lag_range)  # It keeps any exact zeros.
        chosen = within_lags(without_season(given, season, "common"), lag_range)
        prepared = _prepared(chosen, has_zeros=bool(assumptions.few_zeros(unadjusted)))
        comparison = compare(prepared.plain)
        findings = comparison.findings
        each_scale = None
        if prepared.each_scale:
            each_scale = _each_scale_finding(prepared.each_scale)
            findings.append(each_scale)
        residuals = (prepared.each_scale or comparison.best.fit).residuals
        failures = assumptions.residual_failures(unadjusted, residuals)
        failures = prepared.mended + failures
        memory, conclusion = _verdict(comparison, each_scale, failures)
        lasts = _horizon(comparison, memory)

    for message in given.time_warnings:
        warnings.warn(message, FitWarning, stacklevel=2)
    reach = _duration(lasts, x, times) if lasts else ""
    sentences = [conclusion.text()]
    if reach:
        sentences.append(f"The increments are {_claim(memory, reach)}.")
    failures = _each_once(failures + comparison.failures)
    failed = {failure.assumption for failure in failures}
    used = prepared.plain.sample
    return Assessment(
        memory=memory,
        reason=" ".join(sentences + [failure.text for failure in failures]),
        failed=tuple(name for name in assumptions.NAMES if name in failed),
        horizon=lasts,
        _grounds_=Grounds(
            data=_description(chosen, used),
            findings=findings,
            tested=_tested_assumptions(given, used),
            doubts=failures,
            mended=[failure.assumption for failure in prepared.mended],
            conclusion=conclusion,
            reach=reach,
        ),
    )
