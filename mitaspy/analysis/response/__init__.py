"""How fast one node answers the change that a deck imposes."""

from mitaspy.analysis.response.curve import SHARES, Curve
from mitaspy.analysis.response.in_situ import InSitu
from mitaspy.analysis.response.measure import Response, measure_response

__all__ = ["SHARES", "Curve", "InSitu", "Response", "measure_response"]
