"""A model, fitted to a sample: its best unknowns, their intervals, its residuals."""

from typing import TypeAlias

import numpy as np

from fbm._measured.models.likelihood import OneScale
from fbm._measured.models.profile import QUICK, Care, Known, Profile, cutoff
from fbm._measured.models.scales import EachScale
from fbm._measured.models.search import HURST, SCALE, Best, size
from fbm._validate import Array

Problem: TypeAlias = OneScale | EachScale

USUAL_RISE = cutoff(0.025)
SMOOTH = 30  # Rounds of EM. More leave a histogram too spiky to show its own slope.


class Estimate:
    """In the sample's units. A `pilot`, from a part of it, shows where to look."""

    def __init__(
        self, problem: Problem, care: Care = QUICK, pilot: "Estimate | None" = None
    ) -> None:
        self.problem, self.sample = problem, problem.likelihood.sample
        self.steps = problem.likelihood.freedom
        self.profile = Profile(problem.deviance, HURST, problem.free, self.steps, care)
        scan, start = care.scan, pilot.known if pilot else {}
        if pilot and 0 < pilot.usual[0] < pilot.usual[1] < 1:
            scan = pilot.hurst, *pilot.usual
        self.known: Known = self.profile.traced(USUAL_RISE, scan, start)
        self.hurst: float = min(self.known, key=lambda h: self.known[h].deviance)
        self.least, self.unknowns = self.known[self.hurst]
        self.at_edge = self.hurst in (HURST.low, HURST.high)
        self.usual: tuple[float, float] = self.interval(USUAL_RISE)
        self.scale, self.error = problem.sizes(self.hurst, **self.unknowns)
        self.residuals = problem.residuals(self.hurst, **self.unknowns)

    def interval(self, rise: float) -> tuple[float, float]:
        low, high = self.profile.interval(rise, self.known)
        return low, min(high, 1.0)

    def size_interval(self, of: str, rise: float) -> Array:
        """For the scale or the error, in the caller's units."""
        problem, units = self.problem, self.sample.caller_scale
        if of == "scale" and isinstance(problem, EachScale):
            return self._median_interval(problem, rise)

        def deviance(held: float, hurst: float, **others: float) -> float:
            if of == "scale":  # It is held for the caller's unit of time.
                held *= units(self.hurst) / units(hurst)
            return problem.deviance(hurst, **{of: held}, **others)

        best = {"hurst": self.hurst, "scale": self.scale, "error": self.error}
        free = {"hurst": HURST, **problem.free}
        if isinstance(problem, OneScale):
            free["scale"] = SCALE
        # The squares of both are uncertain by at least about so much.
        doubt = 2 * (self.scale**2 + self.error**2) / self.steps**0.5
        line = SCALE if free.pop(of) is SCALE else size(doubt**0.5)
        care = self.profile.care._replace(bottom=0.1, ends=0.02)
        profile = Profile(deviance, line, free, self.steps, care)
        scan = [abs(best[of] ** 2 + k * doubt) ** 0.5 for k in (0, 2, -1)]
        known = profile.traced(rise, scan, {best[of]: Best(self.least, best)})
        unit = units(self.hurst) if of == "scale" else self.sample.value_unit
        return np.multiply(unit, profile.interval(rise, known), dtype=float)

    def _median_interval(self, problem: EachScale, rise: float) -> Array:
        """Three parts add in squares: which tracks were filmed, their steps, and H."""
        units, count = self.sample.caller_scale, self.sample.track_count
        levels = 0.5 + np.array([0, -0.5, 0.5]) * np.sqrt(rise / count)
        middle, *ends = problem.quantiles(levels, SMOOTH, self.hurst, **self.unknowns)
        # A histogram resolves the scales only as the fourth root of their number. The
        # factor was set by simulation.
        of_one = (self.scale + self.error) * np.sqrt(rise / 2 / self.steps)
        moved = [
            problem.sizes(h, **self.profile.guess(h, self.known))[0] * units(h)
            for h in np.clip(self.interval(rise), HURST.low, HURST.high)
        ]
        parts = ends - middle, np.sort(moved) / units(self.hurst) - self.scale
        reach = np.hypot(np.hypot(*parts), 0.75 * of_one * count**0.25)
        interval = np.maximum(self.scale + reach * [-1, 1], 0)
        return np.asarray(units(self.hurst) * interval)
