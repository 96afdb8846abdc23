"""`assess`: is it memory, or something that looks like it? See chapter 11."""

import textwrap
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from fbm._measured.models import assumptions, corrections, rivals
from fbm._measured.models.assumptions import Doubt
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.models import measured
from fbm._measured.models.residuals import clustering
from fbm._measured.models.rivals import Finding
from fbm._measured.models.sample import LEAST_STEPS, Sample
from fbm._measured.models.scales import MOST_TRACKS, EachScale
from fbm._measured.models.solver import one_thread
from fbm._measured.models.tracks import read_tracks
from fbm._progress import progress

WIDTH = 46  # Of the summary, which must fit on a phone.
EACH_SCALE = "a scale for each track"
NO_CLAIM = "An assumption fails, so no estimate of H can be trusted."
NO_ONE_HURST = "No model has one H at every scale, with memory or without."
UNEQUAL_SCALES = "Measurement error and unequal scales together can explain the data."


class Grounds(NamedTuple):
    """What was run, and what it found: all that `report` may say."""

    data: str
    findings: list[Finding]
    tested: tuple[str, ...]
    doubts: list[Doubt]
    conclusion: str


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
    """

    memory: str
    reason: str
    failed: tuple[str, ...] = ()
    _grounds: Grounds = field(kw_only=True)

    def _grounds_(self) -> Grounds:
        return self._grounds

    def _picture_(self) -> list[Finding]:
        return self._grounds.findings

    def __repr__(self) -> str:
        data, findings, _, doubts, conclusion = self._grounds
        lines = [data, f"{'allowing for':24}{'H':>5}  95% interval"]
        for name, hurst, low, high, ruled_out, *_ in findings:
            numbers = f"{hurst:5.2f}  {low:.2f} to {high:.2f}"
            lines.append(f"{name:24}{numbers}{' *' if ruled_out else ''}")
        if any(one.ruled_out for one in findings):
            lines.append("* ruled out: it fits far worse than the best")
        lines += textwrap.wrap(f"Verdict: {self.memory}. {conclusion}", WIDTH)
        for doubt in doubts:
            lines += textwrap.wrap(f"Not {doubt.assumption}: {doubt.text}", WIDTH)
        return "\n".join(lines)


def _mended(given: Sample) -> tuple[Estimate, Estimate | None, list[Doubt]]:
    """Plain fBm, for tracks that are made independent and equal if they are not.

    Making them equal spoils an error that they share, so a second fit does not.
    """
    if len((sample := corrections.on_a_grid(given)).steps) < LEAST_STEPS:
        raise ValueError(f"x is too short: it needs {LEAST_STEPS} evenly timed steps.")
    plain, each, doubts = rivals.fitted(sample), None, []
    for doubt in assumptions.independent(plain.residuals):
        with suppress(ValueError):  # They may be too few, or share all their motion.
            plain = rivals.fitted(corrections.less_shared_motion(sample, alike=False))
            doubts.append(doubt.mended("Here it was taken out."))
    if assumptions.unequal(plain.residuals) and not any(assumptions.zeros(given)):
        sample = corrections.less_common_drift(plain.sample)
        plain = rivals.fitted(corrections.equalised(sample))
        model = measured(sample.is_path, 0, fit_error=True)
        few = sample.rows(sample.tracks < MOST_TRACKS)
        each = Estimate(EachScale(few, "none", model, 0))
        doubts.append(assumptions.UNEQUAL.mended("Here they were made equal."))
    return plain, each, doubts


def _assessed(given: Sample) -> tuple[str, Grounds]:
    plain, each, doubts = _mended(given)
    fits = [plain, *progress(rivals.beside(plain))]
    best = min(fits, key=rivals.score)
    factor = clustering(best.residuals)
    least = min(rivals.score(fit, factor) for fit in fits)
    first, *others = (rivals.finding(fit, factor, least) for fit in fits)
    unwidened = first._replace(low=plain.usual[0], high=plain.usual[1])
    found = [unwidened, first._replace(name="volatility clustering"), *others]
    leader = min(found, key=lambda one: one.score)

    doubts += assumptions.of_residuals(given, (each or best).residuals)
    # A camera is no part of the motion, so fBm may be seen with error or blur.
    filmed = min(fits[: 3 if given.is_path else 1], key=rivals.score)
    sliding = list(assumptions.self_similar(filmed, factor))
    is_fbm = (best is filmed or not first.ruled_out) and not sliding
    name, *_, broken = best.problem.model
    is_beaten = first.ruled_out and rivals.score(filmed, factor) > least + rivals.CLOSE
    if broken and is_beaten and broken not in [doubt.assumption for doubt in sliding]:
        text = f"A model with {name} fits much better than fBm does."
        doubts.append(Doubt(broken, text, biases=False))
    extra = [rivals.finding(each, 1)._replace(name=EACH_SCALE)] if each else []
    objections = chain(
        (NO_CLAIM for doubt in doubts if doubt.biases),
        rivals.objections(found, plain, factor),
        rivals.unconfirmed(best, filmed, is_fbm),
        (NO_ONE_HURST for _ in assumptions.self_similar(best, factor)),
        (UNEQUAL_SCALES for row in extra if row.side != leader.side),
    )
    memory, conclusion = "undecided", next(objections, "")
    if not conclusion:
        memory = "persistent" if leader.side > 0 else "antipersistent"
        side = "above" if leader.side > 0 else "below"
        conclusion = f"H is {side} 1/2 under every rival that applies."
        if first.ruled_out:
            conclusion += f" The best fit allows for {leader.name}."
    data, used = given.described(), len(plain.sample.steps)
    data += f" ({used:,} used)" if used < 0.95 * len(given.steps) else ""
    start = 0 if any(assumptions.coarser(plain.sample)) else 1
    tested = assumptions.NAMES[start : 5 if given.track_count > 1 else 3]
    return memory, Grounds(data, found + extra, tested, doubts + sliding, conclusion)


def assess(x: Any, *, kind: str, times: Any = None) -> Assessment:
    """Ask whether data have memory, or only something that imitates it.

    First it tests five assumptions: that the motion is *self-similar*, that its steps
    are *stationary* and *gaussian*, and that the tracks are *independent* and *alike*.
    Motion that the tracks share is taken out, and unequal scales are made equal. Heavy
    tails, and steps that change in size, only widen the intervals. Any other failure
    that would bias H stops a claim.

    Then H is fitted beside each rival in turn: measurement error, blur, short memory,
    confinement, a drift for each track, and in long series up to three shifts in the
    mean or a trend. Memory is claimed only if H = 1/2 is rejected under every rival, on
    the same side, leaving aside those that fit far worse than the best. The claim must
    also hold at a coarser scale, if there are 480 steps or more; and in a path it must
    beat Brownian motion in a trap, seen with error and blur. For the value of H to
    report, use :func:`fit_model`.

    Parameters
    ----------
    x, kind, times
        As for :func:`fit_model`. Uneven times are rounded to multiples of their median
        spacing. It makes about ten fits, so its time too grows in proportion to the
        number of readings, and is longest when they have gaps.

    Returns
    -------
    Assessment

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
    with one_thread():
        memory, grounds = _assessed(read_tracks(x, kind, times))
    named = {doubt.assumption for doubt in grounds.doubts}
    failed = tuple(name for name in assumptions.NAMES if name in named)
    reason = " ".join([grounds.conclusion, *(doubt.text for doubt in grounds.doubts)])
    return Assessment(memory, reason, failed, _grounds=grounds)
