"""`fit_model` and `assess`: one likelihood, as chapter 10 derives it.

    sample              what the caller gave, as a table of steps
    models              each a variogram with named unknowns; a new one goes here
    solver              from a variogram, each step's error of prediction
    likelihood, scales  from those, a deviance: with one scale, or one for each track
    profile             its least value as one unknown moves, and so an interval
    estimate            all of that for one model, with its residuals

`fit` makes one estimate and `assessment` a list. Both test the `assumptions` on the
residuals, and `corrections` takes out of the steps what is not their own.
"""

from fbm._measured.models.assessment import Assessment, assess
from fbm._measured.models.fit import ModelFit, fit_model

__all__ = ["Assessment", "ModelFit", "assess", "fit_model"]
