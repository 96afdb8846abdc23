"""Cut the series into blocks, so that the likelihood takes time linear in their length.

Cholesky's factor predicts each step from all those before it, at a cost that grows as
the cube of their number. So each block of a long series is predicted from only some
recent readings and some older ones (Vecchia's approximation). A short series is a
single block, and its likelihood is exact.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from fbm._measured.models.sample import Index, Sample, firsts
from fbm._validate import Array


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


def cut(sample: Sample, cutting: Cutting) -> Iterator[Block]:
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


def alike(blocks: list[Block], sample: Sample) -> list[list[Block]]:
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
