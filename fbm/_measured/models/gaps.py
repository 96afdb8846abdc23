"""Series on one grid share a factorisation, whichever observations each has lost.

Fill each gap with any values, and give each filled value an unknown offset. Integrating
the offsets out leaves exactly the likelihood of what was observed. Let Σ = L L' be the
covariance of the complete increments y. Let column j of B hold the change in y when
observation j rises by 1, and let W = L⁻¹B. For the set m of missing observations, put

    P = W_m' W_m,    z = W_m' L⁻¹y.

Then y'Σ⁻¹y loses z'P⁻¹z, and log det Σ gains log det P. So each series needs only a
factorisation of P, with a row for each missing observation.

A block of a long series has the density of its past and itself together, divided by
that of its past. So it gets the correction for the first, less that for the second.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from fbm._measured.models.blocks import Blocking
from fbm._measured.models.clock import grid_spacing
from fbm._measured.models.sample import Index, Mask, Sample, run_starts
from fbm._measured.models.solver import (
    Group,
    NotPositiveDefinite,
    Products,
    Solver,
    Variogram,
    solve,
)
from fbm._validate import Array

# A series is filled only if it grows by at most this factor. A long one is allowed
# less, since its blocks are predicted from fewer observations as more are missing.
MOST_GROWTH_EXACT = 2
MOST_GROWTH_IN_BLOCKS = 1.5
LARGE = 1e100  # Far above any sum of squares of a sample.
MOST_ENTRIES = 50_000_000  # In all the matrices P together. It bounds the memory.

# Rough costs, as multiples of that of building and factorising one entry of a matrix.
GROUP_OVERHEAD = 5000
INVERSION_COST = 3  # For a group, as a multiple of its factorisation alone.
CORRECTION_ENTRY_COST = 3


class Filled(NamedTuple):
    """A sample with a row for every frame, and which rows were filled in."""

    sample: Sample
    is_missing: Mask  # For each row: the value of noise, or the position at its end.


class Correction(NamedTuple):
    """The change that gaps make to the likelihood of a block, or of its past."""

    column: int  # Of the block, in its group.
    missing: Index  # The columns of W.
    series: int
    sign: int  # It is -1 for the past of a block.

    @property
    def size(self) -> int:
        """The number of entries in P, the drift's z and the data's z together."""
        return (len(self.missing) + 2) * len(self.missing)


class Prefix(NamedTuple):
    """The corrections in a group that cover the same number of leading entries.

    They take their P and z from one product of matrices.
    """

    length: int
    missing: Index  # The columns of W that any of them needs.
    columns: Index  # Of the group: the drift, and then their blocks.
    entries: Index  # In the flattened product: P and z of each correction in turn.


class Batch(NamedTuple):
    """The corrections with the same number of missing observations."""

    # Where each finds its P and z, when the entries of all prefixes are joined. For m
    # missing observations the shape is (corrections, m + 2, m).
    entries: Index
    series: Index
    signs: Index


def fill(sample: Sample, blocking: Blocking) -> Filled | None:
    """Fill the gaps, or return None if there is no grid or no gap worth filling.

    A path is interpolated linearly, and noise is filled with zeros.
    """
    spacing = grid_spacing(sample)
    if spacing is None:
        return None
    # Each row becomes as many rows as the frames by which it advances its series.
    first_rows = run_starts(sample.series)
    advances = np.diff(sample.ends, prepend=0)
    advances[first_rows] = sample.durations[first_rows]
    spans = advances / spacing
    is_exact = blocking.is_exact(sample)
    # The recent past of every block must hold an observation.
    spans[~is_exact[sample.series] & (spans > blocking.recent)] = 1
    growth = np.add.reduceat(spans, first_rows) / sample.series_lengths
    most_growth = np.where(is_exact, MOST_GROWTH_EXACT, MOST_GROWTH_IN_BLOCKS)
    spans[(growth > most_growth)[sample.series]] = 1
    if spans.max() == 1:
        return None

    counts = spans.astype(np.intp)
    rows = np.repeat(np.arange(len(sample)), counts)
    frames_left = np.cumsum(counts)[rows] - 1 - np.arange(len(rows))
    is_missing = frames_left > 0
    repeated = sample.take(rows)
    ends = repeated.ends - spacing * frames_left
    starts = np.where(spans[rows] > 1, ends - spacing, repeated.starts)
    if sample.is_path:
        increments = repeated.increments / spans[rows]
    else:
        increments = np.where(is_missing, 0, repeated.increments)
    filled = replace(repeated, increments=increments, starts=starts, ends=ends)
    return Filled(filled, is_missing)


def _corrections(group: Group, filled: Filled) -> dict[int, list[Correction]]:
    """The corrections that a group needs, by how many leading entries they cover."""
    by_length = defaultdict(list)
    # A path has one more observation than it has increments: the one at its start.
    extra = 1 if filled.sample.is_path else 0
    for column, block in enumerate(group.blocks, start=1):
        rows = block.stop - 1
        if filled.sample.is_path:
            # Before a series comes the last row of another, which is never missing.
            rows = np.concatenate([block.first[:1] - 1, rows])
        missing = filled.is_missing[rows].nonzero()[0]
        if not missing.size:
            continue
        series = filled.sample.series[block.first[0]]
        by_length[len(block.first)].append(Correction(column, missing, series, sign=1))
        in_past = missing[missing < block.past + extra]
        if block.past and in_past.size:
            by_length[block.past].append(Correction(column, in_past, series, sign=-1))
    return by_length


def _prefix(length: int, corrections: list[Correction]) -> Prefix:
    """Plan one product of matrices that holds P and z for all these corrections.

    The product has a column for each missing observation. It has a row for each of
    those too, then one for the drift, and one for each block.
    """
    missing = np.unique(np.concatenate([x.missing for x in corrections]))
    width = len(missing)
    entries = []
    for i, correction in enumerate(corrections):
        own = np.searchsorted(missing, correction.missing)
        rows = np.concatenate([own, [width, width + 1 + i]])
        entries.append(np.add.outer(rows * width, own).ravel())
    columns = np.array([0] + [correction.column for correction in corrections])
    return Prefix(length, missing, columns, np.concatenate(entries))


def _batches(corrections: list[Correction]) -> Iterator[Batch]:
    """Sort the corrections into batches, each of which can be factorised at once."""
    counts = np.array([len(correction.missing) for correction in corrections])
    sizes = np.array([correction.size for correction in corrections])
    offsets = np.cumsum(sizes) - sizes
    series = np.array([correction.series for correction in corrections])
    signs = np.array([correction.sign for correction in corrections])
    for count in np.unique(counts):
        chosen = counts == count
        within = np.arange((count + 2) * count).reshape(count + 2, count)
        entries = np.add.outer(offsets[chosen], within)
        yield Batch(entries, series[chosen], signs[chosen])


def _whitened_offsets(factor: Array, is_path: bool) -> Array:
    """W = L⁻¹B, with a column for every observation.

    A value of noise is one increment. A position ends one and starts the next.
    """
    inverse, _ = lapack.dtrtri(factor, lower=True)
    if not is_path:
        return np.asarray(inverse)
    result = np.zeros((len(inverse), len(inverse) + 1), order="F")
    result[:, 1:] = inverse
    result[:, :-1] -= inverse
    return result


def _changes(batch: Batch, entries: Array) -> Products:
    """What each correction of a batch adds to the products of its series.

    numpy can factorise a stack of matrices, but has no triangular solver for one. So P
    is bordered with the two vectors z. If P = R R', the border of the factor is then
    R⁻¹z, whatever is in the corner, as long as that is large enough.
    """
    m = batch.entries.shape[2]
    bordered = np.zeros((len(batch.entries), m + 2, m + 2))
    bordered[:, :, :m] = entries.take(batch.entries)
    bordered[:, m, m] = LARGE
    bordered[:, m + 1, m + 1] = LARGE
    try:
        factor = np.linalg.cholesky(bordered)  # It reads only the lower triangle.
    except np.linalg.LinAlgError:
        raise NotPositiveDefinite from None
    drift = factor[:, m, :m]
    data = factor[:, m + 1, :m]
    diagonal = factor.diagonal(axis1=1, axis2=2)[:, :m]
    return Products(
        data_data=-np.einsum("ij,ij->i", data, data),
        drift_data=-np.einsum("ij,ij->i", drift, data),
        drift_drift=-np.einsum("ij,ij->i", drift, drift),
        log_determinant=2 * np.log(diagonal).sum(axis=1),
    )


class GapSolver:
    """The `products` of a sample with gaps, from a solver for the filled sample."""

    def __init__(
        self, complete: Solver, corrections: list[dict[int, list[Correction]]]
    ) -> None:
        """`corrections` has an entry for each of the solver's groups."""
        self._complete = complete
        self._prefixes = [
            [_prefix(length, of_length) for length, of_length in of_group.items()]
            for of_group in corrections
        ]
        self._batches = list(_batches(_flattened(corrections)))
        self._series = np.concatenate([batch.series for batch in self._batches])
        self._signs = np.concatenate([batch.signs for batch in self._batches])

    def products(self, variogram: Variogram) -> Products:
        """The complete solver's products, corrected for the filled values."""
        solutions = []
        entries = []
        factors = self._complete.factors(variogram)
        for (group, factor), prefixes in zip(factors, self._prefixes, strict=True):
            solution = solve(group, factor)
            solutions.append(solution)
            if not prefixes:
                continue
            all_offsets = _whitened_offsets(factor, self._complete.sample.is_path)
            for prefix in prefixes:
                offsets = all_offsets[: prefix.length, prefix.missing]
                columns = solution.columns[: prefix.length, prefix.columns]
                product = np.concatenate([offsets.T @ offsets, columns.T @ offsets])
                entries.append(product.take(prefix.entries))

        joined = np.concatenate(entries)
        changes = np.hstack([_changes(batch, joined) for batch in self._batches])
        products = self._complete.products_of(self._complete.collect(solutions))
        for total, change in zip(products, changes, strict=True):
            np.add.at(total, self._series, self._signs * change)
        return products


