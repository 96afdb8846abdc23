"""`lags=`: keep only what a sample says about a range of time scales.

The covariance of some observations involves the variogram only at the lags between
them. So to leave out the short lags, the observations are thinned. To leave out the
long ones, each series is cut into pieces, which are fitted as if independent. With a
long memory the drifts of the pieces are far from independent, so each piece gets a
drift of its own. What is left of them is nearly uncorrelated.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fbm import _validate
from fbm._measured.models.clock import grid_spacing
from fbm._measured.models.coarse import LEAST_IN_SERIES, coarse_noise
from fbm._measured.models.sample import LEAST_INCREMENTS, Index, Sample, run_starts
from fbm._validate import Array

LEAST_IN_PIECE = 4  # Increments: for a drift, a scale, H, and one more.
SLACK = 1e-3  # A lag of 0.333 s means ten frames at 30 a second.


class Lags(NamedTuple):
    """The range of time scales to fit, in the units of `times`. None means no limit."""

    shortest: float | None = None
    longest: float | None = None

    def __str__(self) -> str:
        if self.longest is None:
            return f"lags of {self.shortest:g} and more"
        if self.shortest is None:
            return f"lags up to {self.longest:g}"
        return f"lags from {self.shortest:g} to {self.longest:g}"


def checked_lags(lags: Any) -> Lags:
    if lags is None:
        return Lags()
    if isinstance(lags, np.ndarray):
        lags = lags.tolist()
    if not isinstance(lags, tuple | list) or len(lags) != 2:
        raise TypeError(
            "lags must be a pair (shortest, longest), in the units of the times. "
            f"Either may be None, as in lags=(10, None); got {lags!r}."
        )
    ends = [None if x is None else _validate.number("Each of lags", x) for x in lags]
    if any(end is not None and end <= 0 for end in ends):
        raise ValueError(f"lags must be positive, or None for no limit; got {lags!r}.")
    shortest, longest = ends
    if shortest and longest and shortest >= longest:
        raise ValueError(f"In lags, the shortest must come first; got {lags!r}.")
    return Lags(shortest, longest)


def _on_one_axis(sample: Sample) -> tuple[Array, Array]:
    """The starts and the ends of the increments, with the series laid end to end."""
    starts = sample.since_series_start(sample.starts)
    spans = np.maximum.reduceat(starts + sample.durations, run_starts(sample.series))
    starts = starts + (np.cumsum(spans) - spans)[sample.series]
    return starts, starts + sample.durations


def _series_stops(sample: Sample) -> Index:
    """For each row, the row after the last of its series."""
    return np.cumsum(sample.series_lengths)[sample.series]


def _chain(stops: Index) -> Index:
    """The first rows of successive runs, if a run from row i ends before stops[i]."""
    first_rows = []
    row = 0
    while row < len(stops):
        first_rows.append(row)
        row = stops[row]
    return np.array(first_rows)


def _thinned_path(path: Sample, shortest: float) -> Sample:
    """Keep each position that is the first to lie `shortest` after the last kept."""
    starts, ends = _on_one_axis(path)
    stops = np.searchsorted(ends, starts + shortest) + 1
    first_rows = _chain(np.minimum(stops, _series_stops(path)))
    last_rows = np.append(first_rows[1:], len(path)) - 1
    joined = replace(
        path.take(last_rows),
        increments=np.add.reduceat(path.increments, first_rows),
        starts=path.starts[first_rows],
    )
    return joined.select(joined.durations >= shortest)


def _thinned(sample: Sample, shortest: float) -> Sample:
    """The sample with no increment that lasts less than `shortest`."""
    if shortest <= sample.durations.min():
        return sample
    if sample.is_path:
        return _thinned_path(sample, shortest)
    if grid_spacing(sample) is None:
        raise ValueError(
            "A shortest lag adds up neighbouring values of noise, so their times must "
            "be evenly spaced, apart from gaps. These are not."
        )
    return coarse_noise(sample, factor=min(math.ceil(shortest), len(sample) + 1))


def _cut(sample: Sample, longest: float) -> Sample:
    """Cut each series into pieces that last at most `longest`.

    Pieces of a single increment are dropped, since their drift is all they show.
    """
    starts, ends = _on_one_axis(sample)
    stops = np.searchsorted(ends, starts + longest, side="right")
    rows = np.arange(len(sample))
    first_rows = _chain(np.clip(stops, rows + 1, _series_stops(sample)))
    if len(first_rows) == len(sample.series_lengths):
        return sample
    pieces = np.searchsorted(first_rows, rows, side="right") - 1
    cut = replace(sample, series=pieces, is_cut=True)
    return cut.select(cut.series_lengths[pieces] > 1)


def within_lags(sample: Sample, lags: Lags) -> Sample:
    """Thin and cut the sample for this range, or raise if too little is left."""
    if lags == Lags():
        return sample
    unit = sample.time_unit
    if lags.shortest:
        sample = _thinned(sample, lags.shortest / unit * (1 - SLACK))
        if len(sample) < LEAST_INCREMENTS:
            raise ValueError(
                f"At {lags}, only {len(sample)} increments are left, and a fit needs "
                f"{LEAST_INCREMENTS}. Lower the shortest lag, which is in the units of "
                "the times."
            )
    typical = float(np.median(sample.durations)) * unit
    if lags.longest:
        if lags.longest * (1 + SLACK) < LEAST_IN_PIECE * typical:
            raise ValueError(
                f"The range of {lags} is too narrow to tell H. An increment lasts "
                f"{typical:g}, so the longest lag must be at least "
                f"{LEAST_IN_PIECE * typical:g}, in the units of the times."
            )
        sample = _cut(sample, lags.longest / unit * (1 + SLACK))
    lengths = sample.series_lengths
    drift_count = len(lengths) if sample.is_cut else 0
    if len(sample) - drift_count < LEAST_INCREMENTS or lengths.max() < LEAST_IN_SERIES:
        raise ValueError(
            f"At {lags}, too few increments are left in a row to tell H. Widen the "
            "range, which is in the units of the times."
        )
    return replace(sample, notes=(*sample.notes, f"at {lags}"))
