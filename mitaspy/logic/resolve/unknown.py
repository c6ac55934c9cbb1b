"""The error for a call of a routine that neither the deck nor the library has."""

from typing import TYPE_CHECKING

from mitaspy.deck.sinda_g import ROUTINE_NAMES
from mitaspy.diagnostics import DeckError, did_you_mean
from mitaspy.logic.parse import syntax as s

if TYPE_CHECKING:
    from mitaspy.logic.resolve.expressions import Expressions


def refuse_if_lacking(resolver: "Expressions", name: s.Name, kind: str) -> None:
    """`kind` is SUBROUTINE or FUNCTION."""
    if name.text in ROUTINE_NAMES and not resolver.shared.dialect.is_header:
        message = f"{name.text} is a SINDA/G routine that mitaspy lacks"
        help = f"supply it in the deck's `BCD 3SUBROUTINE` block, from `{kind} {name.text}` to `END`"
        raise resolver.fault("unsupported", message, name, f"{help}; it reaches the model through COMMON")


def unknown_subroutine(resolver: "Expressions", call: s.Call) -> DeckError:
    """A steady routine is offered only for a slip of one character: the name may be a transient's."""
    name, shared = call.name, resolver.shared
    refuse_if_lacking(resolver, name, "SUBROUTINE")
    solvers = {} if call.arguments else shared.dialect.routines
    help = did_you_mean(name.text, [*shared.library, *solvers, *shared.signatures])
    nearest = help.rpartition(" ")[2]
    if nearest in solvers and solvers[nearest].scheme != "steady":
        help += ", a transient routine"
    elif nearest in solvers:
        is_slip = len(nearest) == len(name.text) and sum(map(str.__ne__, nearest, name.text)) == 1
        help = f"{help}, a steady routine" if is_slip else "if it solves a transient, FWDBCK may stand in"
    return resolver.fault("unknown-routine", f"there is no routine {name.text}", name, help)