def _flattened(corrections: list[dict[int, list[Correction]]]) -> list[Correction]:
    return [
        correction
        for of_group in corrections
        for of_length in of_group.values()
        for correction in of_length
    ]


def _cost(solver: Solver) -> int:
    """A rough cost of factorising all the solver's groups."""
    return sum(size**2 + GROUP_OVERHEAD for size in solver.matrix_sizes)


def faster_solver(direct: Solver, blocking: Blocking) -> Solver | GapSolver:
    """A `GapSolver` if that should be faster, and otherwise the `direct` solver."""
    if len(direct.matrix_sizes) <= INVERSION_COST:
        return direct
    filled = fill(direct.sample, blocking)
    if filled is None:
        return direct
    complete = Solver(filled.sample, blocking, blocking.is_exact(direct.sample))
    corrections = [_corrections(group, filled) for group in complete.groups]
    entries = sum(correction.size for correction in _flattened(corrections))
    prefix_count = sum(len(of_group) for of_group in corrections)
    cost = (
        INVERSION_COST * _cost(complete)
        + GROUP_OVERHEAD * prefix_count
        + CORRECTION_ENTRY_COST * entries
    )
    if entries > MOST_ENTRIES or cost > _cost(direct):
        return direct
    return GapSolver(complete, corrections)
