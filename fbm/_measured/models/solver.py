"""From a variogram to each step's error of prediction, in time linear in the length.

Cholesky's factor predicts each step from all those before it, at a cost that grows as
the cube of their number. So each block of a long series is predicted from only some
recent readings and some older ones (Vecchia's approximation). A short series is a
single block, and its likelihood is exact.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import lapack, solve_triangular
from threadpoolctl import ThreadpoolController

from fbm._measured.models.sample import Index, Sample, firsts
from fbm._validate import Array

Variogram: TypeAlias = Callable[[Array], Array]

MOST_TABULATED = 2**25  # Whole lags up to this are looked up, and not computed afresh.
FAR = 1e5  # Steps this many lengths apart would keep six digits of their covariance.

_libraries = cache(ThreadpoolController)  # Finding them takes a few milliseconds.


@contextmanager
def one_thread() -> Iterator[None]:
    """More gain little here, and on a busy machine they turn seconds into minutes."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


class Cutting(NamedTuple):
    longest_whole: int  # This and the rest count steps.
    block: int
    recent: int
    older: int  # Their lags grow geometrically.


# Rough paths with error need the most. Without gaps the blocks share a few factors,
# so they can be large. One fit among many may lose a few per cent of its precision.
WITHOUT_GAPS = Cutting(1000, 256, 128, 128)
WITH_GAPS = Cutting(1000, 128, 48, 80)
ROUGH = Cutting(128, 48, 16, 16)


class Block(NamedTuple):
    """Each row is the sum of the sample's steps from `first` up to, but not, `stop`."""

    first: Index
    stop: Index
    given: int  # So many rows only serve to predict the rest, which are single steps.

    def times(self, sample: Sample) -> Array:
        """At which the rows end."""
        return np.asarray(sample.ends[self.stop - 1] - sample.starts[self.first[0]])


@cache
def _looking_back(cutting: Cutting, doublings: int) -> Index:
    """The lags change only when the past has doubled, so that blocks share factors."""
    older = np.geomspace(cutting.recent, cutting.block << doublings, cutting.older + 1)
    return np.unique(np.r_[1 : cutting.recent, older.round().astype(np.intp)])[::-1]


def _cut(sample: Sample, cutting: Cutting) -> Iterator[Block]:
    for begin, n in zip(firsts(sample.series), np.bincount(sample.series), strict=True):
        size = n if n <= cutting.longest_whole else cutting.block
        rows = np.arange(begin, begin + size)
        yield Block(rows, rows + 1, 0)
        for count, start in enumerate(range(begin + size, begin + n, size), 1):
            given = start - _looking_back(cutting, count.bit_length() - 1)
            rows = np.concatenate([given, range(start, min(start + size, begin + n))])
            # Between two old readings of a path, the steps add up to one long step.
            joined = np.append(rows[1:], rows[-1] + 1)
            yield Block(rows, joined if sample.is_path else rows + 1, len(given))


def _alike(blocks: list[Block], sample: Sample) -> list[list[Block]]:
    """Groups that can share the factor of their first, whose corners serve the rest."""
    by_times = defaultdict(list)
    for block in blocks:
        by_times[block.times(sample).tobytes()].append(block)
    host = b""
    groups: list[list[Block]] = []
    for times in sorted(by_times, reverse=True):  # Each follows those that extend it.
        if not (host.startswith(times) and 2 * len(times) > len(host)):
            host = times
            groups.append([])
        groups[-1] += by_times[times]
    return groups


class White(NamedTuple):
    """For each step: its error of prediction over the s.d. of that error."""

    steps: Array
    drift: Array  # The same for a unit drift.
    log_variances: Array


def _covariance(v: Variogram, first: Array, second: Array, between: Array) -> Array:
    """Of steps that last `first` and `second`, with a time `between` them.

    It is a second difference of the variogram, which cancels for short steps that are
    far apart. But their covariance is in proportion to their lengths, so lengthen them.
    """
    margin = np.exp2(np.floor(np.log2(np.maximum(between, 1e-300) * 10 / FAR)))
    is_far = between**2 > FAR**2 * first * second
    a, b = (np.where(is_far & (x < margin), margin, 0) for x in (first, second))
    gap, one, other = between - a - b, first + 2 * a, second + 2 * b
    lags = np.abs([gap + one + other, gap + one, gap, gap + other])
    outer, left, inner, right = v(lags)
    return np.asarray((outer - left + inner - right) / 2 * first * second / one / other)


