"""Tests of the five things that a fit assumes. Chapter 11 shows each of them failing.

fBm is self-similar, has stationary steps, and is Gaussian. Pooling adds that the tracks
are independent, and alike. A failure must be both significant and large enough to
matter, or any huge sample would fail them all. Most tests look at the residuals, which
should be white noise. None depends on the order of the tracks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from fbm._estimation import either, spike_pvalue
from fbm._measured.models.corrections import equalised
from fbm._measured.models.estimate import Estimate, rough_fit
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.profile import HURST, Profile
from fbm._measured.models.sample import Index, Sample, firsts, title
from fbm._measured.models.solver import ROUGH
from fbm._validate import Array

NAMES = ("self-similar", "stationary", "gaussian", "independent", "alike")

LEVEL = 0.003  # Of each test. Together they fail true fBm about one time in forty.
NOTICEABLE = 0.003  # A share of variance. It is a spread of 0.04 in H, or 5% in size.
NOTICEABLE_HURST = 0.03
COARSE_RISE = 7  # The coarse fit shares its data with the fine, so this is about LEVEL.
FACTORS = 2, 4, 8, 16
LEAST_COARSE, LEAST_IN_SERIES = 240, 3  # Steps at a coarse scale.
LAGS = 10  # Error, blur and short memory all show within a few steps.
FEW_TURNS = 3  # A slower wave cannot be told from a trend.
BAND = 64  # Of frequencies, among which a cycle must stand out.
OUTLIER = 6  # Standard deviations. A normal value passes it once in 500 million.
MOST_NAMED = 30  # Outliers in one track. Among several, a fifth as many.


class Doubt(NamedTuple):
    assumption: str
    text: str  # What was seen, the likely cause, and the remedy.
    biases: bool = True  # If not, H stands, and only its interval is too short.


UNEQUAL = Doubt(
    "alike",
    "The size of the steps differs between the tracks. The particles may differ in "
    "size, or some may be stuck. Fit with scale='each'.",
)


def _earlier(residuals: Sample, least: int = 1) -> Iterator[tuple[int, Array]]:
    """For each lag, the residual so many before each one, or zero if there is none."""
    values, series = residuals.steps, residuals.series
    longest = np.bincount(series).max()
    for lag in range(1, min(LAGS, max(len(values) // 4, least), longest - 1) + 1):
        before = np.where(series[lag:] == series[:-lag], values[:-lag], 0)
        yield lag, np.concatenate([np.zeros(lag), before])


def _strongest_wave(residuals: Sample, band: int = 0) -> tuple[float, float]:
    """The p-value of the strongest wave in the longest series, and its period.

    With a `band`, a wave is compared with only so many of its neighbours. Then a
    smooth misfit of the spectrum does not pass for a cycle.
    """
    lengths = np.bincount(residuals.series)
    longest = lengths.max()
    turns = np.arange(FEW_TURNS if band else 1, (longest + 1) // 2)
    if len(turns) < max(band / 2, 3):
        return 1, np.nan
    rows = firsts(residuals.series)[lengths == longest, None] + np.arange(longest)
    power = np.abs(fft.rfft(residuals.steps[rows])[:, turns]) ** 2
    bands = np.array_split(power, -(-len(turns) // (band or len(turns))), axis=1)
    power = np.hstack([x / (x.mean(axis=1, keepdims=True) + 1e-300) for x in bands])
    in_one = spike_pvalue(power.max(), bands[0].shape[1])
    period = longest / turns[power.max(axis=0).argmax()]
    return float(1 - (1 - in_one) ** (len(rows) * len(bands))), float(period)


def fit_pvalue(residuals: Sample, fitted: int) -> float:
    """Whether residuals are correlated (a portmanteau test) or hold a cycle.

    Each lag is weighed by the variance that it would have if the signs of the
    residuals were tossed afresh, so calm and stormy spells raise no alarm.
    """
    terms = []
    for _, before in _earlier(residuals, fitted + 1):
        products = residuals.steps * before
        terms.append(products.sum() ** 2 / (np.sum(products**2) + 1e-300))
    statistic = sum(terms) / residuals.redundancy
    correlated = special.chdtrc(max(len(terms) - fitted, 1), statistic)
    return float(either(correlated, np.array(_strongest_wave(residuals)[0])))


def clustering(residuals: Sample) -> float:
    """By what factor calm and stormy spells inflate the variance of an estimate of H.

    The evidence about H is the sum of e_i e_(i+k) / k, nearly. With random signs its
    variance is the sum of the squares of those terms; chapter 11 derives this.
    """
    squares = residuals.steps**2 / np.mean(residuals.steps**2)
    seen = calm = 1e-300
    for lag, before in _earlier(residuals._replace(steps=squares + 1e-300)):
        seen += np.sum(squares * before) / lag**2
        calm += np.count_nonzero(before) / lag**2
    return max(float(seen / calm), 1)


def _evidence(residuals: Sample) -> Array:
    """Each step's part of that evidence. It is positive where H should be higher."""
    past = sum((before / lag for lag, before in _earlier(residuals)), np.zeros(1))
    return np.asarray(residuals.steps * past)


