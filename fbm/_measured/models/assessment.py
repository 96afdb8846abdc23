"""`assess`: fit H beside each thing that can pass for memory. See chapter 11."""

import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.models import assumptions, corrections, models
from fbm._measured.models.assumptions import UNEQUAL, Doubt
from fbm._measured.models.estimate import USUAL_RISE, Estimate, rough_fit
from fbm._measured.models.likelihood import OneScale
from fbm._measured.models.models import CHARGE, FILMED_TRAP, Model
from fbm._measured.models.profile import HURST, Profile, cutoff
from fbm._measured.models.sample import LEAST_STEPS, Sample, read_tracks
from fbm._measured.models.scales import MOST_TRACKS, EachScale
from fbm._measured.models.solver import one_thread
from fbm._progress import progress

EACH_SCALE = "a scale for each track"
WIDTH = 46  # Of the summary, which must fit on a phone.
# A rival whose deviance is this much above the best does not apply. Between nested
# models that differ by one unknown, chance would do that once in 5,000.
RULED_OUT = 14
CLOSE = 6  # A rival within this of the best is at least 1/20 as likely, and is named.
CLEAR_WIN = 3  # Over fBm with error or blur. True fBm seldom loses by so much.
STRICT_LEVEL = 0.002  # For any finding that overrules an interval.
STRONG = cutoff(STRICT_LEVEL / 2)
# With H free as well, a trap seen through a camera would hide nearly any memory. So it
# is fitted at H = 1/2 alone, and memory must beat it by this much. Set by simulation.
OVER_TRAP = 3
SHORT_RECORD = 0.2  # An interval for H that is wider than this tells little.
NO_CLAIM = "An assumption fails, so no estimate of H can be trusted."
UNEQUAL_SCALES = "Measurement error and unequal scales together can explain the data."
NO_FIT = (
    "No model fits, with memory or without, as happens with a cycle, with several "
    "rivals at once, or with the wrong kind (a path read as noise, or the reverse)."
)


class Finding(NamedTuple):
    """One line of the table."""

    name: str
    hurst: float
    low: float
    high: float
    ruled_out: bool
    score: float  # The deviance over the clustering factor, plus a charge for unknowns.
    score_at_half: float
    fits: bool

    @property
    def side(self) -> int:
        """Of 1/2, on which the whole interval lies; or 0."""
        return (self.low > 0.5) - (self.high < 0.5)


def _score(fit: Estimate, clustering: float = 1) -> float:
    return fit.least / clustering + fit.problem.model.charge


def _rivals(plain: Estimate) -> Iterator[Estimate]:
    """First two cameras, then two kinds of short memory, then changes in the mean."""
    sample, frame = plain.sample, float(np.median(plain.sample.durations))
    for model in models.rivals(sample.is_path, frame, sample.track_count > 1):
        yield Estimate(OneScale(plain.problem.likelihood, model))
    changes = {"shift": corrections.less_shifts, "trend": corrections.less_trend}
    for change, remove in changes.items():
        steady, charge = corrections.corrected(sample, remove)
        if charge:
            name = f"a {change} in {'drift' if sample.is_path else 'level'}"
            model = Model(name, models.camera, {}, charge, "stationary")
            yield rough_fit(steady, model)


def _finding(fit: Estimate, clustering: float, best: float) -> Finding:
    """Its interval is widened for clustering. `best` is the least score of all."""
    model, ends = fit.problem.model, fit.interval(USUAL_RISE * clustering)
    at_half = fit.profile.at(HURST.place(0.5)) / clustering + model.charge
    ruled_out = fit.least / clustering > best + RULED_OUT
    fits = assumptions.fit_pvalue(fit.residuals, 1 + len(fit.unknowns)) > STRICT_LEVEL
    scores = _score(fit, clustering), at_half
    return Finding(model.name, fit.hurst, *ends, ruled_out, *scores, fits)


