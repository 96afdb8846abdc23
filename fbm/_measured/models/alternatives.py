"""The alternative models of `assess`: each adds to fBm one imitator of memory."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from fbm._measured.models import trends, variograms
from fbm._measured.models.blocks import ROUGH
from fbm._measured.models.likelihood import Likelihood
from fbm._measured.models.observation import ObservedModel
from fbm._measured.models.optimize import SearchRange
from fbm._measured.models.scales import CommonScale
from fbm._measured.models.trends import AKAIKE_PENALTY


class Role(Enum):
    """What an alternative changes. `assess` treats all with one role alike."""

    CAMERA = "how the motion is observed"
    DYNAMICS = "the motion itself"
    MEAN = "the drift of a path, or the level of noise"


class Alternative(NamedTuple):
    """A model to set against plain fBm, with the data to which it is to be fitted."""

    name: str
    role: Role
    objective: CommonScale
    penalty: float  # Added to its deviance, for its further parameters.
    breaks: str | None = None  # The assumption that fails if this model is right.


def alternatives(likelihood: Likelihood) -> Iterator[Alternative]:
    """The alternatives that apply to this sample, whose times must be whole.

    Noise is treated as the increments of a path, so the same models have other names.
    """
    sample = likelihood.sample
    is_path = sample.is_path
    mean = "drift" if is_path else "level"

    def alternative(name: str, role: Role, model: ObservedModel) -> Alternative:
        penalty = AKAIKE_PENALTY * len(model.ranges.keys() - {"hurst"})
        breaks = "self-similar" if role is Role.DYNAMICS else None
        return Alternative(name, role, CommonScale(likelihood, model), penalty, breaks)

    yield alternative(
        "measurement error" if is_path else "differenced error",
        Role.CAMERA,
        ObservedModel(fits_error=True),
    )
    # Past one frame, the exposure stands for any smoothing.
    frame = float(np.median(sample.durations))
    exposures = SearchRange(
        low=0, high=2 * frame, start=frame / 2, to_axis=np.sqrt, from_axis=np.square
    )
    yield alternative(
        "blur" if is_path else "smoothing",
        Role.CAMERA,
        ObservedModel(exposure_range=exposures),
    )
    yield alternative(
        "short memory", Role.DYNAMICS, ObservedModel(variograms.AUTOREGRESSIVE)
    )
    yield alternative(
        "confinement" if is_path else "a bounded total",
        Role.DYNAMICS,
        ObservedModel(variograms.CONFINED),
    )
    if sample.is_cut:  # Every model already gives each piece a mean of its own.
        return
    if sample.trajectory_count > 1:
        yield alternative(
            f"a {mean} for each track",
            Role.MEAN,
            ObservedModel(variograms.RANDOM_DRIFT),
        )

    # These are removed by least squares, and plain fBm is fitted to what they leave.
    for change, fit in ("shift", trends.fit_shifts), ("trend", trends.fit_trend):
        steady, penalty = trends.detrended(sample, fit)
        if penalty:  # If not, no series was long enough.
            objective = CommonScale(
                Likelihood(steady, "common", ROUGH), ObservedModel()
            )
            name = f"a {change} in {mean}"
            yield Alternative(name, Role.MEAN, objective, penalty, breaks="stationary")