def _ranked_sizes(residuals: Sample) -> Array:
    """Ranks, so that one wild step counts for no more than any large one."""
    _, ties, counts = np.unique(np.abs(residuals.steps), False, True, True)
    return np.asarray((np.cumsum(counts) - counts / 2)[ties])


def _differ(values: Array, groups: Index) -> bool:
    """Whether the means of the groups do.

    A group is judged by its own scatter where that is the larger, since the values
    need not be normal.
    """
    centred, counts = values - values.mean(), np.bincount(groups)
    sums, squares = (np.bincount(groups, x) for x in (centred, centred**2))
    statistic = np.sum(sums**2 / (np.maximum(squares, counts * centred.var()) + 1e-300))
    freedom = max(int(np.count_nonzero(counts)) - 1, 1)
    least = max(special.chdtri(freedom, LEVEL), freedom + NOTICEABLE * len(values))
    return bool(statistic > least)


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
    sizes = _ranked_sizes(residuals)
    # Only within a track, since short tracks are often those of fast particles.
    log_ages, sizes = (
        x - residuals.by_track(x)[residuals.tracks] for x in (np.log1p(ages), sizes)
    )
    trend = log_ages @ sizes / (len(ages) * log_ages.std() * sizes.std() + 1e-300)
    pvalue = special.chdtrc(1, len(ages) * trend**2 / residuals.redundancy)
    if pvalue < LEVEL and trend**2 > NOTICEABLE:
        yield Doubt(
            "stationary",
            f"The steps {'grow' if trend > 0 else 'shrink'} as time goes on. The cause "
            "may be ageing, a fading signal, a stormy spell, or prices without "
            "logarithms. Fit early and late stretches apart.",
            biases=False,
        )
    halfway = np.maximum.reduceat(ages, firsts(residuals.series)) / 2
    is_late, evidence = ages > halfway[residuals.series], _evidence(residuals)
    if _differ(evidence, is_late.astype(np.intp)):
        way = "higher" if evidence[is_late].mean() > evidence.mean() else "lower"
        yield Doubt(
            "stationary",
            f"H changes along the record: it is {way} in the second half. Conditions "
            "may have changed. Fit the halves apart.",
        )


def cycle(residuals: Sample) -> Iterator[Doubt]:
    pvalue, period = _strongest_wave(residuals, BAND)
    if pvalue < LEVEL:
        yield Doubt(
            "stationary",
            f"There is a cycle of about {period:.3g} readings, from a season or a "
            "vibration, say. Subtract the mean at each phase first.",
        )


def independent(residuals: Sample) -> Iterator[Doubt]:
    if residuals.track_count == 1:
        return
    equal = equalised(residuals)
    frames, axes, steps = equal.frames()[1], equal.axes, equal.steps
    # A steady drift is another matter, and is in every model.
    centred = steps - np.bincount(axes, steps)[axes] / np.bincount(axes)[axes]
    counts, sums, squares, fourths = (
        np.bincount(frames, centred**k) for k in (0, 1, 2, 4)
    )
    products, variances = np.sum(sums**2 - squares), 2 * (squares**2 - fourths)
    if not variances[counts > 1].sum() > 0:
        return
    # Each frame gives about one squared normal, so few frames give a skewed total.
    freedom = variances.sum() ** 2 / np.sum(variances**2)
    statistic = freedom + products * np.sqrt(2 * freedom / variances.sum())
    correlation = products / np.sum((counts - 1) * squares)
    if statistic > special.chdtri(freedom, LEVEL) and 3 * correlation > NOTICEABLE:
        yield Doubt(
            "independent",
            "The tracks move together: steps in the same frame have a correlation of "
            f"{correlation:.2g}. The stage may wander, or the fluid flow. Fit with "
            "drift='shared'.",
        )


def alike(residuals: Sample) -> Iterator[Doubt]:
    """With one scale for all, an error would make the slow tracks seem rough too."""
    if _differ(_ranked_sizes(residuals), residuals.tracks):
        yield UNEQUAL
    elif _differ(_evidence(residuals), residuals.tracks):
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

    free, start = {"hurst": HURST}, {"hurst": hurst}
    least, best = Profile(deviance, free, likelihood.freedom, start=start).least()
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
    cycles = [*cycle(residuals)]
    if waits and not cycles:  # A few downpours hide a season that the wet days show.
        cycles += cycle(rough_fit(given._replace(steps=np.sign(given.steps))).residuals)
    return [*between, *along, *cycles]
