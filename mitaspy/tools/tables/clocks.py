"""Dates and clock times, as loggers and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from mitaspy.arrays import FloatArray

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)"
    rf"|\d\d?[- ]{_MONTH}[- ](?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = (
    r"(?P<first>\d{1,5}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d))?(?:[.,:](?P<fraction>\d++))?"
    r"(?: ?(?P<half>[AP])M)?(?: ?(?:Z|UTC|GMT|(?P<zone>[-+]\d\d:?\d\d)))?"
)
CLOCK = rf"(?i:(?:(?P<date>{_DATE})(?:T|,? +|$))?(?:{_TIME})?)"
_IS_CLOCK = re.compile(CLOCK)
_DAY = 86400.0


def is_clock(cell: str) -> bool:
    return bool(cell and _IS_CLOCK.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether a cell holds a date and no time of day."""
    return bool((found := _IS_CLOCK.fullmatch(cell)) and found["date"] and not found["first"])


def elapsed_seconds(cells: Sequence[str]) -> tuple[FloatArray, list[str]]:
    """The seconds from the first clock time to each, and what had to be assumed.

    Raises ValueError, with the cell's index, for a date that the calendar lacks.
    """
    found = [_IS_CLOCK.fullmatch(cell) if cell else None for cell in cells]
    clocks = [clock for clock in found if clock]
    pairs = [clock for clock in clocks if clock["first"] and not clock["third"]]
    in_minutes = any(clock["fraction"] for clock in pairs)
    notes = []
    if pairs and not in_minutes and not any(clock["date"] or clock["half"] for clock in pairs):
        notes.append(f"{pairs[-1][0]} is read as hours and minutes")
    times = np.array([_time_of_day(clock, in_minutes) if clock else math.nan for clock in found])
    known = np.flatnonzero(np.isfinite(times))
    if all(clock["date"] for clock in clocks):
        days = _days({at: clock["date"] for at, clock in enumerate(found) if clock}, notes)
        times[known] += _DAY * (days - days[0])
    else:
        period = 3600.0 if in_minutes else _DAY  # the clock starts again at midnight
        times[known[1:]] += period * np.cumsum(np.diff(times[known]) < -period / 2)
    return np.round(times - times[known[0]], 9), notes


def _time_of_day(clock: re.Match[str], in_minutes: bool) -> float:
    fields = [int(clock[name] or 0) for name in ("first", "second", "third")]
    hours, minutes, seconds = [0, *fields[:2]] if in_minutes and not clock["third"] else fields
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "P")
    if zone := clock["zone"]:
        hours, minutes = hours - int(zone[:3]), minutes - int(zone[0] + zone[-2:])
    return 3600.0 * hours + 60.0 * minutes + seconds + float(f"0.{clock['fraction'] or 0}")


def _days(dates: dict[int, str], notes: list[str]) -> FloatArray:
    """Where 01/02/2024 may be either, the order of day and month that makes the record shorter is taken."""
    readings, faults = {}, []
    for order in "day", "month":
        numbers = {text: _day_number(text, order) for text in set(dates.values())}
        if wrong := [at for at, text in dates.items() if numbers[text] is None]:
            faults.append(wrong[0])
        else:
            readings[order] = np.array([numbers[text] for text in dates.values()], dtype=float)
    if not readings:
        raise ValueError(max(faults))
    order = min(readings, key=lambda order: np.abs(np.diff(readings[order])).sum())
    if len({np.diff(days).tobytes() for days in readings.values()}) > 1:
        notes.append(f"dates such as {next(iter(dates.values()))} are read with the {order} first")
    return readings[order]


def _day_number(text: str, first: str) -> int | None:
    fields = re.findall(r"\d+|[a-z]+", text.lower())
    if len(fields[0]) == 4 and fields[0].isdigit():
        year, month, day = fields
    elif fields[0].isalpha() or (first == "month" and fields[1].isdigit()):
        month, day, year = fields
    else:
        day, month, year = fields
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return date(century + int(year), number, int(day)).toordinal()
    except ValueError:
        return None
