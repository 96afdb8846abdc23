"""The regular grid behind some times. The reader and the models both ask here.

The principle is to take the coarsest grid that agrees with the times better than chance
would. It is judged from all the times together, so a few odd ones cannot change it.
Nothing depends on their unit, except that whole numbers may be counts of frames.

Each function takes *spacings*: the time since the observation before, which is
positive, or NaN where a series begins. A *frame* is a point of the grid.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy import special

from fbm._validate import Array

NEGLIGIBLE = 1e-3  # So small a share of a step counts as no difference.
COMMON = 0.1  # So large a share of the spacings is no accident.
STUDIED = 5000  # So many spacings suggest a step, which is then tried on the rest.
LONG_GAP = 10  # In frames. After a longer gap, a clock may restart in another phase.
# Rounding moves times over a range of one printed digit. The fitted step adds a little.
ROUNDING_RANGE = 1.25
LEAST_RECURRENCES = 8  # So many gaps are needed for a pattern to count as regular.


class Agreement(Enum):
    """How closely some times agree with a regular grid."""

    EXACT = "each time is on the grid"
    ROUNDED = "each time is a point of the grid, rounded or cut to the digits printed"
    NEAR = "the times jitter about the grid, or some are odd, or months differ"


class Grid(NamedTuple):
    """A regular grid: its step, the frames in each spacing, and how well it fits."""

    step: float
    spans: Array  # Each spacing in whole frames; NaN where a series begins.
    agreement: Agreement
    doubt: str = ""  # A warning, if another grid would explain the times as well.


def find_grid(spacings: Array) -> Grid | None:
    """Find the regular grid on which the times lie, exactly or nearly.

    Return None if the times are uneven, or if no series has two observations.
    """
    is_known = ~np.isnan(spacings)
    if not is_known.any():
        return None
    exact = _exact_grid(spacings)
    if exact and np.mean(spacings < 1.5 * exact.step, where=is_known) >= COMMON:
        return _explain_gaps(spacings, exact)
    return _approximate_grid(spacings, known=spacings[is_known]) or exact


def printed_resolution(spacings: Array) -> float:
    """The value of the last printed digit, such as 0.01; or 0 if it cannot be seen.

    It is found as the common divisor of the spacings, and so survives a change of unit.
    """
    distinct = np.unique(spacings[~np.isnan(spacings)])
    differences = np.diff(distinct, prepend=0)
    divisor = differences[differences > NEGLIGIBLE * distinct[0]].min()
    multiples = distinct[distinct < LONG_GAP * distinct[0]] / divisor
    return float(divisor) if np.abs(multiples - multiples.round()).max() < 0.1 else 0


def first_frames(times: Array, grid: Grid) -> Array | None:
    """The frame at which each series begins, counted from the earliest time of all.

    Return None unless all the series follow one clock, that is, lie on one grid.
    """
    instants, which = np.unique(times, return_inverse=True)
    advances = np.diff(instants) / grid.step
    if grid.agreement is Agreement.ROUNDED:
        advances = _whole_frames(advances, single=_longest_single(times, grid))
    frames = np.append(0, np.rint(advances).cumsum())[which]
    begins = np.isnan(grid.spans)
    agree = (np.diff(frames) == grid.spans[1:]) | begins[1:]
    return np.asarray(frames[begins]) if agree.all() else None


def _longest_single(times: Array, grid: Grid) -> float:
    """The longest spacing that spans one frame, in steps, with a little to spare."""
    singles = np.diff(times)[grid.spans[1:] == 1]
    return float(singles.max() / grid.step + NEGLIGIBLE)


def _whole_frames(multiples: Array, single: float) -> Array:
    """Round spacings, given as `multiples` of the step, to whole numbers of frames.

    Any multiple from 1 to `single` counts as one frame, since times that are printed
    coarsely can stretch a frame past 1.5 steps.
    """
    return np.where((multiples > 1) & (multiples <= single), 1, np.rint(multiples))


def _exact_grid(spacings: Array) -> Grid | None:
    """The grid whose step is the least spacing, if every spacing is a multiple of that.

    Otherwise return None.
    """
    is_least = spacings < (1 + NEGLIGIBLE) * np.nanmin(spacings)
    step = float(spacings[is_least].mean())
    longer = spacings[spacings >= (1 + NEGLIGIBLE) * step] / step
    if (np.abs(longer - longer.round()) > NEGLIGIBLE * np.sqrt(longer)).any():
        return None
    spans = spacings / step
    return Grid(step, np.rint(spans, out=spans), Agreement.EXACT)


def _rounded_step(spacings: Array, spans: Array, resolution: float) -> float | None:
    """Fit the step by least squares, given how many frames each spacing spans.

    Return None unless rounding explains how far the times stray from that grid.
    `resolution` is the value of their last printed digit.
    """
    # Each stretch, from the start of a series or a long gap, has a phase of its own.
    begins = np.isnan(spans) | (spans > LONG_GAP)
    begins[0] = True
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=len(spans))

    def centred_totals(values: Array) -> Array:
        """The running totals within each stretch, less their mean in that stretch."""
        totals = np.cumsum(np.where(begins, 0, values))
        totals -= np.repeat(np.add.reduceat(totals, starts) / lengths, lengths)
        return totals

    frames = centred_totals(spans)
    errors = centred_totals(spacings)
    step = float(frames @ errors / (frames @ frames))
    errors -= step * frames
    ranges = np.maximum.reduceat(errors, starts) - np.minimum.reduceat(errors, starts)
    return step if ranges.max() <= ROUNDING_RANGE * resolution else None


def _approximate_grid(spacings: Array, known: Array) -> Grid | None:
    """The grid whose step is the common short spacing, if the times lie near it.

    Otherwise return None. `known` holds the spacings that are not NaN.
    """
    studied = known[:: len(known) // STUDIED + 1]
    short = np.quantile(studied, COMMON, method="lower")
    step = studied[studied < 1.6 * short].mean()
    singles = known[np.abs(known - step) < step / 2]
    if len(singles) < 3:
        return None
    step = float(singles.mean())
    spans = np.maximum(np.rint(spacings / step), 1)

    # With a fixed number of significant digits, the last times are the coarsest.
    resolutions = [printed_resolution(known[-count:]) for count in (100, STUDIED)]
    resolution = max((x for x in resolutions if x < 0.75 * step), default=0)
    # A printer makes one frame into two neighbouring spacings, and never into three.
    may_be_rounded = np.ptp(singles) < 1.5 * resolution and known.min() > step / 2
    if may_be_rounded and (fitted := _rounded_step(spacings, spans, resolution)):
        return Grid(fitted, np.rint(spacings / fitted), Agreement.ROUNDED)

    # Rayleigh's test. By chance, these cosines have mean 0 and variance 1/2.
    cosines = np.cos(2 * np.pi * studied / step)
    if cosines.mean() < max(0.5, 3 / np.sqrt(2 * len(cosines))):
        return None
    return Grid(float(known.sum() / np.nansum(spans)), spans, Agreement.NEAR)


def _coarser_grid(spacings: Array, exact: Grid) -> Grid | None:
    """A coarser grid whose points, once rounded, would give these times; or None.

    The step of `exact` is taken as the last printed digit. The coarser step is between
    one and two times that.
    """
    ticks = exact.spans[: len(spacings)]
    step = ticks[ticks <= 2].mean()
    spans = _whole_frames(ticks / step, single=2 / step)
    fitted = _rounded_step(spacings, spans, resolution=exact.step)
    if fitted is None:
        return None
    spans = _whole_frames(spacings / fitted, single=2.1 * exact.step / fitted)
    return Grid(fitted, spans, Agreement.ROUNDED)


def _gaps_are_too_even(ticks: Array) -> bool:
    """Whether the lost frames of a series are spread more evenly than chance allows.

    `ticks` are its spacings, in steps of the exact grid, so a 2 is one lost frame. The
    losses in stretches of equal length get a chi-squared test for too little
    dispersion.
    """
    is_gap = ticks[ticks <= 2] == 2
    share = is_gap.mean()
    if share == 1:
        return False
    length = round(2 / min(share, 1 - share))
    count = len(is_gap) // length
    if count < 2:
        return False
    losses = is_gap[: count * length].reshape(count, length).sum(axis=1)
    dispersion = count * losses.var() / (length * share * (1 - share))
    # Whole counts are often all equal, so they are allowed to differ by a little more.
    return bool(special.chdtr(count - 1, dispersion + 1) < 1e-3)


def _explain_gaps(spacings: Array, exact: Grid) -> Grid:
    """Return the exact grid, or a coarser one if its gaps are really due to rounding.

    Gaps that recur like clockwork may be rounding, as in 0, 0.02, 0.03, 0.05. If both
    explanations are plausible, the grid has a `doubt`. Different series may have lost
    the very same frames, so the evidence must come from one series.
    """
    ticks = exact.spans[:STUDIED]
    series = np.cumsum(np.isnan(ticks))
    gap_counts = np.bincount(series, weights=ticks == 2)
    is_clear = gap_counts.max() >= LEAST_RECURRENCES
    is_possible = np.mean(ticks == 2) > 2 * COMMON and len(ticks) > 100
    if not (is_clear or is_possible):
        return exact
    coarser = _coarser_grid(spacings[:STUDIED], exact)
    if coarser and len(spacings) > STUDIED:
        coarser = _coarser_grid(spacings, exact)

    may_count_frames = abs(exact.step - 1) < 1e-9
    if coarser and is_clear and not may_count_frames:
        period = coarser.step / (coarser.step - exact.step)
        if abs(period - round(period)) > 0.01 * period or period > 2 * LONG_GAP:
            return coarser
        return coarser._replace(
            doubt=f"The times were taken as {coarser.step:.4g} apart, and rounded. But "
            f"they could be {exact.step:.4g} apart, with one in {period:.0f} lost. If "
            f"so, give them as whole numbers of {exact.step:.4g}."
        )
    if coarser or _gaps_are_too_even(ticks[series == gap_counts.argmax()]):
        return exact._replace(
            doubt=f"The times were taken as {exact.step:.4g} apart, with gaps. But the "
            "gaps recur so evenly that they may come from rounding, and H depends on "
            "this. If they do, give the times with more digits, or as frame numbers."
        )
    return exact
