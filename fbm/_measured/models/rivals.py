"""Fit H beside each thing that can pass for memory, and weigh the results."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fbm._measured.models import assumptions, corrections, models
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.estimate import USUAL_RISE, Estimate
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.models import CHARGE, FILMED_TRAP, PLAIN, Model
from fbm._measured.models.profile import QUICK, cutoff
from fbm._measured.models.residuals import fit_pvalue
from fbm._measured.models.sample import Sample
from fbm._measured.models.search import HURST, Search

# A rival whose deviance is this much above the best does not apply. Between nested
# models that differ by one unknown, chance would do that once in 5,000.
RULED_OUT = 14
CLOSE = 6  # A rival within this of the best is at least 1/20 as likely, and is named.
STRICT_LEVEL = 0.002  # For any finding that overrules an interval.
STRONG = cutoff(STRICT_LEVEL / 2)
# With H free as well, a trap seen through a camera would hide nearly any memory. So it
# is fitted at H = 1/2 alone, and memory must beat it by this much. Set by simulation.
OVER_TRAP = 3
SHORT_RECORD = 0.2  # An interval for H that is wider than this tells little.
NO_FIT = (
    "No model fits, with memory or without, as happens with a cycle, with several "
    "rivals at once, or with the wrong kind (a path read as noise, or the reverse)."
)


class Finding(NamedTuple):
    """One line of the table. Its deviances are divided by the clustering factor."""

    name: str
    hurst: float
    low: float
    high: float
    ruled_out: bool
    score: float  # The deviance, plus the charge for unknowns.
    score_at_half: float
    fits: bool

    @property
    def side(self) -> int:
        """Of 1/2, on which the whole interval lies; or 0."""
        return (self.low > 0.5) - (self.high < 0.5)


def fitted(sample: Sample, model: Model = PLAIN) -> Estimate:
    return Estimate(OneScale(Likelihood(sample, "common", ROUGH), model))


def score(fit: Estimate, clustering: float = 1) -> float:
    return fit.least / clustering + fit.problem.model.charge


def beside(plain: Estimate) -> Iterator[Estimate]:
    """The two cameras come first."""
    sample, frame = plain.sample, float(np.median(plain.sample.durations))
    for model in models.rivals(sample.is_path, frame, sample.track_count > 1):
        yield Estimate(OneScale(plain.problem.likelihood, model))
    changes = {"shift": corrections.less_shifts, "trend": corrections.less_trend}
    for change, remove in changes.items():
        steady, charge = corrections.corrected(sample, remove)
        if charge:
            name = f"a {change} in {'drift' if sample.is_path else 'level'}"
            yield fitted(steady, Model(name, models.camera, {}, charge, "stationary"))


def finding(fit: Estimate, clustering: float, best: float = np.inf) -> Finding:
    """Its interval is widened for clustering. `best` is the least score of all."""
    ends, own = fit.interval(USUAL_RISE * clustering), score(fit, clustering)
    ruled_out = fit.least / clustering > best + RULED_OUT
    at_half = own + (fit.known[0.5].deviance - fit.least) / clustering
    fits = fit_pvalue(fit.residuals, 1 + len(fit.unknowns)) > STRICT_LEVEL
    row = fit.problem.model.name, fit.hurst, *ends
    return Finding(*row, ruled_out, own, at_half, fits)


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


def objections(
    found: list[Finding], plain: Estimate, clustering: float
) -> Iterator[str]:
    """Reasons not to claim memory, from its table. Only the first is asked for."""
    applying = [one for one in found if not one.ruled_out]
    leader, sides = min(applying, key=attrgetter("score")), {x.side for x in applying}
    at_edge = leader.hurst in (HURST.low, HURST.high)
    if not any(one.fits for one in applying):
        yield NO_FIT
    if 0 in sides:
        yield _why_half_stands(found)
    # To overrule a rival that points the other way, the evidence must be strong.
    overruled = any(one.side != leader.side for one in found)
    evidence = min(one.score_at_half - one.score for one in applying)
    if len(sides) > 1 or (overruled and evidence < STRONG):
        yield (
            "The record is too short to tell: the rivals put H on different sides of "
            f"1/2. The best fit allows for {leader.name}, and has H between "
            f"{leader.low:.2f} and {leader.high:.2f}."
        )
    if at_edge or (plain.hurst == HURST.high and not plain.sample.is_path):
        yield NO_FIT
    if plain.sample.is_path:
        trap = partial(OneScale(plain.problem.likelihood, FILMED_TRAP).deviance, 0.5)
        least, _ = Search(plain.steps, QUICK.deviance).minimise(trap, FILMED_TRAP.free)
        if least / clustering + CHARGE < leader.score + OVER_TRAP:
            yield (
                "Confinement, with measurement error or blur, can explain the data "
                "without memory: Brownian motion in a trap, seen through a camera, "
                "fits about as well or better."
            )


def unconfirmed(best: Estimate, filmed: Estimate, is_fbm: bool) -> Iterator[str]:
    """The objection that the memory does not hold at the coarsest scale.

    If fBm, perhaps filmed, describes the data at every scale, that one need only agree.
    If not, H may be on its way to 1/2, and the evidence there must be strong.
    """
    for factor, coarse in list(assumptions.coarser(best.sample))[-1:]:
        less_cycle = partial(corrections.less_cycle, hurst=best.hurst)
        steady, _ = corrections.corrected(coarse, less_cycle)
        hurst, gain = assumptions.refitted(steady, filmed, 0.5)
        if (best.hurst - 0.5) * (hurst - 0.5) < 0 or not (is_fbm or gain > STRONG):
            yield (
                f"The memory does not hold at a coarse scale: from steps {factor} "
                f"times as long, H is {hurst:.2f}, which does not confirm it."
            )
