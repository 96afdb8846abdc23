"""Undo the rounding of sorted times, and find their spacing and their gaps."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.grid import Agreement, Grid, first_frames
from fbm._measured.reading.clock import ROW_ORDER
from fbm._measured.reading.columns import as_choices, looks_like_path
from fbm._measured.reading.messages import Question
from fbm._measured.reading.observations import Observations


class Spacing(NamedTuple):
    """How regular the times are, their usual step, and where their gaps lie."""

    agreement: Agreement | None  # With a regular grid. None if the times are uneven.
    step: float  # The grid's, or else the median. Infinite if no series has two times.
    gaps: Any  # The index of the observation after each gap.


def find_spacing(data: Observations) -> Spacing:
    """Find the usual step and the gaps, in observations that are grouped and sorted."""
    steps = data.time_steps
    if len(data.starts) == len(data):
        return Spacing(Agreement.EXACT, step=np.inf, gaps=np.array([], dtype=int))
    if grid := data.grid:
        # An observation that comes far too soon is as odd as one that comes late.
        is_odd = (grid.spans > 1) | (steps <= grid.step / 2)
        return Spacing(grid.agreement, grid.step, gaps=np.flatnonzero(is_odd))
    median = float(np.nanmedian(steps))
    least = np.nanmin(steps)
    gaps = np.flatnonzero(steps > 1.5 * median)
    if not gaps.size and np.nanmax(steps) > 1.5 * least:
        gaps = np.flatnonzero(steps == least)  # Then the short steps are the odd ones.
    return Spacing(agreement=None, step=median, gaps=gaps)


def _on_grid(data: Observations, grid: Grid) -> Observations:
    """Move the times to the points of the grid.

    If all the series follow one clock, they are put on one grid. Otherwise each series
    keeps its first time.
    """
    first_times = data.times[data.starts]
    if np.ptp(first_times) and (frames := first_frames(data.times, grid)) is not None:
        on_one_clock = first_times.min() + grid.step * frames
        if np.abs(on_one_clock - first_times).max() < grid.step:
            first_times = on_one_clock
    times = np.nancumsum(grid.spans) * grid.step
    offsets = first_times - times[data.starts]
    times += np.repeat(offsets, np.diff(data.starts, append=len(data)))
    return replace(data, times=times)


def _undo_rounding(data: Observations) -> Observations:
    """Put times like 0.033, 0.067, 0.1 back on their grid.

    Times that stray further than rounding explains may be true, so they are kept.
    """
    grid = data.grid
    if grid is None or grid.agreement is Agreement.NEAR:
        return data
    errors = data.time_steps[:1000] / grid.step - grid.spans[:1000]
    if grid.agreement is Agreement.EXACT and not (np.abs(errors) > 1e-6).any():
        return data
    description = f"{data.clock.description}, with its rounding undone"
    clock = data.clock._replace(description=description)
    result = replace(_on_grid(data, grid), clock=clock)
    # A fit gives any other doubt itself, but could no longer see this one.
    is_in_doubt = grid.doubt and grid.agreement is Agreement.ROUNDED
    return result.with_warnings(grid.doubt) if is_in_doubt else result


def _has_only_row_order(data: Observations) -> bool:
    """Whether there is no time, or only a count that runs on through every series."""
    if not data.roles.time:
        return True
    may_run_on = data.roles.time_counts_rows and len(data.starts) > 1
    return may_run_on and bool((np.diff(data.times) > 0).all())


def check_blank_rows(data: Observations) -> list[str]:
    """A list with one warning if a blank line lies inside a series with no times.

    Such a line may stand for a lost observation. If there is none, the list is empty.
    """
    if not data.table.blank_rows or not _has_only_row_order(data):
        return []
    order = np.argsort(data.indices)
    blanks = np.array(data.table.blank_rows)
    following = np.searchsorted(data.table.row_numbers[data.indices[order]], blanks)
    continues_series = np.r_[False, np.diff(data.series[order]) == 0, False]
    blanks = blanks[continues_series[following]]
    if not blanks.size:
        return []
    return [
        f"Row {blanks[0]} is blank and was skipped ({len(blanks)} in all). If it "
        "stands for a missing value, the spacing of the series is now wrong: write NA "
        "in each cell of such a row."
    ]


def _check_shuffled_time(data: Observations) -> None:
    """Raise a `Question` if a column in no order seems not to be the time after all.

    Once sorted, a true time fills a regular grid well, or makes the values look like a
    path.
    """
    time = data.roles.time.get("number")
    if time is None or time.is_monotonic or len(data.starts) > 1:
        return
    spacing = find_spacing(data)
    fills_grid = spacing.agreement and 2 * len(spacing.gaps) <= len(data)
    if not (fills_grid or looks_like_path(data.values[:, 0])):
        doubt = f"{time.title} is named like a time, but is in no order."
        raise Question(doubt, "time", as_choices([time]))


def settle_times(data: Observations, time_was_given: bool) -> Observations:
    """Give ordered observations their final times, and note in the clock what was done.

    Where only the order of the rows is known, each series is numbered from 0. Otherwise
    any rounding of the times is undone.
    """
    if _has_only_row_order(data):
        series_starts = np.searchsorted(data.series, data.series)
        times = np.arange(len(data), dtype=float) - series_starts
        result = replace(data, times=times, clock=ROW_ORDER)
        return result.with_warnings(*check_blank_rows(data))
    if not time_was_given:
        _check_shuffled_time(data)
    if (data.indices[1:] < data.indices[:-1]).any():
        description = f"{data.clock.description}, sorted"
        data = replace(data, clock=data.clock._replace(description=description))
    return _undo_rounding(data)
