"""Whether a deck's printed temperatures were right, why not, and what would mend them."""

from mitaspy.tools.audit.results import Audit
from mitaspy.tools.audit.verdict import DEFAULT_TOLERANCE, audit_model

__all__ = ["DEFAULT_TOLERANCE", "Audit", "audit_model"]
