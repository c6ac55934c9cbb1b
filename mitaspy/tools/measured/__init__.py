"""A sensor's response times and time constants, from a logged step response."""

from mitaspy.tools.measured.analysis import MeasuredResponse, analyse_record
from mitaspy.tools.measured.record import Record, choose_record

__all__ = ["MeasuredResponse", "Record", "analyse_record", "choose_record"]
