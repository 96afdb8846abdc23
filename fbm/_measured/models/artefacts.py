"""Marks that processing leaves in the data: interpolation, and wrapping in a box.

Each function looks at the increments as given, and returns a message, or "".
"""

import numpy as np
from scipy import special

from fbm._measured.grid import STUDIED, printed_resolution
from fbm._measured.models.sample import Sample, listed_positions, run_starts

NOTICEABLE_SHARE = 0.02  # Of interpolated observations. They move H by about 0.01.
SINGLE_PRECISION = 1e-4  # Its rounding of a position, beside a typical increment.
JUMP = 6  # Standard deviations of an increment.


def interpolation(given: Sample) -> str:
    """Look for observations on the line between their neighbours, to the last digit."""
    if given.is_path:
        changes, durations, series = given.increments, given.durations, given.series
        rows = np.arange(len(given))
    else:
        rows = np.flatnonzero(np.diff(given.series) == 0) + 1
        changes = given.increments[rows] - given.increments[rows - 1]
        durations, series = given.spacings, given.series[rows]
    sizes = np.abs(changes[:STUDIED])
    sizes = sizes[sizes > SINGLE_PRECISION * sizes.mean()] if sizes.size else sizes
    if not sizes.size:
        return ""
    digit = max(printed_resolution(sizes), SINGLE_PRECISION * float(np.median(sizes)))

    # Twice the distance from the line. Rounding alone can make it one digit.
    share_before = durations[:-1] / (durations[:-1] + durations[1:])
    bends = 2 * np.abs(changes[:-1] - share_before * (changes[:-1] + changes[1:]))
    is_inner = np.diff(series) == 0
    counts = np.bincount(series[1:], weights=is_inner)
    usual_bends = np.bincount(series[1:], weights=is_inner * bends) / (counts + 1)
    # In a series that is slow or smooth beside its digits, many are on the line anyway.
    is_judged = is_inner & (usual_bends[series[1:]] > 10 * digit) & (changes[1:] != 0)
    is_on_line = is_judged & (bends < 1.5 * digit)
    # By chance, the next band would hold twice as many.
    by_chance = np.sum(is_judged & (bends < 4.5 * digit) & ~is_on_line) / 2
    excess = is_on_line.sum() - by_chance
    if excess <= max(NOTICEABLE_SHARE * is_judged.sum(), 5 * np.sqrt(by_chance + 1)):
        return ""
    return (
        f"Of the observations, {excess / is_judged.sum():.0%} lie on the line between "
        f"their neighbours, at {listed_positions(given, rows[:-1][is_on_line])}. They "
        "were probably interpolated, which raises H. Set them to `np.nan`, or export "
        "the data without filling the gaps."
    )


def wrapping(given: Sample) -> str:
    """Look for jumps that all have one length: the width of the range of positions."""
    if not given.is_path:
        return ""
    for axis in np.unique(given.axes):
        on_axis = given.axes == axis
        sizes = np.abs(given.increments[on_axis])
        deviation = np.median(sizes[:STUDIED]) / special.ndtri(0.75)
        jumps = sizes[sizes > JUMP * deviation]
        if len(jumps) < 2 or not deviation:
            continue
        length = np.median(jumps)
        path = given.select(on_axis)
        width = _widest_range(path)
        is_alike = np.abs(jumps - length) < 4 * deviation
        spans_range = 1.5 * JUMP * deviation < width < length + 3 * deviation
        if is_alike.mean() >= 0.8 and spans_range and not _are_spikes(path, length):
            rows = np.flatnonzero(on_axis)[sizes > JUMP * deviation]
            return (
                f"There are jumps of one length, at {listed_positions(given, rows)}. "
                "The positions seem to be wrapped, as in a periodic box or on a "
                "circle. Unwrap each trajectory with `np.unwrap(x, axis=0, period=L)`, "
                f"where L is the exact period: about {width * given.value_unit:.3g}."
            )
    return ""


def _widest_range(path: Sample) -> float:
    """The greatest distance between two positions in one series."""
    starts = run_starts(path.series)
    after = np.cumsum(path.increments)
    before = after - path.increments
    highest = np.maximum.reduceat(np.maximum(before, after), starts)
    lowest = np.minimum.reduceat(np.minimum(before, after), starts)
    return float(np.max(highest - lowest))


def _are_spikes(path: Sample, length: float) -> bool:
    """Whether each jump is undone at once, as at a code for a missing value."""
    is_jump = np.abs(path.increments) > length / 2
    has_neighbour = np.roll(is_jump, 1) | np.roll(is_jump, -1)
    return bool(has_neighbour[is_jump].all())
