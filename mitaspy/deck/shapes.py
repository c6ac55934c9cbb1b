"""Which values each card option takes, and how a card's values fall into groups."""

import re
from functools import cache

# What each field of a shape may be, in the kinds of cards.Value. R stands for a plain number.
_FIELDS = {"n": "i", "k": "i", "d": "i", "g": "i", "a": "i", "b": "i", "A": "a", "F": "[Rk]", "B": "[Ra]"}
_FIELDS |= dict.fromkeys("TCQG", "[Rk]") | dict.fromkeys("wxyzp", "R") | {"T": "R", "...": "(?:ii)*"}

_ONE, _TWO = "A,F", "B1,F1,B2,F2"  # B is an array or a plain number
_TABLES = {"SIV": _ONE, "SPV": _ONE, "BIV": _ONE, "CGS": _ONE, "DIV": _TWO, "DPV": _TWO, "CGD": _TWO}
_GENERATED_TABLES = {"SIM": _ONE, "SPM": _ONE, "DIM": _TWO, "DPM": _TWO}
GENERATED = ("GEN", *_GENERATED_TABLES)
IN_TIME = {
    "TVS": "At,Ay,F",
    "TVD": "At1,Ay1,F1,At2,Ay2,F2",
    "CYC": "A,F,phase,period",
    "PER": "At,Ay,F,phase,period",
}
UNSUPPORTED = ("PIV", "PIM", "THR", "DLT", "CNV")

Shapes = dict[str, tuple[str, ...]]

SHAPES: dict[str, Shapes] = {
    "NODE DATA": {
        "": ("n,T,C",),
        "CAL": ("n,T,w,x,y,z",),
        "GEN": ("n,k,d,T,C", "n,k,d,T,w,x,y,z"),
        "SIT": ("n,T,A,F",),
        **{option: (f"n,T,{tail}",) for option, tail in _TABLES.items()},
        **{option: (f"n,k,d,T,{tail}",) for option, tail in _GENERATED_TABLES.items()},
    },
    "SOURCE DATA": {
        "": ("n,Q",),
        "GEN": ("n,k,d,Q",),
        **dict.fromkeys(["SIT", "SIV"], (f"n,{_ONE}",)),
        **dict.fromkeys(["DIT", "DTV"], (f"n,{_TWO}",)),
        **{option: (f"n,{tail}",) for option, tail in IN_TIME.items()},
    },
    "CONDUCTOR DATA": {
        "": ("g,a,b,...,G",),
        "FAC": ("x",),
        **{option: (f"g,a,b,...,{IN_TIME[option]}",) for option in ("TVS", "PER")},
        "CAL": ("g,a,b,...,w,x,y,z",),
        "GEN": ("g,k,dg,a,da,b,db,G", "g,k,dg,a,da,b,db,w,x,y,z"),
        **{option: (f"g,a,b,...,{tail}",) for option, tail in _TABLES.items()},
        **{option: (f"g,k,dg,a,da,b,db,{tail}",) for option, tail in _GENERATED_TABLES.items()},
    },
}

# A parameter run changes values, not the network.
CHANGE_SHAPES: dict[str, Shapes] = {
    "NODE DATA": {"": ("n,T,x",)},
    "SOURCE DATA": {"": ("n,x",)},
    "CONDUCTOR DATA": {"": ("g,x", "g,a,b,x")},
}


def field_kinds(shape: str) -> list[str]:
    """A pattern of value kinds for each field of a shape, taking one node pair only."""
    return [_FIELDS[field[0]].replace("R", "r") for field in shape.split(",") if field != "..."]


@cache
def _pattern(shapes: tuple[str, ...], number: str) -> re.Pattern[str]:
    def fields(shape: str) -> str:
        plain = number if len(number) == 1 else f"[{number}]"
        kinds = (_FIELDS[field if field == "..." else field[0]] for field in shape.split(","))
        return "".join(plain if kind == "R" else kind.replace("R", number) for kind in kinds)

    return re.compile("|".join(map(fields, shapes)))


def groupings(kinds: str, shapes: tuple[str, ...]) -> list[tuple[int, ...]]:
    """The ways, two at most, to cut a card's values into groups, each as the groups' ends.

    The original programs told a node number from a value by the decimal point, so a reading in
    which every value has one comes first. Only where there is none may an integer be a value.
    """
    for number in ("r", "ri"):
        pattern = _pattern(shapes, number)
        ways: dict[int, list[tuple[int, ...]]] = {0: [()]}
        for start in range(len(kinds)):
            if start in ways:
                for end in range(start + 1, len(kinds) + 1):
                    if len(ways.get(end, ())) < 2 and pattern.fullmatch(kinds, start, end):
                        ways.setdefault(end, []).extend((*way, end) for way in ways[start][:2])
        if len(kinds) in ways:
            return ways[len(kinds)][:2]
    return []


def describe(option: str, shapes: tuple[str, ...]) -> str:
    forms = (shape.replace(",...", "").replace("B", "A").replace(",", ", ") for shape in shapes)
    return " or ".join(f"`{option} {form}`".replace("` ", "`", 1) for form in forms)
