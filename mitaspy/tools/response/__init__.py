"""How fast one node answers the change that a deck imposes."""

from mitaspy.tools.response.curve import SHARES, StepResponse
from mitaspy.tools.response.in_situ import InSitu
from mitaspy.tools.response.measure import Response, measure_response

__all__ = ["SHARES", "InSitu", "Response", "StepResponse", "measure_response"]
