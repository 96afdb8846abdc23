"""Minimise a deviance, and find confidence intervals from its profile.

The *profile* of a parameter is the least deviance over all the others, as that one
moves. Tracing it is a string of nearly equal problems, and each deviance is costly.
From the last answer, successive parabolic interpolation needs three or four values,
where scipy's bounded searches start afresh and need twelve.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from scipy import interpolate, special

from fbm._progress import progress

Values: TypeAlias = Mapping[str, float]  # Of parameters, by name.
Deviance: TypeAlias = Callable[[Values], float]

MOST_ITERATIONS = 60  # A guard. A start far from the answer needs about ten.
# A parabola is trusted only through points that are close in position and in deviance.
TRUSTED_DISTANCE = 0.3
TRUSTED_RISE = 300  # In tolerances.
MOST_NESTED = 2  # Each parameter multiplies the cost of nested searches by four or so.
TRIALS_PER_PARAMETER = 20  # In the search for a starting point.
AXIS_LENGTH = 6  # For a parameter that is searched on a linear scale.


@dataclass(frozen=True)
class SearchRange:
    """The bounds of a parameter, and an axis along which the deviance is smooth.

    A *position* is a coordinate on that axis. The default axis suits a correlation.
    """

    low: float
    high: float
    start: float
    to_axis: Callable[[float], Any] = math.atanh
    from_axis: Callable[[float], Any] = math.tanh

    @cached_property
    def first(self) -> float:
        return self.position(self.low)

    @cached_property
    def last(self) -> float:
        return self.position(self.high)

    def position(self, value: float) -> float:
        """Where a value lies on the axis, once it is clipped to the bounds."""
        return float(self.to_axis(min(max(value, self.low), self.high)))

    def value(self, position: float) -> float:
        """The inverse of `position`. It gives the bounds exactly."""
        if position <= self.first:
            return self.low
        if position >= self.last:
            return self.high
        return float(self.from_axis(position))


Ranges: TypeAlias = Mapping[str, SearchRange]

HURST = SearchRange(
    low=0.01, high=0.99, start=0.5, to_axis=special.logit, from_axis=special.expit
)
SCALE = SearchRange(low=1e-7, high=1e3, start=1, to_axis=math.log, from_axis=math.exp)


def _to_asinh(value: float, knee: float, power: int) -> float:
    return math.asinh((value / knee) ** power)


def _from_asinh(position: float, knee: float, power: int) -> float:
    return knee * math.pow(math.sinh(position), 1 / power)


def _to_linear(value: float, origin: float, unit: float) -> float:
    return (value - origin) / unit


def _from_linear(position: float, origin: float, unit: float) -> float:
    return origin + unit * position


def standard_deviation_range(typical: float) -> SearchRange:
    """The range for a standard deviation, which may be zero.

    Its axis follows the variance up to `typical`, and then the logarithm.
    """
    return SearchRange(
        low=0.0,
        high=1e4,
        start=typical,
        to_axis=partial(_to_asinh, knee=typical, power=2),
        from_axis=partial(_from_asinh, knee=typical, power=2),
    )


def range_between(low: float, high: float) -> SearchRange:
    """The range for a parameter of which only the bounds are known.

    The axis is logarithmic if they are positive and a decade or more apart, nearly so
    if they start from zero, and otherwise linear.
    """
    if low > 0 and high >= 10 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        return SearchRange(low, high, middle, to_axis=math.log, from_axis=math.exp)
    if low == 0:
        return SearchRange(
            low,
            high,
            start=high / 10,
            to_axis=partial(_to_asinh, knee=high / 100, power=1),
            from_axis=partial(_from_asinh, knee=high / 100, power=1),
        )
    unit = (high - low) / AXIS_LENGTH
    return SearchRange(
        low,
        high,
        start=(low + high) / 2,
        to_axis=partial(_to_linear, origin=low, unit=unit),
        from_axis=partial(_from_linear, origin=low, unit=unit),
    )


def critical_value(tail: float) -> float:
    """How far the deviance rises at the ends of an interval, by Wilks's theorem."""
    return float(special.ndtri(tail) ** 2)


CRITICAL_95 = critical_value(0.025)  # 3.84


class Accuracy(NamedTuple):
    """How closely to search."""

    # A short, noisy trajectory may have two local minima, so H is scanned first. The
    # scan goes from the middle outwards, so that each search starts from a neighbour.
    hurst_scan: tuple[float, ...]
    # These two are fractions of the confidence interval. Its ends are read from a
    # spline, so a computed point need not be as near to them as to the minimum.
    minimum_tolerance: float
    end_tolerance: float
    deviance_tolerance: float


# These find the minimum to a hundredth and to a tenth of a standard error.
FINE = Accuracy(
    hurst_scan=(0.5, 0.3, 0.15, 0.05, 0.01, 0.7, 0.85, 0.95, 0.99),
    minimum_tolerance=0.0025,
    end_tolerance=0.1,
    deviance_tolerance=1e-3,
)
QUICK = Accuracy(
    hurst_scan=(0.5, 0.2, 0.01, 0.8, 0.99),
    minimum_tolerance=0.025,
    end_tolerance=0.25,
    deviance_tolerance=0.03,
)


