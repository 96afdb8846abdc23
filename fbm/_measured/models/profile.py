"""The best value of one unknown, and its interval, from a costly deviance.

A short noisy track has a flat deviance, perhaps with two dips, so the whole range is
scanned. A large sample has one so sharp that a spline through the scan would miss
the bottom. So the spline only proposes: wherever it puts the bottom or an end of the
interval, the deviance is computed and the spline redrawn, until nothing moves.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import interpolate, special

from fbm._measured.models.search import Best, Range, Search
from fbm._progress import progress

Known: TypeAlias = dict[float, Best]  # By the value at which the unknown was held.

MOST_ROUNDS = 40  # A guard. About five are needed.


class Care(NamedTuple):
    """How closely to search."""

    scan: tuple[float, ...]  # Of H. From the middle out, so each has a neighbour.
    bottom: float  # This and the next are fractions of the interval. Its ends are
    ends: float  # read from the spline, but the estimate is a computed point.
    deviance: float


# These find the bottom to a hundredth and to a tenth of a standard error.
FINE = Care((0.5, 0.3, 0.15, 0.05, 0.01, 0.7, 0.85, 0.95, 0.99), 0.0025, 0.1, 1e-3)
QUICK = Care((0.5, 0.2, 0.01, 0.8, 0.99), 0.025, 0.25, 0.03)


def cutoff(tail: float) -> float:
    """How far the deviance rises at the ends of an interval, by Wilks's theorem."""
    return float(special.ndtri(tail) ** 2)


class Profile(NamedTuple):
    """As one unknown moves along its `line`, the least deviance over the `free`."""

    deviance: Callable[..., float]
    line: Range
    free: Mapping[str, Range]
    steps: int
    care: Care

    def guess(self, value: float, known: Known) -> dict[str, float]:
        """The free unknowns, between their best values at its known neighbours."""
        values, guessed = sorted(known), {}
        for name, line in self.free.items() if known else ():
            places = [line.to_line(known[x].unknowns[name]) for x in values]
            guessed[name] = line.from_line(float(np.interp(value, values, places)))
        return guessed

    def _landmarks(self, known: Known, rise: float) -> tuple[float, float, float]:
        """The bottom of the spline, and its outermost points within `rise`."""
        places = [self.line.to_line(value) for value in sorted(known)]
        heights = np.array([known[value].deviance for value in sorted(known)])
        spline = interpolate.CubicSpline(places, heights - heights.min())
        ends = spline.x[[0, -1]]
        turns = np.r_[ends, spline.derivative().roots(extrapolate=False)]
        bottom = turns[np.nanargmin(spline(turns))]
        level = spline(bottom) + rise
        crossings = spline.solve(level, extrapolate=False)
        inside = np.r_[bottom, crossings, ends[spline(ends) < level]]
        return bottom, np.nanmin(inside), np.nanmax(inside)

    def _proposals(self, known: Known, rise: float) -> Iterator[float]:
        least, _, most, to_line, from_line = self.line
        tolerances = np.array([self.care.bottom, self.care.ends, self.care.ends])
        for _ in range(MOST_ROUNDS):
            _, low, high = landmarks = self._landmarks(known, rise)
            nodes = np.array([to_line(value) for value in known])
            distances = np.abs(np.subtract.outer(landmarks, nodes)).min(axis=1)
            far = distances > tolerances * min(high - low, 0.5) + 1e-9
            if far.any():
                yield float(from_line(landmarks[far.argmax()]))
            elif low == nodes.min() and least not in known:
                below = low - np.ptp(nodes)
                yield float(from_line(below)) if below > to_line(least) else least
            elif high == nodes.max() and most not in known:
                yield min(float(from_line(high + np.ptp(nodes))), most)
            else:
                return

    def traced(self, rise: float, scan: Sequence[float], start: Known) -> Known:
        """Begin with a new `scan`, guessing from `start`; or without one, add to it."""
        known = {} if scan else dict(start)
        minimise = Search(self.steps, self.care.deviance).minimise
        for value in progress(chain(scan, self._proposals(known, rise))):
            guess = self.guess(value, known or start)
            known[value] = minimise(partial(self.deviance, value), self.free, **guess)
        return known

    def interval(self, rise: float, known: Known) -> tuple[float, float]:
        """One that reaches an end of the range is extended to 0 or infinity."""
        _, low, high = self._landmarks(self.traced(rise, (), known), rise)
        least, _, most, to_line, from_line = self.line
        return (
            float(from_line(low)) if low > to_line(least) else 0.0,
            float(from_line(high)) if high < to_line(most) else np.inf,
        )
