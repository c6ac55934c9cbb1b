"""What a column's heading says: a name, a unit, a node, or the time."""

import re

_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs"], 1e-6),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["day", "days"], 86400.0),
}
UNIT = (
    r"(?:(?:°|º|deg(?:rees?)?\.?)[ _]?[CFKR]?|[CFKR℃℉%]|celsius|fahrenheit|kelvin|rankine"
    rf"|[mk]?[WVJ]|watts?|ohms?|Ω|btu(?:/(?:hr?|s|sec))?|{'|'.join(_SECONDS)})"
)
_IS_UNIT = re.compile(rf"{UNIT}|[(\[].*[)\]]|[-–—]|units?:?|\w+(/\S+)+|[hms:.]+:[hms:.]+", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*\S) *[(\[]((?!\d+[)\]]).*)[)\]]", re.DOTALL)
_SUFFIXED = re.compile(rf"(.*?[^\s,/_])(?: in |[\s,/_]+)({UNIT})", re.IGNORECASE)
_NODE = re.compile(r"(?:T|NODE|TEMP(?:ERATURE)?(?: +(?:OF +)?NODE)?)?[ _(#]*0*(\d+)\)?", re.IGNORECASE)
_IS_NODE = re.compile(r"(\w+\.)?T\d+")
_IN_SUBMODEL = re.compile(r"([A-Z]\w*)\.T?0*(\d+)", re.IGNORECASE)
_TIMES = (  # the surest first
    re.compile(r"time", re.IGNORECASE),
    re.compile(
        r"(elapsed|rel(ative)?\.?|test|run)[ _]?time|time[ _]elapsed|elapsed|time[nom]", re.IGNORECASE
    ),
    re.compile(r"t|(?i:zeit|temps|tiempo|tempo|time[ _]?stamp|date[ _/&]*time|seconds|secs?|minutes|hours)"),
)
_SCALE = re.compile(
    r"(?:°|º|deg(?:rees?)?\.?)?[ _]?([CFKR]|celsius|fahrenheit|kelvin|rankine)", re.IGNORECASE
)
_REMARKS = re.compile(r"(remark|note|comment|description|label|event|status)s?", re.IGNORECASE)
_LONGEST = 200  # characters of a heading that are searched for a unit


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit: `T1 (degC)` and `Node 1, degC` both give T1 and degC."""
    name, unit = " ".join(heading.split()), ""
    if len(name) <= _LONGEST and (parts := _BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name)):
        is_extreme = parts[2].lower() == "min" and parts.re is _SUFFIXED and time_rank(parts[1], "s") is None
        name, unit = (name, "") if is_extreme else (parts[1], parts[2].strip())
    if node := _IN_SUBMODEL.fullmatch(name):
        return f"{node[1].upper()}.T{node[2]}", unit
    return f"T{node[1]}" if (node := _NODE.fullmatch(name)) else name, unit


def is_node(name: str) -> bool:
    """Whether it is T10 or PANEL.T10."""
    return bool(_IS_NODE.fullmatch(name))


def is_unit(cell: str) -> bool:
    return bool(_IS_UNIT.fullmatch(cell))


def is_remarks(name: str) -> bool:
    return bool(_REMARKS.fullmatch(name))


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, or None for any other unit."""
    return _SECONDS.get(unit.lower().rstrip("."))


def temperature_scale(unit: str) -> str:
    """C, F, K or R; empty for any other unit."""
    found = _SCALE.fullmatch(unit.replace("℃", "C").replace("℉", "F"))
    return found[1][0].upper() if found else ""


def time_rank(name: str, unit: str = "") -> int | None:
    """How surely a heading names the time, from 0 for the surest; None if it does not."""
    rank = next((rank for rank, pattern in enumerate(_TIMES) if pattern.fullmatch(name)), None)
    return len(_TIMES) if rank is None and name == "T" and seconds_in(unit) else rank
