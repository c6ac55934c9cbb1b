"""The PAUSE statement, which is compiled as a call."""

from .base import Context
from .kinds import Label
from .routine import routine


@routine("seen", transfers=True)
def pause(remark: Label, *, context: Context) -> None:
    """Warns, since nobody is there to wait for"""
    message = f"the logic reached PAUSE {remark}".strip() + ", and the run goes on"
    context.findings.warn("pause", message, context.span, "old routines often pause where they have failed")
