"""Turns whatever stops one statement from being resolved into a diagnostic, so that the rest go on."""

from collections.abc import Iterator
from contextlib import contextmanager

from mitaspy.diagnostics import DeckError
from mitaspy.limits import give_up_if_hopeless
from mitaspy.logic.formats import FormatError
from mitaspy.logic.parse.text import StatementText
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import FeatureLacking
from mitaspy.logic.resolve.scope import Scope
from mitaspy.logic.resolve.values import TypeClash


@contextmanager
def resolving(scope: Scope, text: StatementText, is_local: bool = False) -> Iterator[Expressions]:
    """A statement is local if it has no effect unless its routine is called."""
    findings = scope.shared.findings
    give_up_if_hopeless(findings)
    try:
        yield Expressions(scope, text)
    except DeckError as fault:
        give_up_if_hopeless(findings)  # this may be what an inner `resolving` raised
        if is_local and isinstance(fault, FeatureLacking):
            scope.lacking.append(fault.diagnostics[0])
        else:
            findings.add(fault.diagnostics[0])
    except TypeClash as clash:
        findings.error("wrong-type", str(clash), text.card)
    except FormatError as fault:
        findings.error("bad-format", str(fault), text.card)
    except RecursionError:
        findings.error("bad-statement", "this statement is nested too deeply", text.card, "split it")