class Minimum(NamedTuple):
    """A least deviance, and the values of the parameters that give it."""

    deviance: float
    values: Values


@dataclass(frozen=True)
class Search:
    """A deviance to be minimised over the parameters in `ranges`."""

    deviance: Deviance
    ranges: Ranges
    sample_size: int  # It says how sharp a minimum to expect.
    accuracy: Accuracy = QUICK
    start: Values = field(default_factory=dict)  # Overrides the starts of the ranges.
    fixed: Values = field(default_factory=dict)  # Passed to the deviance unchanged.
    # The parameters along which the deviance may have several local minima.
    multimodal: tuple[str, ...] = ()

    def start_position(self, name: str) -> float:
        search_range = self.ranges[name]
        return search_range.position(self.start.get(name, search_range.start))

    def values_at(self, positions: Sequence[float]) -> Values:
        """All the parameters, with the free ones at these positions on their axes."""
        pairs = zip(self.ranges.items(), positions, strict=True)
        free = {name: axis.value(position) for (name, axis), position in pairs}
        return {**self.fixed, **free}


def minimise(search: Search) -> Minimum:
    """The minimum that lies downhill from the start.

    If there may be others, a second search begins at the best of some scattered points,
    and the lower result is kept.
    """
    local = replace(search, multimodal=())
    starts = [search.start]
    if names := [name for name in search.ranges if name in search.multimodal]:
        starts.append(_best_scattered_point(local, names))
    minima = [_local_minimum(replace(local, start=start)) for start in starts]
    return min(minima, key=lambda minimum: minimum.deviance)


def _local_minimum(search: Search) -> Minimum:
    if not search.ranges:
        return Minimum(search.deviance(search.fixed), search.fixed)
    if len(search.ranges) <= MOST_NESTED:
        return Profile(search).minimum()
    return _quasi_newton(search)


def _quasi_newton(search: Search) -> Minimum:
    """Minimise by L-BFGS-B, for more parameters than nested searches can afford."""
    from scipy.optimize import minimize  # Few fits need it.

    start = [search.start_position(name) for name in search.ranges]
    # scipy's tolerance is relative, and the constant in a deviance means nothing.
    at_start = search.deviance(search.values_at(start))
    tolerance = search.accuracy.deviance_tolerance
    result = minimize(
        lambda positions: search.deviance(search.values_at(positions)) - at_start,
        start,
        method="L-BFGS-B",
        bounds=[(axis.first, axis.last) for axis in search.ranges.values()],
        options={"ftol": tolerance / 1000, "gtol": tolerance, "eps": 1e-6},
    )
    return Minimum(at_start + float(result.fun), search.values_at(result.x))


def _best_scattered_point(search: Search, names: Sequence[str]) -> Values:
    """The best of some points that are spread evenly over the ranges of `names`.

    Point i has coordinate k at the fractional part of i / g^k, where g solves
    g^(d + 1) = g + 1 in d dimensions. For d = 1 that is the golden ratio.
    """
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (len(names) + 1))
    defaults = search.values_at([search.start_position(x) for x in search.ranges])
    trials = []
    for i in range(TRIALS_PER_PARAMETER * len(names)):
        trial = dict(defaults)
        for k, name in enumerate(names, start=1):
            axis = search.ranges[name]
            fraction = (0.5 + i / ratio**k) % 1
            trial[name] = axis.value(axis.first + fraction * (axis.last - axis.first))
        trials.append(trial)
    return min(trials, key=search.deviance)


class Landmarks(NamedTuple):
    """Positions on a profile: its minimum, and the ends of a confidence interval."""

    minimum: float
    low: float
    high: float


