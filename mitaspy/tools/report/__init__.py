"""One page that explains a model: its network, its histories and extremes, and where its heat goes."""

from mitaspy.tools.report.gathering import Report, gather_report
from mitaspy.tools.report.limits import read_limits
from mitaspy.tools.report.page import index_page, report_page

__all__ = ["Report", "gather_report", "index_page", "read_limits", "report_page"]
