"""Tests of the five things that a fit assumes. Chapter 11 shows each of them failing.

fBm is self-similar, has stationary steps, and is Gaussian. Pooling adds that the tracks
are independent, and alike. A failure must be both significant and large enough to
matter, or any huge sample would fail them all.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from fbm._measured.models import residuals as statistics
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.corrections import equalised
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.profile import QUICK
from fbm._measured.models.sample import Sample, firsts, title
from fbm._measured.models.search import HURST, Search

NAMES = ("self-similar", "stationary", "gaussian", "independent", "alike")

LEVEL = 0.003  # Of each test. Together they fail true fBm about one time in forty.
NOTICEABLE = 0.003  # A share of variance. It is a spread of 0.04 in H, or 5% in size.
NOTICEABLE_HURST = 0.03
COARSE_RISE = 7  # The coarse fit shares its data with the fine, so this is about LEVEL.
FACTORS = 2, 4, 8, 16
LEAST_COARSE, LEAST_IN_SERIES = 240, 4  # Steps at a coarse scale.
BAND = 64  # Of frequencies, among which a cycle must stand out.
OUTLIER = 6  # Standard deviations. A normal value passes it once in 500 million.
MOST_NAMED = 30  # Outliers in one track. Among several, a fifth as many.


class Doubt(NamedTuple):
    assumption: str
    text: str  # What was seen, the likely cause, and the remedy.
    biases: bool = True  # If not, H stands, and only its interval is too short.

    def mended(self, how: str) -> "Doubt":
        return Doubt(self.assumption, f"{self.text} {how}", biases=False)


UNEQUAL = Doubt(
    "alike",
    "The size of the steps differs between the tracks. The particles may differ in "
    "size, or some may be stuck. Fit with scale='each'.",
)


def _matters(pvalue: float, share: float) -> bool:
    return pvalue < LEVEL and share > NOTICEABLE


def _where(residuals: Sample, rows: list[int]) -> str:
    """Positions count from 0, as in the caller's arrays."""
    places = residuals.positions[rows[:MOST_NAMED]].tolist()
    if len(names := residuals.names) > 1:
        tracks = residuals.tracks[rows[: MOST_NAMED // 5]]
        places = [f"{places[i]} of {title(names, k)}" for i, k in enumerate(tracks)]
    more = f" and {len(rows) - len(places):,} more" if len(rows) > len(places) else ""
    listed = ", ".join(map(str, dict.fromkeys(places)))
    return f"position{'s' if len(rows) > 1 else ''} {listed}{more}"


def zeros(sample: Sample) -> Iterator[Doubt]:
    """On the steps as they were given. A track that never moves is another matter."""
    sizes = np.abs(sample.steps[sample.by_track(sample.steps**2)[sample.tracks] > 0])
    share, moved = np.mean(sizes == 0), sizes[sizes > 0]
    # Fine rounding acts like error. It leaves about as many steps of 0 as of +1 or -1.
    from_rounding = np.mean((sizes > 0) & (sizes < 1.5 * moved.min()))
    if share > min(0.5, 0.05 + from_rounding + 2 / np.sqrt(len(sizes))):
        yield Doubt(
            "gaussian",
            f"Of the steps, {share:.0%} are exactly zero. The cause may be a walk that "
            "waits, values filled in where none was read, dry days, or coarse "
            "rounding. Mark filled values as missing, or use longer steps.",
        )


def gaussian(residuals: Sample) -> Iterator[Doubt]:
    values, count = residuals.steps, len(residuals.steps)
    # The median is a noisy measure of a short record's scale, so allow it more.
    usual = np.median(np.abs(values)) / special.ndtri(0.75)
    is_wild = np.abs(values) > usual * max(OUTLIER, 5 + 20 / np.sqrt(count))
    tame = values[~is_wild]
    excess = np.mean(tame**4) / (np.mean(tame**2) ** 2 + 1e-300) - 3
    heavy = excess > max(0.5, 5 * np.sqrt(24 / count))
    causes = "calm and stormy spells, a mixture of speeds, or a walk that waits"
    if is_wild.any():
        rows = np.flatnonzero(is_wild & ~np.r_[False, is_wild[:-1]]).tolist()
        yield Doubt(
            "gaussian",
            f"Some steps are far larger than the rest, at {_where(residuals, rows)}. "
            "Look there for an outlier, a code that marks a missing value, or a wrong "
            "link, and mark it as missing."
            + (f" If there is none, the cause may be {causes}." if heavy else ""),
            biases=np.sum(values[is_wild] ** 2) > 0.1 * np.sum(values**2),
        )
    elif heavy:
        text = f"The steps have heavy tails. The cause may be {causes}."
        yield Doubt("gaussian", f"{text} Longer steps are often nearer normal.", False)


def stationary(residuals: Sample) -> Iterator[Doubt]:
    ages = residuals.since_first(residuals.starts)
    sizes = statistics.ranked_sizes(residuals)
    # Only within a track, since short tracks are often those of fast particles.
    log_ages, sizes = (
        x - residuals.by_track(x)[residuals.tracks] for x in (np.log1p(ages), sizes)
    )
    trend = log_ages @ sizes / (len(ages) * log_ages.std() * sizes.std() + 1e-300)
    pvalue = special.chdtrc(1, len(ages) * trend**2 / residuals.redundancy)
    if _matters(pvalue, trend**2):
        yield Doubt(
            "stationary",
            f"The steps {'grow' if trend > 0 else 'shrink'} as time goes on. The cause "
            "may be ageing, a fading signal, a stormy spell, or prices without "
            "logarithms. Fit early and late stretches apart.",
            biases=False,
        )
    halfway = np.maximum.reduceat(ages, firsts(residuals.series)) / 2
    is_late, evidence = ages > halfway[residuals.series], statistics.evidence(residuals)
    if _matters(*statistics.between(evidence, is_late.astype(np.intp))):
        way = "higher" if evidence[is_late].mean() > evidence.mean() else "lower"
        yield Doubt(
            "stationary",
            f"H changes along the record: it is {way} in the second half. Conditions "
            "may have changed. Fit the halves apart.",
        )


def cycle(residuals: Sample) -> Iterator[Doubt]:
    pvalue, period = statistics.cycle(residuals, BAND)
    if pvalue < LEVEL:
        yield Doubt(
            "stationary",
            f"There is a cycle of about {period:.3g} readings, from a season or a "
            "vibration, say. Subtract the mean at each phase first.",
        )


def independent(residuals: Sample) -> Iterator[Doubt]:
    if residuals.track_count > 1:
        pvalue, correlation = statistics.together(equalised(residuals))
        if _matters(pvalue, 3 * correlation):
            yield Doubt(
                "independent",
                "The tracks move together: steps in the same frame have a correlation "
                f"of {correlation:.2g}. The stage may wander, or the fluid flow. Fit "
                "with drift='shared'.",
            )


def unequal(residuals: Sample) -> bool:
    sizes = statistics.ranked_sizes(residuals)
    return _matters(*statistics.between(sizes, residuals.tracks))


def alike(residuals: Sample) -> Iterator[Doubt]:
    """With one scale for all, an error would make the slow tracks seem rough too."""
    evidence = statistics.evidence(residuals)
    if unequal(residuals):
        yield UNEQUAL
    elif _matters(*statistics.between(evidence, residuals.tracks)):
        yield Doubt(
            "alike",
            "H differs between the tracks, so no one value describes them. There may "
            "be several sorts of particle. Look at by_track(), and fit each apart.",
        )


def coarser(sample: Sample) -> Iterator[tuple[int, Sample]]:
    """The sample at every 2nd, 4th, ... reading, while enough of it is left."""
    for factor in FACTORS:
        coarse = sample.coarsened(factor)
        lengths = np.bincount(coarse.series)
        if lengths[lengths >= LEAST_IN_SERIES].sum() < LEAST_COARSE:
            return
        yield factor, coarse


def refitted(coarse: Sample, fit: Estimate, hurst: float) -> tuple[float, float]:
    """The best H with all else held, and by how much its deviance beats `hurst`."""
    assert isinstance(problem := fit.problem, OneScale)
    likelihood = Likelihood(coarse, problem.likelihood.drift, ROUGH)

    def deviance(hurst: float) -> float:
        return likelihood.deviance(problem.variogram(hurst, **fit.unknowns))

    search = Search(likelihood.freedom, QUICK.deviance)
    least, best = search.minimise(deviance, {"hurst": HURST}, hurst=hurst)
    return best["hurst"], deviance(hurst) - least


def self_similar(fit: Estimate, clustering: float) -> Iterator[Doubt]:
    for factor, coarse in coarser(fit.sample):
        found, gain = refitted(coarse, fit, fit.hurst)
        is_large = abs(found - fit.hurst) > NOTICEABLE_HURST
        if is_large and gain > COARSE_RISE * clustering:
            yield Doubt(
                "self-similar",
                f"H depends on the scale: it is {fit.hurst:.2f} from single steps, and "
                f"{found:.2f} from steps {factor} times as long. The cause may be "
                "error, blur, short memory, a trap, a faint season or a slow change in "
                "the mean. Fit only the scales that matter to you.",
            )
            return


def of_residuals(given: Sample, residuals: Sample) -> list[Doubt]:
    """All but self-similarity. Many zeros would set off most of the other tests."""
    waits = [*zeros(given)]
    between = [*independent(residuals), *(() if waits else alike(residuals))]
    if UNEQUAL in between:
        residuals = equalised(residuals)
    along = waits or [*gaussian(residuals), *stationary(residuals)]
    return [*between, *along, *cycle(residuals)]
