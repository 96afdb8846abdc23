"""Reasons not to claim memory. Each rule returns its reason, or None."""

from functools import partial
from typing import NamedTuple

from fbm._measured.models import trends
from fbm._measured.models.coarse import coarse_samples, refit_hurst
from fbm._measured.models.comparison import STRICT_LEVEL, Comparison, Finding
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.optimize import (
    CRITICAL_95,
    HURST,
    Search,
    critical_value,
    minimise,
)
from fbm._measured.models.scales import CommonScale
from fbm._measured.models.trends import AKAIKE_PENALTY
from fbm._measured.models.variograms import CONFINED_WITH_CAMERA

STRONG_EVIDENCE = critical_value(STRICT_LEVEL / 2)
CLOSE = 6  # A model within this of the best is at least 1/20 as likely, and is named.
TRAP_MARGIN = 3  # By which memory must beat a trap. It was set by simulation.
WIDE_INTERVAL = 0.2  # One for H that is wider than this tells little.


class Reason(NamedTuple):
    """A sentence whose numbers can be left out, as they are beside another estimate."""

    words: str
    numbers: str = ""  # The end of the sentence.
    sequel: str = ""  # Another sentence.

    def text(self, *, with_numbers: bool = True) -> str:
        numbers = self.numbers if with_numbers else ""
        return f"{self.words}{numbers}. {self.sequel}".strip()


NO_FIT = Reason(
    "No model fits, with memory or without, as happens with a changing mean, with "
    "several effects at once, or with the wrong kind (a path read as noise, or the "
    "reverse)"
)


def _not_ruled_out(comparison: Comparison) -> list[Finding]:
    return [row for row in comparison.findings if not row.ruled_out]


def _between(row: Finding) -> str:
    return f"between {row.low:.2f} and {row.high:.2f}"


def _no_model_fits(comparison: Comparison) -> Reason | None:
    """Object if every model that is not ruled out fails the test of fit."""
    return None if any(row.fits for row in _not_ruled_out(comparison)) else NO_FIT


def _half_is_not_rejected(comparison: Comparison) -> Reason | None:
    """Object if a model that is not ruled out has H = 1/2 in its interval."""
    allow_half = [row for row in _not_ruled_out(comparison) if row.side == 0]
    if not allow_half:
        return None
    plain = comparison.plain_finding
    if plain in allow_half:
        limits = f"H is {_between(plain)}"
        if plain.high - plain.low > WIDE_INTERVAL:
            return Reason(
                "The record is too short to tell", f": even as plain fBm, {limits}"
            )
        return Reason("There is no clear sign of memory", f": as plain fBm, {limits}")
    if comparison.clustering_finding in allow_half:
        # It gains no deviance, but is the simplest explanation.
        return _explains(comparison.clustering_finding)

    best, *others = sorted(allow_half, key=lambda row: row.score_at_half)
    if best.score_at_half > plain.score + AKAIKE_PENALTY:
        return Reason(
            f"The record is too short to tell memory from {best.name}. Plain fBm fits "
            "a little better, but under that alternative H = 1/2 is not rejected"
        )
    close = [x.name for x in others if x.score_at_half < best.score_at_half + CLOSE]
    return _explains(best, f"So can {' or '.join(close)}." if close else "")


def _explains(row: Finding, sequel: str = "") -> Reason:
    return Reason(
        f"{row.name.capitalize()} can explain the data without memory",
        f": once it is allowed for, H is {_between(row)}",
        sequel,
    )


def _models_disagree(comparison: Comparison) -> Reason | None:
    """Object if the models put H on different sides of 1/2.

    To overrule one that points the other way, the evidence must be strong.
    """
    leader = comparison.leader
    remaining = _not_ruled_out(comparison)
    agree = len({row.side for row in remaining}) == 1
    overrules = any(row.side != leader.side for row in comparison.findings)
    evidence = min(row.score_at_half - row.score for row in remaining)
    if agree and not (overrules and evidence < STRONG_EVIDENCE):
        return None
    return Reason(
        "The record is too short to tell: the alternative models put H on different "
        f"sides of 1/2. The best fit allows for {leader.name}",
        f", and has H {_between(leader)}",
    )


def _estimate_is_at_bound(comparison: Comparison) -> Reason | None:
    plain = comparison.plain.fit
    is_path_read_as_noise = plain.hurst == HURST.high and not plain.sample.is_path
    if comparison.leader.hurst in (HURST.low, HURST.high) or is_path_read_as_noise:
        return NO_FIT
    return None


def _trap_fits(comparison: Comparison) -> Reason | None:
    """Object if Brownian motion in a trap, seen through a camera, fits about as well.

    H is held at 1/2. Were it free too, this model would hide nearly any memory.
    """
    likelihood = comparison.plain.fit.objective.likelihood
    if not likelihood.sample.is_path:
        return None
    trap = CommonScale(likelihood, ObservedModel(CONFINED_WITH_CAMERA))
    search = Search(
        trap.deviance,
        ranges={name: axis for name, axis in trap.ranges.items() if name != "hurst"},
        sample_size=likelihood.degrees_of_freedom,
        fixed={"hurst": 0.5},
    )
    # It has two parameters in place of H, which is one more than plain fBm has.
    score = minimise(search).deviance / comparison.inflation + AKAIKE_PENALTY
    if score >= comparison.leader.score + TRAP_MARGIN:
        return None
    return Reason(
        "Confinement, with measurement error or blur, can explain the data without "
        "memory: Brownian motion in a trap, seen through a camera, fits about as well "
        "or better"
    )


def _fades_at_coarsest_scale(comparison: Comparison) -> Reason | None:
    """Object if the longest increments do not confirm the memory.

    If fBm describes the data at every scale, the usual evidence will do there. If not,
    H may be on its way to 1/2, and the evidence must be strong.
    """
    best = comparison.best.fit
    samples = list(coarse_samples(best.sample))
    if not samples:
        return None
    factor, coarsest = samples[-1]
    if not coarsest.is_cut:  # A cycle for each piece would leave little.
        cycle = partial(trends.fit_cycle, hurst=best.hurst)
        coarsest, _ = trends.detrended(coarsest, cycle)
    refit = refit_hurst(coarsest, comparison.best_motion.fit, start=0.5)

    fbm_stands = (
        comparison.best is comparison.best_fbm or not comparison.plain_finding.ruled_out
    )
    is_fbm = fbm_stands and not comparison.scale_dependence
    is_weak = refit.gain < (CRITICAL_95 if is_fbm else STRONG_EVIDENCE)
    changes_side = (best.hurst - 0.5) * (refit.hurst - 0.5) < 0
    if not (is_weak or changes_side):
        return None
    return Reason(
        "The memory does not hold at a coarse scale",
        f": from increments {factor} times as long, H is {refit.hurst:.2f}, which "
        "does not confirm it",
    )


def _not_self_similar(comparison: Comparison) -> Reason | None:
    if any(failure.assumption == "self-similar" for failure in comparison.failures):
        return Reason(
            "H is not the same at every scale, so short memory may explain it"
        )
    return None


RULES = (
    _no_model_fits,
    _half_is_not_rejected,
    _models_disagree,
    _estimate_is_at_bound,
    _trap_fits,
    _fades_at_coarsest_scale,
    _not_self_similar,
)


def first_objection(comparison: Comparison) -> Reason | None:
    for rule in RULES:
        if objection := rule(comparison):
            return objection
    return None
