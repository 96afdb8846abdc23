"""A user's variogram: put in the units of a sample, checked, and safe to pickle."""

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from fbm._measured.models.optimize import Values
from fbm._measured.models.variograms import Model, search_ranges
from fbm._validate import Array

# Relative errors that are put down to rounding in the user's function.
ROUNDING_OF_VALUES = 1e-6
ROUNDING_OF_EIGENVALUES = 1e-7


class CustomVariogram:
    """A user's variogram v, rescaled to u(t) = v(T t) / v(T), with its values checked.

    T is the sample's unit of time. So u(1) = 1, as for fBm, and the searches for the
    scale and the measurement error need not know the size of v.
    """

    uses_hurst = True  # So an error quotes H, until it is known to be ignored.

    def __init__(self, model: Model, time_unit: float, longest_lag: float) -> None:
        self.name = model.name
        self._function: Callable[..., Any] | None = model.variogram
        self._time_unit = time_unit
        # Whole times, from the first few to the longest, at which it is tested.
        spread = np.geomspace(1, max(longest_lag, 2), 32).round()
        self._test_times = np.union1d(np.arange(min(longest_lag, 64)), spread)
        self._ranges = search_ranges(model)
        self._fingerprint = self._trial_values()
        rough, smooth = self._fingerprint
        self.uses_hurst = not np.array_equal(rough, smooth)

    def __call__(self, lags: Array, hurst: float, /, **parameters: float) -> Array:
        is_positive = lags > 0
        values = self._checked(np.append(1.0, lags[is_positive]), hurst, parameters)
        result = np.zeros(lags.shape)
        result[is_positive] = values[1:] / values[0]
        return result

    def at_unit_lag(self, hurst: float, parameters: Values) -> float:
        """v(T), by which the user's variogram is divided."""
        return float(self._checked(np.ones(1), hurst, parameters)[0])

    def failure(self, problem: str, hurst: float, parameters: Values) -> ValueError:
        """The error to raise for a problem. It names the model and the values."""
        values = {"hurst": hurst, **parameters} if self.uses_hurst else parameters
        listed = ", ".join(f"{name}={value:.6g}" for name, value in values.items())
        where = f", with {listed}," if listed else ""
        return ValueError(f"The variogram of the model {self.name!r}{where} {problem}")

    def check_validity(self, hurst: float, parameters: Values, step: float) -> None:
        """Raise unless the motion's covariance matrix is positive semidefinite.

        The motion is tested alone, since measurement error can hide a negative
        variance. The test times are multiples of `step`.

        The increments between the test times have the covariance matrix -D V D' / 2,
        where V holds the variogram at each pair of times, and D takes differences.
        """
        lags = step * np.abs(np.subtract.outer(self._test_times, self._test_times))
        variogram = self(lags, hurst, **parameters)
        covariance = -np.diff(np.diff(variogram, axis=0), axis=1) / 2
        least = np.linalg.eigvalsh(covariance)[0]
        if least < -ROUNDING_OF_EIGENVALUES * variogram.max():
            problem = (
                "is not conditionally negative definite: it gives some combination of "
                "increments a negative variance. Check the formula and the bounds."
            )
            raise self.failure(problem, hurst, parameters)

    def _trial_values(self) -> Array:
        """v at the test times for a few values of the parameters, and two of H.

        The first axis is that of H.
        """
        lags = self._test_times[1:]
        trials = [
            {
                name: axis.value(axis.first + fraction * (axis.last - axis.first))
                for name, axis in self._ranges.items()
            }
            for fraction in (0.5, 0.2, 0.8)
        ]
        return np.array(
            [[self._checked(lags, hurst, x) for x in trials] for hurst in (0.3, 0.7)]
        )

    def _checked(self, lags: Array, hurst: float, parameters: Values) -> Array:
        """v at these lags, which are in the sample's units and begin with 1."""
        values = self._evaluated(lags * self._time_unit, hurst, parameters)
        if values.shape != lags.shape or values.dtype.kind not in "iuf":
            problem = (
                "must return one real number for each lag. For lags of shape "
                f"{lags.shape} it returned shape {values.shape}, of type "
                f"{values.dtype}."
            )
            raise self.failure(problem, hurst, parameters)
        is_valid = np.isfinite(values) & (values > -ROUNDING_OF_VALUES * values[0])
        if not is_valid.all():
            first = is_valid.argmin()
            problem = (
                f"is {values[first]:.6g} at lag {lags[first] * self._time_unit:.6g}. "
                "A mean squared increment must be positive and finite, even with a "
                "parameter at its bound. Check the formula and the bounds."
            )
            raise self.failure(problem, hurst, parameters)
        return values.astype(float, copy=False)

    def _evaluated(self, lags: Array, hurst: float, parameters: Values) -> Array:
        if self._function is None:
            raise ValueError(
                f"This needs the variogram of the model {self.name!r}, which was lost "
                "when the fit was pickled. Define it with def at the top level of a "
                "module or notebook, with the same formula where the fit is saved and "
                "where it is loaded."
            )
        try:
            with np.errstate(all="ignore"):  # The values are checked afterwards.
                return np.asarray(self._function(lags, hurst, **parameters))
        except Exception as error:
            problem = f"raised {error!r} for an array of {len(lags):,} lags."
            raise self.failure(problem, hurst, parameters) from error

    # The function is pickled apart from the rest, so that a fit survives without it.

    def __getstate__(self) -> dict[str, Any]:
        try:
            function = pickle.dumps(self._function)
        except (pickle.PicklingError, AttributeError, TypeError):
            function = pickle.dumps(None)
        return {**vars(self), "_function": function}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        try:
            self._function = pickle.loads(state["_function"])
            # It is found by its name, which another formula may have taken since.
            is_same = np.allclose(self._trial_values(), self._fingerprint, atol=0)
        except (AttributeError, ImportError, ValueError):
            is_same = False
        if not is_same:
            self._function = None

    def __deepcopy__(self, memo: dict[int, Any]) -> "CustomVariogram":
        return self  # It never changes, and a copy must not lose the function.


def in_sample_units(model: Model, time_unit: float, longest_lag: float) -> Model:
    """The user's model, with lags counted in the sample's unit of time."""
    variogram = CustomVariogram(model, time_unit, longest_lag)
    return Model(variogram, name=model.name, parameters=search_ranges(model))
