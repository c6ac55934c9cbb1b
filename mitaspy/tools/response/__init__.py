"""How fast one node answers the change that a deck imposes."""

from mitaspy.tools.response.curve import SHARES, Curve
from mitaspy.tools.response.in_situ import InSitu
from mitaspy.tools.response.measure import Response, measure_response

__all__ = ["SHARES", "Curve", "InSitu", "Response", "measure_response"]
