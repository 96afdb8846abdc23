"""The same data at longer lags, where a self-similar motion has the same H."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.clock import grid_spacing
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.optimize import HURST, Profile, Search
from fbm._measured.models.sample import Index, Sample, run_numbers, run_starts
from fbm._measured.models.scales import CommonScale

FACTORS = 2, 4, 8, 16
# A coarse sample needs so many increments, in series of at least so many.
LEAST_INCREMENTS = 240
LEAST_IN_SERIES = 3
FEW_MISSING = 0.25  # Of the frames.


class Refit(NamedTuple):
    """The estimate of H from a coarse sample."""

    hurst: float
    gain: float  # In deviance, over the H from which it started.


def _frames(path: Sample) -> tuple[Index, Index]:
    """Number the start and the end of each increment, from 0 in each series.

    If few frames are missing, they are counted too. Then the coarse series lie on a
    grid again, and can share a factorisation.
    """
    spacing = grid_spacing(path)
    if spacing and len(path) * spacing >= (1 - FEW_MISSING) * path.durations.sum():
        starts = path.since_series_start(path.starts) // spacing
        ends = starts + path.durations // spacing
        return starts.astype(np.intp), ends.astype(np.intp)
    counts = path.since_series_start(np.arange(len(path)))
    return counts, counts + 1


def _coarse_path(path: Sample, factor: int) -> Sample:
    """The path as if only one frame in `factor` had been observed."""
    start_frames, end_frames = _frames(path)
    first_rows = np.flatnonzero(start_frames % factor == 0)
    last_rows = np.append(first_rows[1:], len(path)) - 1
    sums = np.add.reduceat(path.increments, first_rows)
    joined = replace(path.take(first_rows), increments=sums, ends=path.ends[last_rows])
    return joined.select(end_frames[last_rows] % factor == 0)


def coarse_noise(noise: Sample, factor: int) -> Sample:
    """The sums over windows of `factor` values, where none of them is missing."""
    duration = factor * round(noise.durations[0])
    windows = noise.since_series_start(noise.starts) // duration
    begins_window = (np.diff(windows) != 0) | (np.diff(noise.series) != 0)
    first_rows = run_starts(run_numbers(begins_window))
    sums = np.add.reduceat(noise.increments, first_rows)
    ends = noise.starts[first_rows] + duration
    joined = replace(noise.take(first_rows), increments=sums, ends=ends)
    return joined.select(np.diff(first_rows, append=len(noise)) == factor)


def coarse_samples(sample: Sample) -> Iterator[tuple[int, Sample]]:
    """Each factor with its coarse sample, while enough of the data is left."""
    coarsen = _coarse_path if sample.is_path else coarse_noise
    for factor in FACTORS:
        coarse = coarsen(sample, factor)
        lengths = coarse.series_lengths
        if lengths[lengths >= LEAST_IN_SERIES].sum() < LEAST_INCREMENTS:
            return
        yield factor, coarse


def refit_hurst(coarse: Sample, fit: Estimate, start: float) -> Refit:
    """The best H and scale for a coarse sample, with the rest of a fit held."""
    likelihood = Likelihood(coarse, fit.objective.likelihood.drift, ROUGH)
    held = fit.model.motion_parameters(fit.values)
    held["error"] = fit.error / fit.scale
    held["exposure"] = fit.values.get("exposure", fit.model.exposure)
    search = Search(
        CommonScale(likelihood, fit.model).deviance,
        ranges={"hurst": HURST},
        sample_size=likelihood.degrees_of_freedom,
        start={"hurst": start},
        fixed=held,
    )
    profile = Profile(search)
    best = profile.minimum()
    gain = profile.at(HURST.position(start)) - best.deviance
    return Refit(best.values["hurst"], gain)