class Profile:
    """The profile of the first parameter of a search. It keeps what it has computed."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.name = next(iter(search.ranges))
        self.axis = search.ranges[self.name]
        self._others = {k: axis for k, axis in search.ranges.items() if k != self.name}
        self._points: dict[float, Minimum] = {}  # By position.

    def copy(self) -> Self:
        duplicate = type(self)(self.search)
        duplicate._points.update(self._points)  # noqa: SLF001
        return duplicate

    def at(self, position: float) -> float:
        """The least deviance with the parameter held at this position."""
        if position not in self._points:
            start = self.values_near(position) if self._points else self.search.start
            fixed = {**self.search.fixed, self.name: self.axis.value(position)}
            inner = replace(self.search, ranges=self._others, start=start, fixed=fixed)
            self._points[position] = minimise(inner)
        return self._points[position].deviance

    def values_near(self, position: float) -> Values:
        """All parameters, with the others interpolated between the computed points."""
        values = {**self.search.fixed, self.name: self.axis.value(position)}
        known = sorted(self._points)
        for name, axis in self._others.items():
            best = [axis.position(self._points[x].values[name]) for x in known]
            values[name] = axis.value(float(np.interp(position, known, best)))
        return values

    def best_point(self) -> Minimum:
        """The point with the least deviance among those computed so far."""
        return min(self._points.values(), key=lambda point: point.deviance)

    def minimum(self) -> Minimum:
        """The local minimum downhill from the start, by parabolic interpolation."""
        tolerance = self.search.accuracy.deviance_tolerance
        trusted_rise = TRUSTED_RISE * tolerance
        step = min(0.1, math.sqrt(trusted_rise / 2 / self.search.sample_size))
        target = self._third_position(step)
        for _ in range(MOST_ITERATIONS):
            best = min(target, *self._points, key=self.at)
            _, nearest, second = sorted(self._points, key=lambda x: abs(x - best))[:3]
            slope, curvature = self._parabola(best, nearest, second)
            direction = -1 if slope > 0 else 1
            bound = self.axis.first if slope > 0 else self.axis.last
            spread = abs(second - best)

            # Go no farther than a few times what has been explored, or than the bound.
            move = min(max(4 * spread, TRUSTED_DISTANCE), abs(bound - best))
            if curvature > 0:
                move = min(abs(slope) / (2 * curvature), move)
            gain = abs(slope) * move - curvature * move**2
            target = bound if move == abs(bound - best) else best + direction * move

            if gain < tolerance and (curvature >= 0 or move == 0):
                rise = self.at(second) - self.at(best)
                if rise < trusted_rise and spread < TRUSTED_DISTANCE:
                    break
                # The parabola is too wide to be trusted, so add a nearer point.
                target = best + (second - best) * min(0.4, step / spread)
            else:
                # Never step over a point that is known to be worse.
                distances = (direction * (x - best) for x in self._points)
                in_the_way = [d for d in distances if 0 < d <= 1.1 * move]
                if in_the_way:
                    target = best + direction * min(in_the_way) / 2
            if target in self._points:
                return self._points[best]
        return Minimum(self.at(best) - gain, self.values_near(target))

    def _third_position(self, step: float) -> float:
        """Compute the start and a neighbour, and choose a third point downhill."""
        start = self.search.start_position(self.name)
        inward = math.copysign(step, self.axis.first + self.axis.last - 2 * start)
        rises_inward = self.at(start) < self.at(start + inward)
        if rises_inward and self.axis.first <= start - inward <= self.axis.last:
            return start - inward
        return start + 2 * inward

    def _parabola(self, x: float, a: float, b: float) -> tuple[float, float]:
        """The coefficients of d and d² in the parabola through x, a and b, at x + d."""
        slope_to_a = (self.at(a) - self.at(x)) / (a - x)
        slope_to_b = (self.at(b) - self.at(x)) / (b - x)
        curvature = (slope_to_a - slope_to_b) / (a - b)
        return slope_to_a - curvature * (a - x), curvature

    def interval(self, rise: float, scan: Sequence[float] = ()) -> tuple[float, float]:
        """The values whose deviance is within `rise` of the least.

        The values in `scan` are computed first. An end may be a bound of the range.
        """
        positions = chain(map(self.axis.position, scan), self._proposals(rise))
        for position in progress(positions):
            self.at(position)
        landmarks = self._landmarks(rise)
        return self.axis.value(landmarks.low), self.axis.value(landmarks.high)

    def _landmarks(self, rise: float) -> Landmarks:
        """The minimum and the interval's ends, from a spline through the points."""
        positions = sorted(self._points)
        spline = interpolate.CubicSpline(positions, [self.at(x) for x in positions])
        ends = spline.x[[0, -1]]
        turns = np.concatenate([ends, spline.derivative().roots(extrapolate=False)])
        minimum = turns[np.nanargmin(spline(turns))]
        level = spline(minimum) + rise
        crossings = spline.solve(level, extrapolate=False)
        inside = np.concatenate([[minimum], crossings, ends[spline(ends) < level]])
        return Landmarks(minimum, low=np.nanmin(inside), high=np.nanmax(inside))

    def _proposals(self, rise: float) -> Iterator[float]:
        """Where to compute next, until each landmark has a computed point near it."""
        accuracy = self.search.accuracy
        tolerances = np.array(
            [accuracy.minimum_tolerance, accuracy.end_tolerance, accuracy.end_tolerance]
        )
        for _ in range(MOST_ITERATIONS):
            landmarks = self._landmarks(rise)
            known = np.array(list(self._points))
            distances = np.abs(np.subtract.outer(landmarks, known)).min(axis=1)
            width = min(landmarks.high - landmarks.low, 0.5)
            is_far = distances > tolerances * width + 1e-9
            if is_far.any():
                yield landmarks[is_far.argmax()]
            elif landmarks.low == known.min() > self.axis.first:
                yield max(landmarks.low - np.ptp(known), self.axis.first)
            elif landmarks.high == known.max() < self.axis.last:
                yield min(landmarks.high + np.ptp(known), self.axis.last)
            else:
                return
