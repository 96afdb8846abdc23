"""One model, fitted to one sample by maximum likelihood."""

import math
from dataclasses import dataclass, replace

from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.optimize import (
    CRITICAL_95,
    HURST,
    QUICK,
    Accuracy,
    Profile,
    Search,
    Values,
    minimise,
)
from fbm._measured.models.sample import Sample
from fbm._measured.models.scales import CommonScale, Objective


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted model: its best parameters, deviance and residuals.

    All are in the sample's units. `ModelFit` gives them in the caller's.
    """

    objective: Objective
    search: Search
    values: Values  # Of all the parameters that were searched for.
    deviance: float
    scale: float
    error: float
    residuals: Sample
    # If the model ignores H, there is no profile, and the 95% interval is NaN.
    hurst_profile: Profile | None
    hurst_interval: tuple[float, float]

    @property
    def sample(self) -> Sample:
        return self.objective.likelihood.sample

    @property
    def model(self) -> ObservedModel:
        return self.objective.model

    @property
    def hurst(self) -> float:
        return self.values.get("hurst", math.nan)

    @property
    def hurst_is_at_bound(self) -> bool:
        return self.hurst in (HURST.low, HURST.high)

    @property
    def parameters(self) -> dict[str, float]:
        """The estimates of the motion's parameters, other than H."""
        return self.model.motion_parameters(self.values)

    @property
    def scale_unit(self) -> float:
        return self.model.scale_unit(self.sample, self.values)


def hurst_interval(profile: Profile, rise: float) -> tuple[float, float]:
    """The values of H whose profile deviance is within `rise` of the least.

    An end at a bound of the search is extended to 0 or 1. It works on a copy of the
    profile, so that asking for one interval moves no other.
    """
    low, high = profile.copy().interval(rise)
    return (low if low > HURST.low else 0.0), (high if high < HURST.high else 1.0)


def estimate(
    objective: Objective, accuracy: Accuracy = QUICK, pilot: Estimate | None = None
) -> Estimate:
    """Minimise the deviance, and find the 95% interval for H and the residuals.

    A `pilot`, fitted to a part of the sample, shows where to look.
    """
    model = objective.model
    multimodal: tuple[str, ...] = ()
    if model.custom and model.motion.parameters:
        # A user's parameters may trade off against H, and each other, in any way. So
        # there may be several minima, and a profile may be far from a parabola.
        multimodal = ("hurst", *model.motion.parameters)
        accuracy = accuracy._replace(end_tolerance=accuracy.end_tolerance / 5)
    search = Search(
        objective.deviance,
        objective.ranges,
        sample_size=objective.likelihood.degrees_of_freedom,
        accuracy=accuracy,
        multimodal=multimodal,
    )
    scan = accuracy.hurst_scan
    if pilot:
        search = replace(search, start=pilot.values)
        low, high = pilot.hurst_interval
        if 0 < low < high < 1:
            scan = (pilot.hurst, low, high)

    if model.uses_hurst:
        profile = Profile(search)
        profile.interval(CRITICAL_95, scan)
        interval = hurst_interval(profile, CRITICAL_95)
        best = profile.best_point()
    else:
        profile = None
        interval = (math.nan, math.nan)
        best = minimise(search)
    model.check_validity(best.values)
    with model.explaining_failure(best.values):
        sizes = objective.sizes(best.values)
        residuals = objective.residuals(best.values)
    return Estimate(
        objective=objective,
        search=search,
        values=best.values,
        deviance=best.deviance,
        scale=sizes.scale,
        error=sizes.error,
        residuals=residuals,
        hurst_profile=profile,
        hurst_interval=interval,
    )


def rough_fbm_fit(sample: Sample) -> Estimate:
    """Plain fBm with a common drift, fitted quickly."""
    return estimate(CommonScale(Likelihood(sample, "common", ROUGH), ObservedModel()))
