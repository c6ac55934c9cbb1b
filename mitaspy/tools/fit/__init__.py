"""Adjusts a deck's values until it matches measured temperatures."""

from mitaspy.tools.fit.estimates import Estimate
from mitaspy.tools.fit.fitting import Fit, FitOptions, fit_model

__all__ = ["Estimate", "Fit", "FitOptions", "fit_model"]