def _why_half_stands(found: list[Finding]) -> str:
    plain, clustering = found[:2]
    standing = [one for one in found if not one.ruled_out and not one.side]
    rival, *others = sorted(standing, key=attrgetter("score_at_half"))
    if standing[0] is plain:
        limits = f"H is between {plain.low:.2f} and {plain.high:.2f}"
        if plain.high - plain.low > SHORT_RECORD:
            return f"The record is too short to tell: even as plain fBm, {limits}."
        return f"There is no clear sign of memory: as plain fBm, {limits}."
    if standing[0] is clustering:  # It gains no deviance, but is the simplest account.
        rival, others = clustering, []
    elif rival.score_at_half > plain.score + CHARGE:
        return (
            f"The record is too short to tell memory from {rival.name}. Plain fBm "
            "fits a little better, but with that rival H = 1/2 is not rejected."
        )
    close = [o.name for o in others if o.score_at_half < rival.score_at_half + CLOSE]
    also = f" So can {' or '.join(close)}." if close else ""
    return (
        f"{rival.name.capitalize()} can explain the data without memory: once it is "
        f"allowed for, H is between {rival.low:.2f} and {rival.high:.2f}.{also}"
    )


class Contest:
    """Plain fBm and each rival, fitted to one sample."""

    def __init__(self, plain: Estimate) -> None:
        self.plain, fits = plain, [plain, *progress(_rivals(plain))]
        self.best = min(fits, key=_score)
        # A camera is no part of the motion, so fBm may be seen with error or blur.
        self.filmed = min(fits[: 3 if plain.sample.is_path else 1], key=_score)
        self.factor = factor = assumptions.clustering(self.best.residuals)
        least = min(_score(fit, factor) for fit in fits)
        first, *others = (_finding(fit, factor, least) for fit in fits)
        unwidened = first._replace(low=plain.usual[0], high=plain.usual[1])
        self.table = [unwidened, first._replace(name="volatility clustering"), *others]
        self.leader = min(self.table, key=attrgetter("score"))
        # Where a drift, a shift or a trend explains most, what it leaves is tested.
        self.motion = min([self.filmed, *fits[5:]], key=_score)
        self.sliding = list(assumptions.self_similar(self.motion, factor))

    def doubts(self) -> Iterator[Doubt]:
        """A rival that wins clearly names the assumption that it breaks."""
        name, *_, broken = self.best.problem.model
        margin = _score(self.filmed, self.factor) - self.leader.score
        is_new = broken and broken not in [doubt.assumption for doubt in self.sliding]
        if is_new and self.table[0].ruled_out and margin > CLEAR_WIN:
            yield Doubt(broken, f"A model with {name} fits better than fBm does.")
        yield from self.sliding

    def objections(self) -> Iterator[str]:
        """Reasons not to claim memory. Only the first is asked for."""
        table, plain, leader = self.table, self.plain, self.leader
        applying = [row for row in table if not row.ruled_out]
        if not any(row.fits for row in applying):
            yield NO_FIT
        if 0 in (sides := {row.side for row in applying}):
            yield _why_half_stands(table)
        # To overrule a rival that points the other way, the evidence must be strong.
        overruled = any(row.side != leader.side for row in table)
        evidence = min(row.score_at_half - row.score for row in applying)
        if len(sides) > 1 or (overruled and evidence < STRONG):
            yield (
                "The record is too short to tell: the rivals put H on different sides "
                f"of 1/2. The best fit allows for {leader.name}, and has H between "
                f"{leader.low:.2f} and {leader.high:.2f}."
            )
        is_path, at_edge = plain.sample.is_path, leader.hurst in (HURST.low, HURST.high)
        if at_edge or (plain.hurst == HURST.high and not is_path):
            yield NO_FIT
        if is_path:
            trap = OneScale(plain.problem.likelihood, FILMED_TRAP)
            at_half = partial(trap.deviance, 0.5)
            least, _ = Profile(at_half, trap.free, plain.steps).least()
            if least / self.factor + CHARGE < leader.score + OVER_TRAP:
                yield (
                    "Confinement, with measurement error or blur, can explain the data "
                    "without memory: Brownian motion in a trap, seen through a camera, "
                    "fits about as well or better."
                )
        yield from self._unconfirmed()
        if any(doubt.assumption == "self-similar" for doubt in self.doubts()):
            yield "H is not the same at every scale, so brief memory may explain it."

    def _unconfirmed(self) -> Iterator[str]:
        """The objection that the memory does not hold at the coarsest scale.

        If fBm, perhaps filmed, describes the data at every scale, the usual evidence
        will do there. If not, H may be on its way to 1/2, and it must be strong.
        """
        best, is_beaten = self.best, self.table[0].ruled_out
        is_fbm = (best is self.filmed or not is_beaten) and not self.sliding
        for factor, coarse in list(assumptions.coarser(best.sample))[-1:]:
            less_cycle = partial(corrections.less_cycle, hurst=best.hurst)
            steady, _ = corrections.corrected(coarse, less_cycle)
            hurst, gain = assumptions.refitted(steady, self.motion, 0.5)
            is_weak = gain < (USUAL_RISE if is_fbm else STRONG)
            if is_weak or (best.hurst - 0.5) * (hurst - 0.5) < 0:
                yield (
                    f"The memory does not hold at a coarse scale: from steps {factor} "
                    f"times as long, H is {hurst:.2f}, which does not confirm it."
                )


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
    _grounds_: Grounds = field(kw_only=True)

    def _picture_(self) -> list[Finding]:
        return self._grounds_.findings

    def __repr__(self) -> str:
        data, findings, _, doubts, conclusion = self._grounds_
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
    plain, each, doubts = rough_fit(sample), None, []
    for doubt in assumptions.independent(plain.residuals):
        with suppress(ValueError):  # They may be too few, or share all their motion.
            plain = rough_fit(corrections.less_shared_motion(sample, alike=False))
            text = f"{doubt.text} Here it was taken out."
            doubts.append(Doubt("independent", text, biases=False))
    is_unequal = UNEQUAL in assumptions.alike(plain.residuals)
    if is_unequal and not any(assumptions.zeros(given)):
        sample = corrections.less_common_drift(plain.sample)
        plain = rough_fit(corrections.equalised(sample))
        model = models.measured(sample.is_path, 0, True)._replace(name=EACH_SCALE)
        few = sample.rows(sample.tracks < MOST_TRACKS)
        each = Estimate(EachScale(few, "none", model, 0))
        doubts.append(
            Doubt("alike", f"{UNEQUAL.text} Here they were made equal.", False)
        )
    return plain, each, doubts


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
        As for :func:`fit_model`. Uneven times are rounded: to their median spacing for
        noise, and to a sixteenth of it for a path. It makes about ten fits, so its time
        too grows in proportion to the number of readings, and is longest with gaps.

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
        given = read_tracks(x, kind, times)
        plain, each, doubts = _mended(given)
        contest = Contest(plain)
        doubts += assumptions.of_residuals(given, (each or contest.best).residuals)
        leader, extra = contest.leader, [_finding(each, 1, np.inf)] if each else []
        objections = chain(
            (NO_CLAIM for doubt in doubts if doubt.biases),
            contest.objections(),
            (UNEQUAL_SCALES for row in extra if row.side != leader.side),
        )
        memory, conclusion = "undecided", next(objections, "")
    if not conclusion:
        memory = "persistent" if leader.side > 0 else "antipersistent"
        side = "above" if leader.side > 0 else "below"
        conclusion = f"H is {side} 1/2 under every rival that applies."
        if contest.table[0].ruled_out:
            conclusion += f" The best fit allows for {leader.name}."
    doubts += contest.doubts()
    data, used = given.described(), len(plain.sample.steps)
    data += f" ({used:,} used)" if used < 0.95 * len(given.steps) else ""
    start = 0 if any(assumptions.coarser(plain.sample)) else 1
    tested = assumptions.NAMES[start : 5 if given.track_count > 1 else 3]
    named = {doubt.assumption for doubt in doubts}
    failed = tuple(name for name in assumptions.NAMES if name in named)
    reason = " ".join([conclusion, *(doubt.text for doubt in doubts)])
    grounds = Grounds(data, contest.table + extra, tested, doubts, conclusion)
    return Assessment(memory, reason, failed, _grounds_=grounds)
