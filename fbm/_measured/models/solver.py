"""From a variogram to the standardised prediction error of each increment.

If the increments y have the covariance matrix Σ = L L', with L lower triangular, then
L⁻¹y holds those errors. Computing it is called *whitening*. The squares of the diagonal
of L are the variances of the errors, and their product is det Σ.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import lapack, solve_triangular
from threadpoolctl import ThreadpoolController

from fbm._measured.models.blocks import Block, Blocking, cut, grouped
from fbm._measured.models.clock import has_whole_times
from fbm._measured.models.sample import Index, Mask, Sample, run_starts
from fbm._validate import Array

Variogram: TypeAlias = Callable[[Array], Array]

MOST_TABULATED = 2**25  # Whole lags up to this are looked up, and not computed afresh.
# Increments that are this many durations apart keep six digits of their covariance.
FAR = 1e5

_libraries = cache(ThreadpoolController)  # Finding them takes a few milliseconds.


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread.

    More gain little here, and on a busy machine they turn seconds into minutes.
    """
    with _libraries().limit(limits=1, user_api="blas"):
        yield


class NotPositiveDefinite(ValueError):
    """A covariance matrix has no Cholesky factor."""

    def __init__(self, message: str = "The times are too uneven to compute with."):
        super().__init__(message)


class Whitened(NamedTuple):
    """The result of whitening. Each field has an entry for each increment."""

    increments: Array  # L⁻¹y.
    drift: Array  # L⁻¹g, where g holds the increments of a unit drift.
    log_variances: Array  # Of the prediction errors.


class Products(NamedTuple):
    """The sums that a likelihood needs. Each field has an entry for each series."""

    data_data: Array  # y'Σ⁻¹y.
    drift_data: Array  # g'Σ⁻¹y.
    drift_drift: Array  # g'Σ⁻¹g.
    log_determinant: Array


class Group(NamedTuple):
    """Blocks that share a Cholesky factor."""

    blocks: list[Block]
    times: Array  # Of the longest, which is the first.
    # The first column is g. The others are the blocks, padded with zeros.
    columns: Array


class Solution(NamedTuple):
    """A group's whitened columns, and the diagonal of its Cholesky factor."""

    columns: Array  # Whitened.
    diagonal: Array  # Of the factor.


def _increment_covariance(
    variogram: Variogram, first: Array, second: Array, between: Array
) -> Array:
    """The covariance of two increments of a motion with the variogram v.

    If they last a = `first` and b = `second`, and lie a time t = `between` apart, it is
    (v(t + a + b) - v(t + a) - v(t + b) + v(t)) / 2.

    The terms cancel for short increments that are far apart. But the covariance is then
    in proportion to a and b, so they are lengthened, and the result scaled back.
    """
    margin = np.exp2(np.floor(np.log2(np.maximum(between, 1e-300) * 10 / FAR)))
    is_far = between**2 > FAR**2 * first * second
    first_margin = np.where(is_far & (first < margin), margin, 0)
    second_margin = np.where(is_far & (second < margin), margin, 0)
    t = between - first_margin - second_margin
    a = first + 2 * first_margin
    b = second + 2 * second_margin
    outer, left, inner, right = variogram(np.abs([t + a + b, t + a, t, t + b]))
    return np.asarray((outer - left + inner - right) / 2 * first * second / a / b)


def _has_entry(blocks: list[Block]) -> Mask:
    """For each block (rows) and each entry of the longest, whether it has that one."""
    lengths = np.array([len(block.first) for block in blocks])
    return np.asarray(np.arange(lengths[0]) < lengths[:, None])


def _group(blocks: list[Block], sample: Sample, totals: Array) -> Group:
    """Put the data of these blocks in the columns of one matrix.

    `totals` holds the cumulative sums of the sample's increments, starting from 0.
    """
    longest = blocks[0]
    columns = np.zeros((len(longest.first), 1 + len(blocks)), order="F")
    columns[:, 0] = sample.ends[longest.stop - 1] - sample.starts[longest.first]
    first = np.concatenate([block.first for block in blocks])
    stop = np.concatenate([block.stop for block in blocks])
    columns.T[1:][_has_entry(blocks)] = totals[stop] - totals[first]
    return Group(blocks, longest.times(sample), columns)


def solve(group: Group, factor: Array) -> Solution:
    """Whiten the columns of a group with its Cholesky factor."""
    whitened, _ = lapack.dtrtrs(factor, group.columns, lower=True)
    return Solution(whitened, diagonal=factor.diagonal().copy())


class Places(NamedTuple):
    """Where each increment's results lie, when the groups' solutions are joined."""

    data: Index  # These two are in the flattened columns.
    drift: Index
    diagonal: Index


def _find_places(groups: list[Group], increment_count: int) -> Places:
    places = Places(*np.empty((3, increment_count), dtype=np.intp))
    columns_offset = 0
    diagonal_offset = 0
    for group in groups:
        height = len(group.times)
        rows = np.concatenate([block.first[block.past :] for block in group.blocks])
        pasts = np.array([block.past for block in group.blocks])
        is_predicted = np.arange(height) >= pasts[:, None]
        which, entries = np.nonzero(is_predicted & _has_entry(group.blocks))
        places.data[rows] = columns_offset + (1 + which) * height + entries
        places.drift[rows] = columns_offset + entries
        places.diagonal[rows] = diagonal_offset + entries
        columns_offset += group.columns.size
        diagonal_offset += height
    return places


