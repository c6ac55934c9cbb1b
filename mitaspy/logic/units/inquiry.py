"""What INQUIRE may ask, and the answers for a connection. They are gfortran's."""

from typing import NamedTuple

Answer = bool | int | str

QUESTIONS = {
    **dict.fromkeys(["EXIST", "OPENED", "NAMED"], "logical"),
    **dict.fromkeys(["NUMBER", "RECL", "NEXTREC"], "integer"),
    **dict.fromkeys(["NAME", "ACCESS", "SEQUENTIAL", "DIRECT", "BLANK", "ACTION"], "character"),
    **dict.fromkeys(["FORM", "FORMATTED", "UNFORMATTED"], "character"),
}
_LONGEST_RECORD = 2**31 - 1


class Connection(NamedTuple):
    """A unit that is connected."""

    unit: int
    name: str = ""
    form: str = "FORMATTED"
    action: str = "READWRITE"
    blanks_are_zeros: bool = False
    record_length: int = 0


def answers(exists: bool, connection: Connection | None, name: str = "") -> dict[str, Answer]:
    """A question with no answer here leaves its variable as it is."""
    name = connection.name if connection else name
    found: dict[str, Answer] = {
        "EXIST": exists,
        "OPENED": connection is not None,
        "NAMED": bool(name),
        "NEXTREC": 0,
    }
    if name:
        found["NAME"] = name
    if connection is None:
        undefined = dict.fromkeys(["ACCESS", "FORM", "BLANK", "ACTION"], "UNDEFINED")
        unknown = dict.fromkeys(["SEQUENTIAL", "DIRECT", "FORMATTED", "UNFORMATTED"], "UNKNOWN")
        return {**found, **undefined, **unknown, "NUMBER": -1, "RECL": -1}
    blank = "ZERO" if connection.blanks_are_zeros else "NULL"
    return {
        **found,
        **{form: "YES" if form == connection.form else "NO" for form in ("FORMATTED", "UNFORMATTED")},
        "NUMBER": connection.unit,
        "RECL": connection.record_length or _LONGEST_RECORD,
        "ACCESS": "SEQUENTIAL",
        "SEQUENTIAL": "YES",
        "DIRECT": "NO",
        "FORM": connection.form,
        "BLANK": blank if connection.form == "FORMATTED" else "UNDEFINED",
        "ACTION": connection.action,
    }
