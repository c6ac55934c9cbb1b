"""Fortran's intrinsic functions, under their generic and their specific names."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from mitaspy.logic.operators import BINARY, Fault, whole
from mitaspy.logic.parse.syntax import Type

_MANY = 10_000


class Intrinsic(NamedTuple):
    """An intrinsic function, with the type and number of its arguments."""

    function: Callable[..., Any]
    result: Type | None  # None: real if any argument is, otherwise integer
    takes: Literal["number", "character"] = "number"
    least: int = 1
    most: int = 1

    def accepts(self, types: Sequence[Type]) -> bool:
        wanted = ("integer", "real") if self.takes == "number" else ("character",)
        return self.least <= len(types) <= self.most and all(type in wanted for type in types)


def _nearest(x: float) -> float:
    fraction, units = math.modf(x)
    return units + math.copysign(1.0, x) if abs(fraction) >= 0.5 else units


def _remainder(a: float, b: float) -> float:
    if not b:
        raise ZeroDivisionError
    return math.fmod(a, b)


def _character(code: float) -> str:
    if not 0 <= code < 256:
        raise Fault(f"there is no character with the code {code:g}")
    return chr(int(code))


def _in_degrees(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: function(math.radians(x))


def _to_degrees(function: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: math.degrees(function(*values))


def _table() -> dict[str, Intrinsic]:
    two: dict[str, Any] = {"least": 2, "most": 2}
    many: dict[str, Any] = {"least": 2, "most": _MANY}
    families = {
        "ABS IABS DABS": Intrinsic(abs, None),
        "INT IFIX IDINT": Intrinsic(whole, "integer"),
        "NINT IDNINT": Intrinsic(lambda x: whole(_nearest(x)), "integer"),
        "FLOOR": Intrinsic(lambda x: whole(math.floor(x)), "integer"),
        "CEILING": Intrinsic(lambda x: whole(math.ceil(x)), "integer"),
        "REAL FLOAT SNGL DBLE DFLOAT": Intrinsic(float, "real"),
        "AINT DINT": Intrinsic(lambda x: math.modf(x)[1], "real"),
        "ANINT DNINT": Intrinsic(_nearest, "real"),
        "MOD AMOD DMOD": Intrinsic(_remainder, None, **two),
        "MODULO": Intrinsic(lambda a, b: a % b, None, **two),
        "SIGN ISIGN DSIGN": Intrinsic(lambda a, b: abs(a) if b >= 0 else -abs(a), None, **two),
        "DIM IDIM DDIM": Intrinsic(lambda a, b: max(a - b, 0.0), None, **two),
        "DPROD": Intrinsic(BINARY["*"], "real", **two),
        "ATAN2 DATAN2": Intrinsic(math.atan2, "real", **two),
        "LOG ALOG DLOG": Intrinsic(math.log, "real"),
        "LOG10 ALOG10 DLOG10": Intrinsic(math.log10, "real"),
        "ASIN DASIN ARSIN": Intrinsic(math.asin, "real"),
        "ACOS DACOS ARCOS": Intrinsic(math.acos, "real"),
        "ATAN2D DATAN2D": Intrinsic(_to_degrees(math.atan2), "real", **two),
        "COTAN DCOTAN": Intrinsic(lambda x: 1 / math.tan(x), "real"),
        "IAND": Intrinsic(lambda a, b: float(int(a) & int(b)), "integer", **two),
        "IOR": Intrinsic(lambda a, b: float(int(a) | int(b)), "integer", **two),
        "IEOR": Intrinsic(lambda a, b: float(int(a) ^ int(b)), "integer", **two),
        "CHAR ACHAR": Intrinsic(_character, "character"),
        "ICHAR IACHAR": Intrinsic(lambda text: float(ord((text or " ")[0])), "integer", "character"),
        "LEN": Intrinsic(lambda text: float(len(text)), "integer", "character"),
        "LEN_TRIM LNBLNK": Intrinsic(lambda text: float(len(text.rstrip(" "))), "integer", "character"),
        "INDEX": Intrinsic(lambda text, part: text.find(part) + 1.0, "integer", "character", **two),
        "TRIM": Intrinsic(lambda text: text.rstrip(" "), "character", "character"),
        "ADJUSTL": Intrinsic(lambda text: text.lstrip(" ").ljust(len(text)), "character", "character"),
        "ADJUSTR": Intrinsic(lambda text: text.rstrip(" ").rjust(len(text)), "character", "character"),
    }
    for name, extreme in (("MAX", max), ("MIN", min)):
        families[f"{name} {name}0"] = Intrinsic(extreme, None, **many)
        families[f"A{name}0 A{name}1 D{name}1"] = Intrinsic(extreme, "real", **many)
        families[f"{name}1"] = Intrinsic(lambda *values, f=extreme: whole(f(values)), "integer", **many)
    for name in ("SQRT", "EXP", "SIN", "COS", "TAN", "ATAN", "SINH", "COSH", "TANH", "ERF", "ERFC", "GAMMA"):
        families[f"{name} D{name}"] = Intrinsic(getattr(math, name.lower()), "real")
    for name in ("SIN", "COS", "TAN"):
        families[f"{name}D D{name}D"] = Intrinsic(_in_degrees(getattr(math, name.lower())), "real")
        families[f"A{name}D DA{name}D"] = Intrinsic(_to_degrees(getattr(math, f"a{name.lower()}")), "real")
    for name in ("LT", "LE", "GT", "GE"):
        families[f"L{name}"] = Intrinsic(BINARY[f"character.{name}."], "logical", "character", **two)
    return {name: intrinsic for names, intrinsic in families.items() for name in names.split()}


INTRINSICS = _table()

# These are the language's own, unless EXTERNAL says otherwise. A user's function replaces any of the others.
STANDARD = frozenset(
    """
    ABS ACOS AIMAG AINT ALOG ALOG10 AMAX0 AMAX1 AMIN0 AMIN1 AMOD ANINT ASIN ATAN ATAN2 CHAR COS COSH DABS
    DACOS DASIN DATAN DATAN2 DBLE DCOS DCOSH DDIM DEXP DIM DINT DLOG DLOG10 DMAX1 DMIN1 DMOD DNINT DPROD DSIGN
    DSIN DSINH DSQRT DTAN DTANH EXP FLOAT IABS ICHAR IDIM IDINT IDNINT IFIX INDEX INT ISIGN LEN LGE LGT LLE
    LLT LOG LOG10 MAX MAX0 MAX1 MIN MIN0 MIN1 MOD NINT REAL SIGN SIN SINH SNGL SQRT TAN TANH
    """.split()  # noqa: SIM905
)
OF_COMPLEX = ("AIMAG", "CABS", "CCOS", "CDABS", "CEXP", "CLOG", "CMPLX", "CONJG", "CSIN", "CSQRT", "DCMPLX")
