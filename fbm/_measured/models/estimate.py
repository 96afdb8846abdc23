"""A model, fitted to a sample: its best unknowns, their intervals, and its picture."""

from dataclasses import replace
from functools import partial
from typing import Self, TypeAlias

import numpy as np

from fbm._estimation import Curve
from fbm._measured.models.likelihood import Likelihood, OneScale
from fbm._measured.models.models import PLAIN, Model
from fbm._measured.models.profile import (
    HURST,
    QUICK,
    SCALE,
    Care,
    Profile,
    cutoff,
    size,
)
from fbm._measured.models.sample import Sample
from fbm._measured.models.scales import EachScale
from fbm._measured.models.solver import ROUGH
from fbm._validate import Array

Problem: TypeAlias = OneScale | EachScale

USUAL_RISE = cutoff(0.025)
SMOOTH = 30  # Rounds of EM. More leave a histogram too spiky to show its own slope.
MOST_LAGS, MOST_DRAWN = 14, 250_000  # More steps would change a picture little.
# Simulated steps in all. A large sample gets fewer copies, and needs fewer.
BUDGET, LEAST_COPIES, MOST_COPIES = 4 * 10**6, 40, 400


class Estimate:
    """In the sample's units. A `pilot`, from a part of it, shows where to look."""

    unknowns: dict[str, float]  # All but H.

    def __init__(
        self, problem: Problem, care: Care = QUICK, pilot: Self | None = None
    ) -> None:
        self.problem, self.sample = problem, problem.likelihood.sample
        self.steps, free = problem.likelihood.freedom, {"hurst": HURST, **problem.free}
        scan, start = care.scan, pilot.unknowns if pilot else {}
        if pilot and 0 < pilot.usual[0] < pilot.usual[1] < 1:
            scan = pilot.hurst, *pilot.usual
        self.profile = Profile(problem.deviance, free, self.steps, care, start)
        self.profile.interval(USUAL_RISE, *scan)
        self.usual: tuple[float, float] = self.interval(USUAL_RISE)
        bottom = min(self.profile.known, key=self.profile.at)
        self.least, self.unknowns = self.profile.known[bottom]
        self.hurst: float = HURST.value(bottom)
        self.at_edge = self.hurst in (HURST.low, HURST.high)
        self.scale, self.error = problem.sizes(self.hurst, **self.unknowns)
        self.residuals = problem.residuals(self.hurst, **self.unknowns)

    def interval(self, rise: float) -> tuple[float, float]:
        """For H. It works on a copy, so that no interval moves another."""
        low, high = replace(self.profile, known=dict(self.profile.known)).interval(rise)
        return low, min(high, 1.0)

    def size_interval(self, of: str, rise: float) -> Array:
        """For the scale or the error, in the caller's units."""
        problem, units = self.problem, self.sample.caller_scale
        if of == "scale" and isinstance(problem, EachScale):
            return self._median_interval(problem, rise)

        def deviance(hurst: float, **sizes: float) -> float:
            if of == "scale":  # It is held for the caller's unit of time.
                sizes[of] *= units(self.hurst) / units(hurst)
            return problem.deviance(hurst, **sizes)

        best = {"hurst": self.hurst, "scale": self.scale, "error": self.error}
        free = dict(self.profile.free)
        if isinstance(problem, OneScale):
            free["scale"] = SCALE
        # The squares of both are uncertain by at least about so much.
        doubt = 2 * (self.scale**2 + self.error**2) / self.steps**0.5
        line = SCALE if free.pop(of) is SCALE else size(doubt**0.5)
        care = self.profile.care._replace(bottom=0.1, ends=0.02)
        profile = Profile(deviance, {of: line, **free}, self.steps, care, best)
        scan = [abs(best[of] ** 2 + k * doubt) ** 0.5 for k in (0, 2, -1)]
        unit = units(self.hurst) if of == "scale" else self.sample.value_unit
        return np.multiply(unit, profile.interval(rise, *scan), dtype=float)

    def _median_interval(self, problem: EachScale, rise: float) -> Array:
        """Three parts add in squares: which tracks were filmed, their steps, and H."""
        units, count = self.sample.caller_scale, self.sample.track_count
        levels = 0.5 + np.array([0, -0.5, 0.5]) * np.sqrt(rise / count)
        middle, *ends = problem.quantiles(levels, SMOOTH, self.hurst, **self.unknowns)
        # A histogram resolves the scales only as the fourth root of their number. The
        # factor was set by simulation.
        of_one = (self.scale + self.error) * np.sqrt(rise / 2 / self.steps)
        moved = [
            problem.sizes(h, **self.profile.guess(HURST.place(h)))[0] * units(h)
            for h in np.clip(self.interval(rise), HURST.low, HURST.high)
        ]
        parts = ends - middle, np.sort(moved) / units(self.hurst) - self.scale
        reach = np.hypot(np.hypot(*parts), 0.75 * of_one * count**0.25)
        interval = np.maximum(self.scale + reach * [-1, 1], 0)
        interval[0] *= problem.stuck(self.hurst, **self.unknowns) < 0.5
        return np.asarray(units(self.hurst) * interval)


