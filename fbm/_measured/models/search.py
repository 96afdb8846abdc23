"""The one minimiser, for a deviance that is costly and has few unknowns.

A profile solves a string of nearly equal problems. From the last answer, parabolas
need three or four values, where scipy's bounded searches start afresh and need twelve.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from scipy import special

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


class Best(NamedTuple):
    deviance: float
    unknowns: dict[str, float]


class Search(NamedTuple):
    steps: int  # In the sample. They say how sharp a minimum to expect.
    tolerance: float  # In units of deviance.

    def _descend(
        self, f: Callable[[float], float], start: float, low: float, high: float
    ) -> tuple[float, float]:
        """The least value of f between low and high, and where it is."""
        most_rise = LITTLE_RISE * self.tolerance
        step = min(0.1, (most_rise / 2 / self.steps) ** 0.5)
        inward = math.copysign(step, low + high - 2 * start)
        known = {x: f(x) for x in (start, start + inward)}
        back = known[start] < known[start + inward] and low <= start - inward <= high
        target = start - inward if back else start + 2 * inward
        for _ in range(MOST_ROUNDS):
            known[target] = f(target)
            best = min(known, key=known.__getitem__)
            _, a, b = sorted(known, key=lambda x: abs(x - best))[:3]
            to_a, to_b = ((known[x] - known[best]) / (x - best) for x in (a, b))
            bend = (to_a - to_b) / (a - b)
            slope = to_a - bend * (a - best)
            way, bound = (-1, low) if slope > 0 else (1, high)
            # Go no farther than a few times what has been explored, or than the bound.
            reach = min(max(4 * abs(b - best), NEAR), abs(bound - best))
            move = min(abs(slope) / (2 * bend), reach) if bend > 0 else reach
            gain = abs(slope) * move - bend * move**2
            target = bound if move == abs(bound - best) else best + way * move
            if gain < self.tolerance and (bend >= 0 or not move):
                rise, width = known[b] - known[best], b - best
                if rise < most_rise and abs(width) < NEAR:
                    return known[best] - gain, target
                target = best + width * min(0.4, step / abs(width))
            elif passed := [x for x in known if 0 < way * (x - best) <= 1.1 * move]:
                target = (best + min(passed, key=lambda x: abs(x - best))) / 2
            if target in known:
                break
        return min((value, x) for x, value in known.items())

    def minimise(
        self, f: Callable[..., float], free: Mapping[str, Range], **start: float
    ) -> Best:
        """Each free unknown is searched inside the one before it."""
        if not free:
            return Best(f(), {})
        (name, line), *others = free.items()
        inner: dict[float, Best] = {}

        def nearest(x: float) -> dict[str, float]:
            return inner[min(inner, key=lambda tried: abs(tried - x))].unknowns

        def least_at(x: float) -> float:
            rest = partial(f, **{name: line.from_line(x)})
            inner[x] = self.minimise(
                rest, dict(others), **nearest(x) if inner else start
            )
            return inner[x].deviance

        first = min(max(start.get(name, line.start), line.low), line.high)
        least, x = self._descend(
            least_at, *map(line.to_line, (first, line.low, line.high))
        )
        return Best(least, {name: float(line.from_line(x)), **nearest(x)})
