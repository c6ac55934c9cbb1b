"""Numbers and findings as an audit words them."""

from mitaspy.tools.audit.results import Variable


def figure(value: float) -> str:
    """Three digits, with no exponent for thousands."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value + 0.0:.3g}"


def percent(share: float) -> str:
    return f"{figure(100 * share)}%"


def misprint(variable: Variable) -> str:
    """What is wrong with a message, or nothing for any other result."""
    if not variable.is_message:
        return ""
    return "is written, and should not be" if variable.legacy else "is never written, and should be"
