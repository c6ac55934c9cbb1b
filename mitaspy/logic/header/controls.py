"""Control constants that differ between submodels. The network takes one step, so the strictest holds."""

from collections.abc import Iterator

from mitaspy.deck.header.syntax import HeaderData
from mitaspy.deck.header.tables import STRICTEST
from mitaspy.diagnostics import Span
from mitaspy.logic.header.inputs import InputWriter
from mitaspy.logic.header.names import word
from mitaspy.logic.header.routines import OwnedRoutine
from mitaspy.logic.header.templates import applied, generate, name, shared
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line

_IS_DUE = """
    DUE = 0
    IF (NSOL.LE.1 .OR. BEGUN.EQ.0. .OR. TIMEN.GE.TIMEND .OR. TIMEN.GE.LAST + 0.999999*INTERVAL) THEN
        DUE = 1
        LAST = TIMEN
    ENDIF
"""


def _set_control(statement: s.Statement | None) -> tuple[str, str] | None:
    """The owner and the name of the constant that a statement sets, as a look-up sets its last argument."""
    if isinstance(statement, s.If):
        return _set_control(statement.then)
    target = statement.target if isinstance(statement, s.Assign) else None
    if isinstance(statement, s.Call) and statement.arguments:
        target = statement.arguments[-1]
    owner, _, own = target.text.rpartition(".") if isinstance(target, s.Name) else ("", "", "")
    return (owner or "GLOBAL", own) if own in STRICTEST else None


class SubmodelControls:
    """The constants that are split: for each, the owners that have their own words. GLOBAL is the rest."""

    def __init__(self, header: HeaderData, routines: list[OwnedRoutine]) -> None:
        self.header = header
        self.printing = list(
            dict.fromkeys(e.submodel or "GLOBAL" for e in routines if e.syntax.name == "OUTPUT CALLS")
        )
        owners = {control: {owner or "GLOBAL" for owner in each} for control, each in header.controls.items()}
        for routine in routines:
            for found in filter(None, (_set_control(each.statement) for each in routine.syntax.lines)):
                if found[0] != "GLOBAL" and len(self._sharers(found[1])) > 1:
                    owners.setdefault(found[1], set()).add(found[0])
        self.split = {control: sorted(each | {"GLOBAL"}) for control, each in owners.items()}

    def _sharers(self, control: str) -> list[str]:
        return self.printing if control == "OUTPUT" else list(self.header.submodels)

    def at_start(self, writer: InputWriter, card: Span) -> Iterator[Line]:
        for control, owners in self.split.items():
            for owner in owners:
                own, given = name(f"{owner}.{control}"), self.header.controls.get(control, {})
                if (key := owner * (owner != "GLOBAL")) in given:
                    writer.assign(own, given[key], card)
                    yield from writer.take()
                else:
                    yield from generate("X = Y", card, X=own, Y=word(control))

    def after(self, statement: s.Statement | None, card: Span) -> Iterator[Line]:
        """What must follow a statement that sets a split constant."""
        owner, control = _set_control(statement) or ("", "")
        if control not in self.split:
            return
        for each in self.split[control] if owner == "GLOBAL" else ():
            yield from generate("X = Y", card, X=name(f"{each}.{control}"), Y=shared(control))
        if control != "OUTPUT":
            values = [name(f"{each}.{control}") for each in self._sharers(control)]
            strictest = applied(STRICTEST[control].replace("LEAST", "LEAST OF"), *values)
            yield from generate("X = Y", card, X=word(control), Y=strictest)

    def before_routine(self, card: Span) -> Iterator[Line]:
        if "OUTPUT" in self.split:
            yield from generate("BEGUN = 0.", card)
            for owner in self.printing:
                yield from generate("IF (X.EQ.0.) X = (TIMEND - TIMEO)/100.", card, X=name(f"{owner}.OUTPUT"))

    def due(self, owner: str) -> s.Name | None:
        """The variable that says whether a submodel's OUTPUT CALLS is to run, unless all run together."""
        return name(f"{owner or 'GLOBAL'}.DUE") if "OUTPUT" in self.split else None

    def before_outputs(self, card: Span) -> Iterator[Line]:
        for owner in self.printing if "OUTPUT" in self.split else ():
            parts = {"DUE": "DUE", "LAST": "LAST", "INTERVAL": "OUTPUT"}
            yield from generate(_IS_DUE, card, **{key: name(f"{owner}.{own}") for key, own in parts.items()})

    def after_outputs(self, card: Span) -> Iterator[Line]:
        """The interval becomes the time until the next submodel is due."""
        if "OUTPUT" in self.split and self.printing:
            waits = [
                s.Chain(name(f"{owner}.LAST"), [("-", shared("TIMEN")), ("+", name(f"{owner}.OUTPUT"))])
                for owner in self.printing
            ]
            yield from generate("BEGUN = 1.\nX = Y", card, X=word("OUTPUT"), Y=applied("LEAST OF", *waits))