def rough_fit(sample: Sample, model: Model = PLAIN) -> Estimate:
    return Estimate(OneScale(Likelihood(sample, "common", ROUGH), model))


def displacements(fit: Estimate) -> Curve:
    """Their mean squares, in the data and in simulations. Noise is summed first."""
    drift, hurst = fit.problem.likelihood.drift, fit.hurst
    likelihood = Likelihood(fit.sample.rows(slice(MOST_DRAWN)), drift, ROUGH)
    sample, colour = likelihood.sample, likelihood.solver.colour
    motion, count = partial(fit.problem.model.variogram, hurst=hurst), len(sample.steps)
    scales = np.full(count, fit.scale)
    if isinstance(fit.problem, EachScale):
        scales = fit.problem.track_scales(hurst, **fit.unknowns)[sample.tracks]
    shape = count, np.clip(BUDGET // count, LEAST_COPIES, MOST_COPIES)
    rng = np.random.default_rng(0)  # The same fit always gets the same picture.
    copies = colour(motion, rng.standard_normal(shape)) * scales[:, None]
    if fit.error:  # With so large an error, the variogram is that of the error alone.
        errors = colour(partial(motion, error=1e9), rng.standard_normal(shape))
        copies += fit.error / 1e9 * errors
    # Every copy loses its own drift, just as the data did.
    steps = [likelihood.less_drift(sample._replace(steps=x)).steps for x in copies.T]
    totals = np.cumsum([sample.durations, sample.steps, *steps], axis=1)
    totals, lags, squares = np.pad(totals, ((0, 0), (1, 0))), [], []
    longest = max(np.bincount(sample.series).max() // 4, 2)
    for k in np.unique(np.geomspace(1, longest, MOST_LAGS).astype(int)):
        within = sample.series[k - 1 :] == sample.series[: count - k + 1]
        moves = (totals[:, k:] - totals[:, :-k])[:, within]
        lags.append(moves[0].mean() * sample.time_unit)
        squares.append(np.einsum("ij,ij->i", moves[1:], moves[1:]) / within.sum())
    data, *simulated = np.transpose(squares) * sample.value_unit**2
    line, band = np.mean(simulated, 0), np.quantile(simulated, [0.025, 0.975], 0)
    labels = "lag", f"mean squared {'displacement' if sample.is_path else 'sum'}"
    curve = Curve(hurst, np.array(lags), data, line, band, *labels)
    alone = np.mean(scales**2) * (sample.caller_scale(hurst) * curve.x**hurst) ** 2
    is_filmed = sample.is_path and (fit.error or motion(np.ones(1)) != 1)
    return curve._replace(motion_alone=alone) if is_filmed else curve
