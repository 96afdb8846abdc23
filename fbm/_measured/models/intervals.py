"""Confidence intervals for all but H, in the caller's units.

Each holds the values whose profile deviance is within `rise` of the least.
"""

import math
from dataclasses import replace

import numpy as np

from fbm._measured.models.estimate import Estimate
from fbm._measured.models.optimize import (
    SCALE,
    Profile,
    Ranges,
    Search,
    SearchRange,
    Values,
    standard_deviation_range,
)
from fbm._measured.models.scales import CommonScale, EachScale

# More iterations of EM make the weights too spiky to show the slope of the quantiles.
SMOOTH_ITERATIONS = 30


def _profile(search: Search, name: str, axis: SearchRange) -> Profile:
    """The profile of one parameter, set up to find the ends of its interval.

    The minimum is known already, so it is sought only roughly.
    """
    others = {key: value for key, value in search.ranges.items() if key != name}
    accuracy = search.accuracy._replace(minimum_tolerance=0.1, end_tolerance=0.02)
    return Profile(replace(search, ranges={name: axis, **others}, accuracy=accuracy))


def _traced_profile(fit: Estimate, name: str, rise: float) -> Profile:
    """The profile of H or another parameter of the motion, computed out to `rise`."""
    if name == "hurst" and fit.hurst_profile:
        profile = fit.hurst_profile.copy()
        profile.interval(rise)
        return profile
    axis = fit.search.ranges[name]
    profile = _profile(replace(fit.search, start=fit.values), name, axis)
    centre = axis.position(fit.values[name])
    step = 4 / math.sqrt(fit.search.sample_size)
    neighbours = [axis.value(centre + step), axis.value(centre - step)]
    profile.interval(rise, scan=[fit.values[name], *neighbours])
    return profile


def parameter_interval(fit: Estimate, name: str, rise: float) -> tuple[float, float]:
    """The interval for a parameter of the motion. An end may be one of its bounds."""
    return _traced_profile(fit, name, rise).interval(rise)


def _search_with_sizes(fit: Estimate) -> Search:
    """The search of the fit, with the scale and the error in the sample's units."""
    ranges: Ranges = fit.search.ranges
    if isinstance(fit.objective, CommonScale):
        ranges = {**ranges, "scale": SCALE}
    start = {**fit.values, "scale": fit.scale, "error": fit.error}
    return replace(fit.search, ranges=ranges, start=start)


def _variance_stderr(fit: Estimate) -> float:
    """A rough, low standard error for the square of the scale, or of the error."""
    return 2 * (fit.scale**2 + fit.error**2) / math.sqrt(fit.search.sample_size)


def _size_interval(fit: Estimate, profile: Profile, rise: float) -> tuple[float, float]:
    """The interval for the scale or the error, in the sample's units.

    An end at a bound of the search is extended to 0 or infinity.
    """
    variance = profile.search.start[profile.name] ** 2
    scan = [math.sqrt(abs(variance + k * _variance_stderr(fit))) for k in (0, 2, -1)]
    low, high = profile.interval(rise, scan)
    return (
        low if low > profile.axis.low else 0.0,
        high if high < profile.axis.high else math.inf,
    )


def error_interval(fit: Estimate, rise: float) -> tuple[float, float]:
    axis = standard_deviation_range(math.sqrt(_variance_stderr(fit)))
    profile = _profile(_search_with_sizes(fit), "error", axis)
    low, high = _size_interval(fit, profile, rise)
    return low * fit.sample.value_unit, high * fit.sample.value_unit


def scale_interval(fit: Estimate, rise: float) -> tuple[float, float]:
    if isinstance(fit.objective, EachScale):
        return _median_scale_interval(fit, fit.objective, rise)
    unit = fit.scale_unit

    def deviance(values: Values) -> float:
        # The scale is held in the caller's units, which move with the other parameters.
        scale = values["scale"] * unit / fit.model.scale_unit(fit.sample, values)
        return fit.objective.deviance({**values, "scale": scale})

    search = replace(_search_with_sizes(fit), deviance=deviance)
    low, high = _size_interval(fit, _profile(search, "scale", SCALE), rise)
    return low * unit, high * unit


def _median_scale_interval(
    fit: Estimate, each: EachScale, rise: float
) -> tuple[float, float]:
    """An approximate interval for the median of the trajectories' scales.

    It is not a profile: three sources of uncertainty are added in quadrature.
    """
    # Which particles happened to be observed: the usual interval for a median.
    count = fit.sample.trajectory_count
    levels = 0.5 + np.array([0, -0.5, 0.5]) * math.sqrt(rise / count)
    quantiles = each.scale_quantiles(fit.values, levels, SMOOTH_ITERATIONS)
    from_sampling = quantiles[1:] - quantiles[0]

    # The shape of the motion: the median at the ends of each parameter's interval.
    medians = []
    for name in [name for name in each.ranges if name != "error"]:
        profile = _traced_profile(fit, name, rise)
        for end in profile.interval(rise):
            values = profile.values_near(profile.axis.position(end))
            unit = fit.model.scale_unit(fit.sample, values)
            medians.append(each.sizes(values).scale * unit / fit.scale_unit)
    medians = medians or [fit.scale]
    from_shape = np.array([min(medians), max(medians)]) - fit.scale

    # The increments: a fitted distribution resolves the scales only as the fourth root
    # of their number. The factor 0.75 was set by simulation.
    if_common = (fit.scale + fit.error) * math.sqrt(rise / 2 / fit.search.sample_size)
    from_increments = 0.75 * if_common * count**0.25

    below, above = np.sqrt(from_sampling**2 + from_shape**2 + from_increments**2)
    low = max(fit.scale - below, 0) if each.stuck_fraction(fit.values) < 0.5 else 0
    return float(low * fit.scale_unit), float((fit.scale + above) * fit.scale_unit)
