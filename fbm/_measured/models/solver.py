"""From a variogram to each step's error of prediction, by Cholesky's factor."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, solve_triangular
from threadpoolctl import ThreadpoolController

from fbm._measured.models import blocks
from fbm._measured.models.sample import Sample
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

    def __init__(self, sample: Sample, cutting: blocks.Cutting) -> None:
        self.sample, self.blocks = sample, list(blocks.cut(sample, cutting))
        self.is_exact = not any(block.given for block in self.blocks)
        # For each group of blocks: its times, and what is to be divided by its factor.
        self.groups: list[tuple[Array, Array]] = []
        # Where each step's three results will lie, when those of all groups are joined.
        self.places = np.empty((3, len(sample.steps)), np.intp)
        totals, solved, pivots = np.r_[0, np.cumsum(sample.steps)], 0, 0
        for host, *guests in blocks.alike(self.blocks, sample):
            height = len(host.first)
            columns = np.zeros((height, 2 + len(guests)), order="F")
            columns[:, 0] = sample.ends[host.stop - 1] - sample.starts[host.first]
            for j, (first, stop, given) in enumerate([host, *guests], 1):
                columns[: len(first), j] = totals[stop] - totals[first]
                origins = [[solved + j * height], [solved], [pivots]]
                self.places[:, first[given:]] = origins + np.arange(given, len(first))
            self.groups.append((host.times(sample), columns))
            solved, pivots = solved + columns.size, pivots + height
        self.whole_lags = None
        longest = max(times[-1] for times, _ in self.groups)
        if (
            longest < MOST_TABULATED
            and not (np.r_[sample.starts, sample.ends] % 1).any()
        ):
            occurs = np.zeros(int(longest) + 1, bool)
            for times, _ in self.groups:
                occurs[self._lags(times.astype(np.intp))] = True
            self.whole_lags = np.flatnonzero(occurs)

    def _lags(self, times: NDArray[Any]) -> NDArray[Any]:
        points = np.concatenate([[0], times]) if self.sample.is_path else times
        lags = np.subtract.outer(points, points)
        return np.asarray(np.abs(lags, out=lags))

    def _kernel(self, variogram: Variogram, lags: Array) -> Array:
        """The covariance of noise. For a path, it gives that when differenced twice."""
        if self.sample.is_path:
            return variogram(lags) / -2
        width = self.sample.ends[:1] - self.sample.starts[:1]
        return _covariance(variogram, width, width, lags - width)

    def _table(self, variogram: Variogram) -> Array | None:
        if self.whole_lags is None:
            return None
        table = np.empty(self.whole_lags[-1] + 1)
        table[self.whole_lags] = self._kernel(variogram, self.whole_lags.astype(float))
        return table

    def _factor(self, variogram: Variogram, table: Array | None, times: Array) -> Array:
        if table is None:
            matrix = self._kernel(variogram, self._lags(times))
        else:
            matrix = table.take(self._lags(times.astype(np.intp)))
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
