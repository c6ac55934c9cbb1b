"""Numbers as an audit words them."""


def figure(value: float) -> str:
    """Three digits, with no exponent for thousands."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e7 else f"{value + 0.0:.3g}"


def percent(share: float) -> str:
    return f"{figure(100 * share)}%"
