"""What `fit_model` returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fbm import _validate
from fbm._estimation import ConfidenceInterval, Curve, pvalue_text, tail_of
from fbm._measured.models.displacements import displacements
from fbm._measured.models.estimate import Estimate
from fbm._measured.models.profile import cutoff
from fbm._measured.models.scales import EachScale
from fbm._measured.models.solver import one_thread

APPROXIMATION = "Vecchia's approximation to the likelihood"


class Account(NamedTuple):
    """What `report` may say of a fit."""

    is_exact: bool
    at_edge: bool
    failed: list[str]  # The assumptions whose failure spoils the estimate.
    caveat: str  # If the intervals are too short.


@dataclass(frozen=True, repr=False, eq=False)
class ModelFit:
    """What :func:`fit_model` returns.

    Attributes
    ----------
    hurst : float
        The estimate of H, in [0.01, 0.99].
    stderr : float
        The width of the 95% interval over 3.92. Quote the interval itself, which
        may be lopsided.
    scale : float
        For a path, the standard deviation of its motion along one axis in one unit
        of `times`, free of error and blur. The mean squared displacement along an
        axis is ``scale**2 * t**(2 * hurst)``. For noise, that of one value. With
        ``scale="each"``, the median over the tracks.
    error : float
        The standard deviation of measurement error, as fitted or as given.
    fit_pvalue : float
        The p-value of a test that the errors of prediction are uncorrelated and
        hold no cycle; a small one means a poor fit.
    warnings : tuple of str
        The text of each :class:`FitWarning` that was issued.
    """

    hurst: float
    stderr: float
    scale: float
    error: float
    fit_pvalue: float
    warnings: tuple[str, ...]
    _estimate: Estimate = field(kw_only=True)
    _account: Account = field(kw_only=True)

    @one_thread()
    def confidence_interval(
        self, confidence_level: float = 0.95, *, of: str = "hurst"
    ) -> ConfidenceInterval:
        """The values that the profile likelihood does not reject.

        Parameters
        ----------
        confidence_level : float
            In (0, 1).
        of : str
            ``"hurst"``, ``"scale"``, or ``"error"`` if that was fitted. For H, an end
            of 0 or 1 means that the data set no limit on that side. Each of the
            others takes about as long as the fit. That of a median scale allows
            for which tracks happened to be filmed, and needs ten or more.
        """
        rise, fit = cutoff(tail_of(confidence_level)), self._estimate
        if _validate.choice("of", of, ("hurst", "scale", "error")) == "hurst":
            return ConfidenceInterval(*fit.interval(rise))
        if of == "error" and "error" not in fit.unknowns:
            raise ValueError("The error was not fitted; pass error=True to fit it.")
        return ConfidenceInterval(*fit.size_interval(of, rise).tolist())

    @one_thread()
    def by_track(self) -> dict[str, Any]:
        """H and the scale of each track alone, however short.

        The estimate is the posterior median, with a flat prior on H. So a short track
        is drawn towards 1/2: use the pooled fit, never the mean of these. An error that
        was fitted is integrated out for each track, with its share of the variance of
        a step uniform; one that was given is kept. A drift that the tracks have in
        common is taken out first.

        Returns
        -------
        dict of numpy.ndarray
            Ready for ``pandas.DataFrame``: ``"name"``, ``"steps"``, ``"hurst"``,
            ``"low"`` and ``"high"`` (the central 95% interval), and ``"scale"``. H is
            NaN for a track with one reading, or one that never moves.
        """
        problem, sample = self._estimate.problem, self._estimate.sample
        drift, error = problem.likelihood.drift, problem.known_error
        each = EachScale(sample, drift, problem.model, error)
        steps = np.zeros((len(sample.names), sample.axes.max() + 1), int)
        np.add.at(steps, (sample.tracks, sample.axes), 1)
        columns = np.array(sample.names), steps.max(axis=1), *each.one_by_one().T
        names = "name", "steps", "hurst", "low", "high", "scale"
        return dict(zip(names, columns, strict=True))

    def _account_(self) -> Account:
        return self._account

    @one_thread()
    def _picture_(self) -> Curve:
        return displacements(self._estimate)

    def __repr__(self) -> str:
        problem, (low, high) = self._estimate.problem, self._estimate.usual
        scale = "median scale" if isinstance(problem, EachScale) else "scale"
        lines = [
            f"fBm fitted to {problem.likelihood.sample.described()}",
            *([] if problem.likelihood.solver.is_exact else [f"by {APPROXIMATION}"]),
            f"H = {self.hurst:.3f}, 95% interval {low:.3f} to {high:.3f}",
            f"{scale} {self.scale:.3g}, measurement error {self.error:.3g}",
            f"test of fit: {pvalue_text(self.fit_pvalue)}",
            *(f"Warning: {text}" for text in self.warnings),
        ]
        return "\n  ".join(lines)