class Solver:
    """It is set up once for a sample, and then serves every variogram."""

    def __init__(self, sample: Sample, cutting: Cutting) -> None:
        self.sample, self.blocks = sample, list(_cut(sample, cutting))
        self.is_exact = not any(block.given for block in self.blocks)
        # For each group of blocks: its times, and what is to be divided by its factor.
        self.groups: list[tuple[Array, Array]] = []
        # Where each step's three results will lie, when those of all groups are joined.
        self.places = np.empty((3, len(sample.steps)), np.intp)
        totals, solved, pivots = np.r_[0, np.cumsum(sample.steps)], 0, 0
        for host, *guests in _alike(self.blocks, sample):
            height = len(host.first)
            columns = np.zeros((height, 2 + len(guests)), order="F")
            columns[:, 0] = sample.ends[host.stop - 1] - sample.starts[host.first]
            for j, (first, stop, given) in enumerate([host, *guests], 1):
                columns[: len(first), j] = totals[stop] - totals[first]
                origins = [[solved + j * height], [solved], [pivots]]
                self.places[:, first[given:]] = origins + np.arange(given, len(first))
            self.groups.append((host.times(sample), columns))
            solved, pivots = solved + columns.size, pivots + height
        longest = max(times[-1] for times, _ in self.groups)
        entries = sum(len(times) ** 2 for times, _ in self.groups)
        is_whole = not (np.r_[sample.starts, sample.ends] % 1).any()
        pays = is_whole and longest < min(entries, MOST_TABULATED)
        self.tabulated = longest + 1 if pays else 0  # So many lags go in a table.

    def _kernel(self, variogram: Variogram, lags: Array) -> Array:
        """The covariance of noise. For a path, it gives that when differenced twice."""
        if self.sample.is_path:
            return variogram(lags) / -2
        width = self.sample.ends[:1] - self.sample.starts[:1]
        return _covariance(variogram, width, width, lags - width)

    def _table(self, variogram: Variogram) -> Array:
        return self._kernel(variogram, np.arange(self.tabulated, dtype=float))

    def _factor(self, variogram: Variogram, table: Array, times: Array) -> Array:
        points = np.concatenate([[0], times]) if self.sample.is_path else times
        points = points.astype(np.intp if table.size else float)
        lags = np.subtract.outer(points, points)
        np.abs(lags, out=lags)
        matrix = table.take(lags) if table.size else self._kernel(variogram, lags)
        if self.sample.is_path:
            matrix, lengths = matrix[1:] - matrix[:-1], times.copy()
            matrix = matrix[:, 1:] - matrix[:, :-1]
            lengths[1:] -= times[:-1]
            if times[-1] > FAR * lengths.min():
                between = (times - lengths) - times[:, None]
                i, j = np.nonzero(between > FAR * np.sqrt(np.outer(lengths, lengths)))
                if i.size:
                    pairs = lengths[i], lengths[j], between[i, j]
                    matrix[i, j] = _covariance(variogram, *pairs)
        root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            raise ValueError("The times are too uneven to compute with.")
        return np.asarray(root)

    def whiten(self, variogram: Variogram) -> White:
        table, solutions, pivots = self._table(variogram), [], []
        for times, columns in self.groups:
            root = self._factor(variogram, table, times)
            solutions.append(lapack.dtrtrs(root, columns, lower=True)[0].ravel("F"))
            pivots.append(root.diagonal().copy())
        solved, logs = np.concatenate(solutions), 2 * np.log(np.concatenate(pivots))
        steps, drift, variances = self.places
        return White(solved.take(steps), solved.take(drift), logs.take(variances))

    def colour(self, variogram: Variogram, normals: Array) -> Array:
        """The reverse: from columns of independent normals, simulated steps."""
        factor = partial(self._factor, variogram, self._table(variogram))
        root_for = lru_cache(64)(lambda times: factor(np.frombuffer(times)))
        totals = np.zeros((len(normals) + 1, normals.shape[1]))
        for block in self.blocks:
            (first, stop, k), root = block, root_for(block.times(self.sample).tobytes())
            steps = root[k:, k:] @ normals[first[k:]]
            if k:
                past = totals[stop[:k]] - totals[first[:k]]
                steps += root[k:, :k] @ solve_triangular(root[:k, :k], past, lower=True)
            totals[stop[k:]] = totals[first[k]] + steps.cumsum(axis=0)
        return np.diff(totals, axis=0)
