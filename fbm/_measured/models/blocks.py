"""Cut long series into blocks, and find the blocks that can share a factorisation.

The exact likelihood predicts each increment from all those before it, at a cost that
grows as the cube of their number. Vecchia's approximation predicts each block of a long
series from only some recent observations and some older ones, so its cost is in
proportion to the length. A short series is a single block, and its likelihood is exact.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from fbm._measured.models.sample import Index, Mask, Sample, run_starts
from fbm._validate import Array


class Blocking(NamedTuple):
    """The sizes by which series are cut into blocks. Each field counts increments."""

    longest_exact: int
    block_size: int
    recent: int  # A block is predicted from so many increments just before it,
    older: int  # and from so many more, at lags that grow geometrically.

    def is_exact(self, sample: Sample) -> Mask:
        """For each series, whether it is left as one block."""
        return sample.series_lengths <= self.longest_exact


# Rough paths with measurement error need the longest past. At regular times the blocks
# share a few factorisations, so they can be large.
REGULAR = Blocking(longest_exact=1000, block_size=256, recent=128, older=128)
IRREGULAR = Blocking(longest_exact=1000, block_size=128, recent=48, older=80)
# For one fit among many, which may lose a few per cent of its precision.
ROUGH = Blocking(longest_exact=128, block_size=48, recent=16, older=16)


class Block(NamedTuple):
    """A stretch of a series, with the past from which it is predicted.

    Its entry i is the sum of the sample's increments in rows `first[i]:stop[i]`.
    """

    first: Index
    stop: Index
    past: int  # So many entries only serve to predict the rest, which are single rows.

    def times(self, sample: Sample) -> Array:
        """The time at which each entry ends, counted from the start of the first."""
        return np.asarray(sample.ends[self.stop - 1] - sample.starts[self.first[0]])


@cache
def _template(blocking: Blocking, doublings: int, is_path: bool) -> Block:
    """A block with its past, in rows counted from the start of the block.

    The past reaches back by the block size, doubled so many times. Since that changes
    only when the available past doubles, most blocks have the same template.
    """
    longest = blocking.block_size * 2**doublings
    older = np.geomspace(blocking.recent, longest, blocking.older + 1).round()
    lags = np.union1d(np.arange(1, blocking.recent), older.astype(np.intp))
    first = np.concatenate([-lags[::-1], np.arange(blocking.block_size)])
    # Between two old positions of a path, the increments add up to one.
    stop = np.append(first[1:], blocking.block_size) if is_path else first + 1
    return Block(first, stop, past=len(lags))


def cut(sample: Sample, blocking: Blocking, is_exact: Mask) -> Iterator[Block]:
    """The blocks of every series. One for which `is_exact` holds is a single block."""
    begins = run_starts(sample.series)
    ends = begins + sample.series_lengths
    rows = np.arange(len(sample) + 1)
    # There may be very many series, and Python's integers are the faster to loop over.
    for begin, end, is_whole in zip(
        begins.tolist(), ends.tolist(), is_exact.tolist(), strict=True
    ):
        size = end - begin if is_whole else blocking.block_size
        first = rows[begin : begin + size]
        yield Block(first, stop=rows[begin + 1 : begin + size + 1], past=0)
        for count, start in enumerate(range(begin + size, end, size), start=1):
            template = _template(blocking, count.bit_length() - 1, sample.is_path)
            length = template.past + min(size, end - start)
            yield Block(
                first=start + template.first[:length],
                stop=start + template.stop[:length],
                past=template.past,
            )


def grouped(blocks: list[Block], sample: Sample) -> list[list[Block]]:
    """Groups in which the times of every block begin those of the first.

    The Cholesky factor of the first then serves them all: that of a leading submatrix
    is the leading submatrix of the factor. A block that is half as long as the first,
    or less, starts a new group, since padding it would waste more than it saves.
    """
    by_times = defaultdict(list)
    for block in blocks:
        by_times[block.times(sample).tobytes()].append(block)
    groups: list[list[Block]] = []
    longest = b""
    for times in sorted(by_times, reverse=True):  # Each follows those that extend it.
        if not (longest.startswith(times) and 2 * len(times) > len(longest)):
            longest = times
            groups.append([])
        groups[-1] += by_times[times]
    return groups