class Solver:
    """Whitens one sample under any variogram.

    It cuts the sample into blocks and groups them once, since a fit tries many
    variograms. The rest of the set-up waits for first use, since a solver may be made
    only to learn its cost.
    """

    def __init__(
        self, sample: Sample, blocking: Blocking, is_exact: Mask | None = None
    ) -> None:
        """`is_exact` overrides the blocking's choice of the series to leave whole."""
        if is_exact is None:
            is_exact = blocking.is_exact(sample)
        self.sample = sample
        self.is_exact = bool(is_exact.all())
        self._first_rows = run_starts(sample.series)
        self._blocks = list(cut(sample, blocking, is_exact))
        self._grouped_blocks = grouped(self._blocks, sample)
        # The number of rows in each covariance matrix.
        self.matrix_sizes = [len(blocks[0].first) for blocks in self._grouped_blocks]

    @cached_property
    def groups(self) -> list[Group]:
        totals = np.append(0, np.cumsum(self.sample.increments))
        return [_group(blocks, self.sample, totals) for blocks in self._grouped_blocks]

    @cached_property
    def _places(self) -> Places:
        return _find_places(self.groups, len(self.sample))

    @cached_property
    def _table_size(self) -> int:
        """The number of whole lags to tabulate, or 0.

        A table pays if it is smaller than the matrices that it fills.
        """
        longest_lag = max(group.times[-1] for group in self.groups)
        matrix_entries = sum(size**2 for size in self.matrix_sizes)
        table_pays = longest_lag < min(matrix_entries, MOST_TABULATED)
        uses_table = table_pays and has_whole_times(self.sample)
        return int(longest_lag) + 1 if uses_table else 0

    def _kernel(self, variogram: Variogram, lags: Array) -> Array:
        """For noise, its autocovariance. For a path, -v / 2, to be differenced."""
        if self.sample.is_path:
            return variogram(lags) / -2
        duration = self.sample.ends[:1] - self.sample.starts[:1]
        return _increment_covariance(variogram, duration, duration, lags - duration)

    def _table(self, variogram: Variogram) -> Array | None:
        """The kernel at every whole lag, or None if a table would not save time."""
        if not self._table_size:
            return None
        return self._kernel(variogram, np.arange(self._table_size, dtype=float))

    def _covariance(
        self, variogram: Variogram, table: Array | None, times: Array
    ) -> Array:
        """The covariance matrix of the entries of a block that end at these times.

        Only its upper triangle is right.
        """
        points = np.concatenate([[0], times]) if self.sample.is_path else times
        points = points.astype(float if table is None else np.intp)
        lags = np.subtract.outer(points, points)
        np.abs(lags, out=lags)
        matrix = self._kernel(variogram, lags) if table is None else table.take(lags)
        del lags  # The differences below reuse its memory, which spares page faults.
        if not self.sample.is_path:
            return matrix

        matrix = matrix[1:] - matrix[:-1]
        matrix = matrix[:, 1:] - matrix[:, :-1]
        durations = points[1:] - points[:-1]
        if times[-1] > FAR * durations.min():  # The differences may have lost digits.
            durations = durations.astype(float)
            between = (times - durations) - times[:, None]
            i, j = np.nonzero(between > FAR * np.sqrt(np.outer(durations, durations)))
            if i.size:
                matrix[i, j] = _increment_covariance(
                    variogram, durations[i], durations[j], between[i, j]
                )
        return np.asarray(matrix)

    def _factor(self, variogram: Variogram, table: Array | None, times: Array) -> Array:
        covariance = self._covariance(variogram, table, times)
        factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failed:
            raise NotPositiveDefinite
        return np.asarray(factor)

    def factors(self, variogram: Variogram) -> Iterator[tuple[Group, Array]]:
        """Each group, with its Cholesky factor."""
        table = self._table(variogram)
        for group in self.groups:
            yield group, self._factor(variogram, table, group.times)

    def collect(self, solutions: list[Solution]) -> Whitened:
        """Put the solutions of the groups back in the order of the sample's rows."""
        columns = np.concatenate([x.columns.ravel(order="F") for x in solutions])
        log_variances = 2 * np.log(np.concatenate([x.diagonal for x in solutions]))
        return Whitened(
            increments=columns.take(self._places.data),
            drift=columns.take(self._places.drift),
            log_variances=log_variances.take(self._places.diagonal),
        )

    def whiten(self, variogram: Variogram) -> Whitened:
        pairs = self.factors(variogram)
        return self.collect([solve(group, factor) for group, factor in pairs])

    def products_of(self, whitened: Whitened) -> Products:
        def by_series(values: Array) -> Array:
            return np.add.reduceat(values, self._first_rows)

        return Products(
            data_data=by_series(whitened.increments**2),
            drift_data=by_series(whitened.drift * whitened.increments),
            drift_drift=by_series(whitened.drift**2),
            log_determinant=by_series(whitened.log_variances),
        )

    def products(self, variogram: Variogram) -> Products:
        return self.products_of(self.whiten(variogram))

    def simulate(self, variogram: Variogram, normals: Array) -> Array:
        """The reverse of whitening: increments, from columns of independent normals."""
        table = self._table(variogram)

        @lru_cache(maxsize=64)
        def factor_for(times: bytes) -> Array:
            return self._factor(variogram, table, np.frombuffer(times))

        totals = np.zeros((len(normals) + 1, normals.shape[1]))
        for block in self._blocks:
            factor = factor_for(block.times(self.sample).tobytes())
            k = block.past
            increments = factor[k:, k:] @ normals[block.first[k:]]
            if k:
                past = totals[block.stop[:k]] - totals[block.first[:k]]
                whitened_past = solve_triangular(factor[:k, :k], past, lower=True)
                increments += factor[k:, :k] @ whitened_past
            totals[block.stop[k:]] = totals[block.first[k]] + increments.cumsum(axis=0)
        return np.diff(totals, axis=0)
