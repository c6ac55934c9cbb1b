"""An audit as JSON."""

import math
from typing import Any

from mitaspy.tools.audit import Audit


def audit_entry(audit: Audit) -> dict[str, Any]:
    """Everything but the histories and the diagnostics. A number that is not finite becomes null."""
    fields = audit._asdict().items()
    return {name: _plain(value) for name, value in fields if name not in ("histories", "diagnostics")}


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
