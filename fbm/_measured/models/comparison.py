"""Fit plain fBm and each alternative to one sample, and compare them.

A model's *score* is its deviance plus a penalty for its parameters, as in Akaike's
criterion, and the lowest is the best. Deviances are first divided by the variance
inflation, since volatility clustering exaggerates their differences by that factor.
"""

from dataclasses import dataclass
from typing import NamedTuple

from fbm._measured.models import assumptions, diagnostics
from fbm._measured.models.alternatives import Alternative, Role, alternatives
from fbm._measured.models.assumptions import Failure
from fbm._measured.models.estimate import Estimate, estimate, hurst_interval
from fbm._measured.models.optimize import CRITICAL_95, HURST
from fbm._progress import progress

# A model whose deviance is this much above the best score is ruled out. Between nested
# models that differ by one parameter, chance would do that once in 5,000.
RULED_OUT = 14
CLEAR_WIN = 3  # Over fBm with error or blur. True fBm seldom loses by so much.
STRICT_LEVEL = 0.002  # For any finding that overrules an interval.


class Candidate(NamedTuple):
    """Plain fBm or an alternative, with its fit."""

    name: str
    role: Role | None  # None for plain fBm.
    fit: Estimate
    penalty: float = 0
    breaks: str | None = None

    def score(self, inflation: float = 1) -> float:
        return self.fit.deviance / inflation + self.penalty


class Finding(NamedTuple):
    """One line of the table that `assess` prints."""

    name: str
    hurst: float
    low: float
    high: float
    ruled_out: bool
    score: float
    score_at_half: float  # With H held at 1/2.
    fits: bool  # Whether its residuals pass the test of fit.

    @property
    def side(self) -> int:
        """+1 if the whole interval is above 1/2, -1 if it is below, and otherwise 0."""
        if self.low > 0.5:
            return 1
        return -1 if self.high < 0.5 else 0


def finding(candidate: Candidate, inflation: float, best_score: float) -> Finding:
    """A candidate's line of the table, with its interval widened by the inflation."""
    fit = candidate.fit
    assert fit.hurst_profile, "Every model of assess has a Hurst exponent."
    low, high = hurst_interval(fit.hurst_profile, CRITICAL_95 * inflation)
    deviance_at_half = fit.hurst_profile.at(HURST.position(0.5))
    pvalue = diagnostics.fit_pvalue(fit.residuals, parameter_count=len(fit.values))
    return Finding(
        name=candidate.name,
        hurst=fit.hurst,
        low=low,
        high=high,
        ruled_out=fit.deviance / inflation > best_score + RULED_OUT,
        score=candidate.score(inflation),
        score_at_half=deviance_at_half / inflation + candidate.penalty,
        fits=pvalue > STRICT_LEVEL,
    )


@dataclass(frozen=True)
class Comparison:
    """The fits of plain fBm and of all the alternatives to one sample."""

    plain: Candidate
    best: Candidate  # Of all, before the variance inflation is known.
    # The best in which the motion is fBm with a steady mean, however it is observed.
    best_fbm: Candidate
    # The best in which the motion is fBm, whatever the camera or the mean.
    best_motion: Candidate
    inflation: float
    plain_finding: Finding
    clustering_finding: Finding  # Plain fBm again, with its interval widened.
    alternative_findings: list[Finding]
    scale_dependence: list[Failure]  # The test of self-similarity, on `best_motion`.

    @property
    def findings(self) -> list[Finding]:
        return [self.plain_finding, self.clustering_finding, *self.alternative_findings]

    @property
    def leader(self) -> Finding:
        """The finding with the lowest score."""
        return min(self.findings, key=lambda row: row.score)

    @property
    def failures(self) -> list[Failure]:
        """The failures of assumptions that the comparison itself shows.

        An alternative that wins clearly names the assumption that it breaks.
        """
        broken = self.best.breaks
        margin = self.best_fbm.score(self.inflation) - self.leader.score
        wins_clearly = self.plain_finding.ruled_out and margin > CLEAR_WIN
        named = [failure.assumption for failure in self.scale_dependence]
        if broken and wins_clearly and broken not in named:
            text = f"A model with {self.best.name} fits better than fBm does."
            return [Failure(broken, text), *self.scale_dependence]
        return self.scale_dependence


def _fitted(alternative: Alternative) -> Candidate:
    return Candidate(
        name=alternative.name,
        role=alternative.role,
        fit=estimate(alternative.objective),
        penalty=alternative.penalty,
        breaks=alternative.breaks,
    )


def compare(plain_fit: Estimate) -> Comparison:
    """Fit each alternative to the sample of this plain fit, and score them all."""
    plain = Candidate("plain fBm", role=None, fit=plain_fit)
    others = [
        _fitted(x) for x in progress(alternatives(plain_fit.objective.likelihood))
    ]

    def best_with(roles: set[Role]) -> Candidate:
        chosen = [other for other in others if other.role in roles]
        return min([plain, *chosen], key=Candidate.score)

    # A camera is no part of the motion. Noise is not seen through one.
    camera = {Role.CAMERA} if plain_fit.sample.is_path else set()
    best = best_with(set(Role))
    best_motion = best_with(camera | {Role.MEAN})
    inflation = diagnostics.variance_inflation(best.fit.residuals)
    best_score = min(candidate.score(inflation) for candidate in [plain, *others])
    widened = finding(plain, inflation, best_score)
    low, high = plain_fit.hurst_interval
    return Comparison(
        plain=plain,
        best=best,
        best_fbm=best_with(camera),
        best_motion=best_motion,
        inflation=inflation,
        plain_finding=widened._replace(low=low, high=high),
        clustering_finding=widened._replace(name="volatility clustering"),
        alternative_findings=[finding(x, inflation, best_score) for x in others],
        scale_dependence=assumptions.self_similar(best_motion.fit, inflation),
    )
