"""The one minimiser, which also finds intervals. Each deviance is costly to compute.

To find the least over several unknowns, move the first and minimise over the others.
That is a string of nearly equal problems. From the last answer, parabolas need three
or four values, where scipy's bounded searches start afresh and need twelve.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, special

from fbm._progress import progress

MOST_ROUNDS = 60  # A guard. A start far from the answer needs about ten.
# A parabola is trusted only through points this near, in position and in deviance.
NEAR, LITTLE_RISE = 0.3, 300  # The second counts tolerances.


class Range(NamedTuple):
    """Of an unknown. It is searched along a line that makes the deviance smooth."""

    low: float
    start: float
    high: float
    to_line: Callable[[float], Any] = math.atanh  # These suit a correlation.
    from_line: Callable[[float], Any] = math.tanh

    def place(self, value: float) -> float:
        return float(self.to_line(min(max(value, self.low), self.high)))

    def value(self, place: float) -> float:
        return round(float(self.from_line(place)), 14)  # So that a bound is exact.


HURST = Range(0.01, 0.5, 0.99, special.logit, special.expit)
SCALE = Range(1e-7, 1, 1e3, math.log, math.exp)


def size(small: float) -> Range:
    """For a standard deviation. The line follows its square, and then its logarithm."""
    return Range(
        0,
        small,
        1e4,
        lambda value: math.asinh((value / small) ** 2),
        lambda x: small * math.sqrt(math.sinh(x)),
    )


def cutoff(tail: float) -> float:
    """How far the deviance rises at the ends of an interval, by Wilks's theorem."""
    return float(special.ndtri(tail) ** 2)


class Care(NamedTuple):
    """How closely to search. A short noisy track may have two dips, hence the scan."""

    scan: tuple[float, ...]  # Of H. From the middle out, so each has a neighbour.
    bottom: float  # This and the next are fractions of the interval. Its ends are
    ends: float  # read from the spline, but the estimate is a computed point.
    deviance: float


# These find the bottom to a hundredth and to a tenth of a standard error.
FINE = Care((0.5, 0.3, 0.15, 0.05, 0.01, 0.7, 0.85, 0.95, 0.99), 0.0025, 0.1, 1e-3)
QUICK = Care((0.5, 0.2, 0.01, 0.8, 0.99), 0.025, 0.25, 0.03)
Best = tuple[float, dict[str, float]]  # A deviance, and the unknowns that give it.


@dataclass
class Profile:
    """The least deviance over the other `free` unknowns, as the first of them moves."""

    deviance: Callable[..., float]
    free: Mapping[str, Range]
    steps: int  # In the sample. They say how sharp a minimum to expect.
    care: Care = QUICK
    start: Mapping[str, float] = field(default_factory=dict)
    known: dict[float, Best] = field(default_factory=dict)  # By place on the line.

    def __post_init__(self) -> None:
        (self.name, self.line), *self.others = self.free.items()
        self.low, self.high = map(self.line.place, (self.line.low, self.line.high))

    def guess(self, x: float) -> dict[str, float]:
        """The other unknowns, between their best values at the known neighbours."""
        places, guessed = sorted(self.known), {}
        for name, line in self.others if places else ():
            best = [line.place(self.known[place][1][name]) for place in places]
            guessed[name] = line.value(float(np.interp(x, places, best)))
        return guessed

    def at(self, x: float) -> float:
        if x not in self.known:
            rest = partial(self.deviance, **{self.name: self.line.value(x)})
            if others := dict(self.others):
                start = self.guess(x) or self.start
                best = Profile(rest, others, self.steps, self.care, start).least()
            else:
                best = rest(), {}
            self.known[x] = best
        return self.known[x][0]

    def least(self) -> Best:
        """The bottom of the dip in which it starts, by parabolas."""
        at, low, high, known = self.at, self.low, self.high, self.known
        start = self.line.place(self.start.get(self.name, self.line.start))
        most_rise = LITTLE_RISE * self.care.deviance
        step = min(0.1, (most_rise / 2 / self.steps) ** 0.5)
        inward = math.copysign(step, low + high - 2 * start)
        back = at(start) < at(start + inward) and low <= start - inward <= high
        target = start - inward if back else start + 2 * inward
        for _ in range(MOST_ROUNDS):
            best = min(target, *known, key=at)
            _, a, b = sorted(known, key=lambda x: abs(x - best))[:3]
            to_a, to_b = ((at(x) - at(best)) / (x - best) for x in (a, b))
            bend = (to_a - to_b) / (a - b)
            slope = to_a - bend * (a - best)
            way, bound = (-1, low) if slope > 0 else (1, high)
            # Go no farther than a few times what has been explored, or than the bound.
            reach = min(max(4 * abs(b - best), NEAR), abs(bound - best))
            move = min(abs(slope) / (2 * bend), reach) if bend > 0 else reach
            gain = abs(slope) * move - bend * move**2
            target = bound if move == abs(bound - best) else best + way * move
            if gain < self.care.deviance and (bend >= 0 or not move):
                if at(b) - at(best) < most_rise and abs(b - best) < NEAR:
                    break
                target = best + (b - best) * min(0.4, step / abs(b - best))
            elif passed := [x for x in known if 0 < way * (x - best) <= 1.1 * move]:
                target = (best + min(passed, key=lambda x: abs(x - best))) / 2
            if target in known:
                target, gain = best, 0
                break
        unknowns = {self.name: self.line.value(target), **self.guess(target)}
        return at(best) - gain, unknowns

    def _landmarks(self, rise: float) -> tuple[float, float, float]:
        """The bottom of a spline through what is known, and its ends within `rise`."""
        places = sorted(self.known)
        spline = interpolate.CubicSpline(places, [*map(self.at, places)])
        ends = spline.x[[0, -1]]
        turns = np.r_[ends, spline.derivative().roots(extrapolate=False)]
        bottom = turns[np.nanargmin(spline(turns))]
        level = spline(bottom) + rise
        crossings = spline.solve(level, extrapolate=False)
        inside = np.r_[bottom, crossings, ends[spline(ends) < level]]
        return bottom, np.nanmin(inside), np.nanmax(inside)

    def _proposals(self, rise: float) -> Iterator[float]:
        """A spline would miss a sharp bottom, so it only says where to look next."""
        shares = np.array([self.care.bottom, self.care.ends, self.care.ends])
        for _ in range(MOST_ROUNDS):
            _, low, high = landmarks = self._landmarks(rise)
            nodes = np.array([*self.known])
            distances = np.abs(np.subtract.outer(landmarks, nodes)).min(axis=1)
            far = distances > shares * min(high - low, 0.5) + 1e-9
            if far.any():
                yield landmarks[far.argmax()]
            elif low == nodes.min() > self.low:
                yield max(low - np.ptp(nodes), self.low)
            elif high == nodes.max() < self.high:
                yield min(high + np.ptp(nodes), self.high)
            else:
                return

    def interval(self, rise: float, *scan: float) -> tuple[float, float]:
        """At an end of the range it is extended to 0 or infinity. `scan` goes first."""
        for x in progress(chain(map(self.line.place, scan), self._proposals(rise))):
            self.at(x)
        _, low, high = self._landmarks(rise)
        return (
            self.line.value(low) if low > self.low else 0.0,
            self.line.value(high) if high < self.high else np.inf,
        )
