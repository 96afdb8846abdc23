"""`season=`: take out a cycle of known period and any shape, by least squares.

The cycle is a periodic cubic spline, with a knot for each observation in a period. If
the period is a whole number of time steps, that just subtracts the mean at each phase.
The spline also serves a period such as 365.25, gaps, and uneven times.

Fitting p knots to n increments uses up the share h = p / n of the data, and shrinks
their variance by 1 - h, which is undone. The loss is at the harmonics of the period.
These are spread evenly over the spectrum, so H hardly moves.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import spsolve

from fbm import _validate
from fbm._measured.models.corrections import precisions
from fbm._measured.models.sample import Index, Sample
from fbm._validate import Array

LEAST_CYCLES = 3
LEAST_KNOTS = 8  # With these, a spline follows a sinusoid to a part in a thousand.
# Each fitted cycle moves H by about log(p) / sqrt(2 n) standard errors. If together
# they would move it by more than this, the series must share one cycle.
MOST_BIAS = 0.4
RIDGE = 1e-9  # It settles the mean of a cycle, and phases that were never observed.


def checked_season(season: Any) -> float | None:
    if season is None:
        return None
    if isinstance(season, bool | np.bool_):
        raise TypeError("season is the period of the cycle, such as 12 for months.")
    period = _validate.number("season", season)
    if period <= 0:
        raise ValueError(f"season is a period, and must be positive; got {period:g}.")
    return period


def _basis(phases: Array, cycles: Index, knot_count: int) -> Any:
    """A row for each phase in [0, 1], and a column for each knot of each cycle."""
    knots = np.arange(-3.0, knot_count + 4)
    splines = BSpline.design_matrix(phases * knot_count, knots, 3).tocoo()
    columns = cycles[splines.row] * knot_count + splines.col % knot_count
    shape = (len(phases), (cycles.max() + 1) * knot_count)
    return sparse.csr_matrix((splines.data, (splines.row, columns)), shape=shape)


def _labels(values: Index) -> Index:
    """Number the distinct values from 0."""
    return np.asarray(np.unique(values, return_inverse=True)[1])


def _check_period(sample: Sample, season: float, spacing: float) -> None:
    """Refuse a period that is too short or too long. Both are in the caller's units."""
    if season < 1.999 * spacing:
        raise ValueError(
            f"season={season:g} is under two time steps, which last {spacing:g} each. "
            "Give the period in the units of the times."
        )
    span = (sample.origins + sample.ends).max() * sample.time_unit
    # A path of n observations spans one time step fewer.
    if span + spacing < 0.999 * LEAST_CYCLES * season:
        raise ValueError(
            f"season={season:g} is too long: the record lasts {span:g}, and must hold "
            f"{LEAST_CYCLES} cycles. Give the period in the units of the times."
        )


def without_season(sample: Sample, season: float | None, drift: str) -> Sample:
    """Subtract a fitted cycle with the period `season`, and keep the drifts.

    Each series gets its own cycle if there are data enough. If not, each axis gets one.
    """
    if season is None:
        return sample
    spacing = float(np.median(sample.spacings))
    _check_period(sample, season, spacing * sample.time_unit)
    period = season / sample.time_unit
    steps = round(period / spacing)
    knot_count = steps * math.ceil(LEAST_KNOTS / steps)

    lengths = sample.series_lengths
    bias = len(lengths) * math.log(steps) / math.sqrt(2 * len(sample))
    has_own_cycles = bias < MOST_BIAS and lengths.min() >= LEAST_CYCLES * steps
    cycles = sample.series if has_own_cycles else _labels(sample.axes)
    drifts = sample.series if drift == "each" else cycles

    phases = (sample.origins + sample.ends) / period % 1
    design = _basis(phases, cycles, knot_count)
    if sample.is_path:  # The cycle is in the positions.
        start_phases = (sample.origins + sample.starts) / period % 1
        design -= _basis(start_phases, cycles, knot_count)
    nearest_knots = np.round(phases * knot_count).astype(np.intp) % knot_count
    used_knots = np.unique(cycles * knot_count + nearest_knots)
    # The mean of a cycle is no parameter, since the drift is fitted anyway.
    parameter_counts = np.bincount(used_knots // knot_count) - 1
    if (2 * parameter_counts >= np.bincount(cycles)).any():
        raise ValueError(
            f"There are too few observations at each phase of season={season:g} to "
            "tell the cycle from the rest."
        )

    rows = np.arange(len(sample))
    of_drifts = sparse.csr_matrix((sample.durations, (rows, drifts)))
    both = sparse.hstack([design, of_drifts]).tocsr()
    is_knot = np.arange(both.shape[1]) < design.shape[1]
    centred = sample.without_drift(drifts).increments
    weights = np.ones(len(sample))
    residuals = centred
    for _ in range(1 if has_own_cycles else 2):  # Trajectories may differ in scale.
        if not has_own_cycles:
            weights = precisions(sample, residuals)
        weighted = both.T @ sparse.diags(weights / sample.durations)
        normal = weighted @ both + sparse.diags(RIDGE * weights.mean() * is_knot)
        coefficients = spsolve(normal.tocsc(), weighted @ centred)
        residuals = centred - both @ coefficients
        if not np.mean(residuals**2) > 1e-12:
            raise ValueError("x is nothing but its cycle, so it has no H.")

    shares = weights / np.bincount(cycles, weights=weights)[cycles]
    leverage = np.minimum(parameter_counts[cycles] * shares, 0.5)
    used_share = float(np.mean(leverage))
    trend = sample.increments - centred + of_drifts @ coefficients[~is_knot]
    whose = ""
    if sample.trajectory_count > 1:
        whose = " in each series" if has_own_cycles else " that all series share"
    return replace(
        sample,
        increments=trend + residuals / np.sqrt(1 - leverage),
        redundancy=sample.redundancy / (1 - used_share),
        emptied_share=used_share,
        notes=(*sample.notes, f"less a cycle of period {season:g}{whose}"),
    )
