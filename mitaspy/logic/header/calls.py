"""Rewrites the calls that a HEADER deck makes of its program, where plain statements can say what they do."""

from collections.abc import Callable

import numpy as np

from mitaspy.deck.evidence import Unverified
from mitaspy.deck.header.blocks import refuse
from mitaspy.deck.header.syntax import HeaderData
from mitaspy.deck.header.tables import FLUID, OPTIMISER, RESTARTS
from mitaspy.diagnostics import DeckError, Span, counted, error
from mitaspy.logic.header import cooler
from mitaspy.logic.header.arguments import known_address, text_of
from mitaspy.logic.header.loads import lower_loadq
from mitaspy.logic.header.routines import BUILD
from mitaspy.logic.header.templates import applied, generate, line, name, shared
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.library.header import HEADER_LIBRARY, LOOK_UPS
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line
from mitaspy.logic.resolve.scope import Globals

VENDOR_FILES = ("SAVE", "DPCS", "RESAVE", "CRASH")
REPORTS = ("QMAP", "NODMAP", "SUBMAP")
REFUSED = {
    "RESTAR": RESTARTS,
    **dict.fromkeys(["SOLVER", "PSWEEP", "DVSWEEP"], OPTIMISER),
    **dict.fromkeys(["LMPTAB", "LMXTAB", "PTHTAB", "TIETAB", "CHGLMP", "CHOKER"], FLUID),
}
# The routines that become one statement: its arguments, and what it does. Only memory vouches for them.
SIMPLE = {
    "NODTRN": ("S, N, I", "sets I to the storage position of node N"),
    "CONTRN": ("S, N, I", "sets I to the storage position of conductor N"),
    "ARYTRN": ("S, N, I", "sets I to the storage position of array N"),
    "MODTRN": ("S, I", "sets I to the position of the submodel"),
    "HTRNOD": ("S, N", "holds node N at its temperature, from the next solution routine on"),
    "RELNOD": ("S, N", "lets node N go again"),
    "DRPMOD": ("S", "holds every node of the submodel, from the next solution routine on"),
    "ADDMOD": ("S", "lets them go again"),
}
_FINDERS = {"NODTRN": "INTNOD", "CONTRN": "INTCON", "ARYTRN": "ARRAY OF"}
_FIRST_FREE_UNIT = 1000


class CallRewriter:
    """The rewriter of a deck's calls. `own` names the routines that the deck supplies itself."""

    def __init__(self, globals_: Globals, header: HeaderData, own: set[str]) -> None:
        self.shared, self.header, self.own, self.network = globals_, header, own, globals_.network
        self.builds: list[tuple[set[str], Span]] = []
        globals_.library.update(HEADER_LIBRARY)
        globals_.library.update({f"{each} AS BCD": LIBRARY[each] for each in LOOK_UPS if each in LIBRARY})
        self._rewriters: dict[str, Callable[[s.Call, Span], list[Line]]] = {
            BUILD: self._build,
            "LOADQ": lambda call, card: lower_loadq(
                call.arguments, card, header, self.network, globals_.library
            ),
            "TEC2": lambda call, card: cooler.lower_tec2(call.arguments, card, self.network),
            "TECUNITS": self._units,
            "USRFIL": self._user_file,
            **dict.fromkeys([*VENDOR_FILES, *REPORTS, *REFUSED], self._passed_over),
            **dict.fromkeys(SIMPLE, self._simple),
            **dict.fromkeys(LOOK_UPS, self._look_up),
        }

    def rewritten(self, call: s.Call, card: Span) -> list[Line] | None:
        """None if the call stays as it is."""
        rewriter = None if call.name.text in self.own else self._rewriters.get(call.name.text)
        return rewriter(call, card) if rewriter else None

    def _build(self, call: s.Call, card: Span) -> list[Line]:
        self.builds.append((built := {text_of(each, card) for each in call.arguments}, card))
        lines = generate("NMACT = COUNT", card, COUNT=len(built))
        for at, each in enumerate(self.header.submodels, 1):
            lines += generate("BUILT_(AT) = IS", card, AT=at, IS=int(each in built))
        return lines

    def _units(self, call: s.Call, card: Span) -> list[Line]:
        cooler.check_units(call.arguments, card)
        return []

    def _passed_over(self, call: s.Call, card: Span) -> list[Line]:
        routine, findings = call.name.text, self.shared.findings
        if routine in REFUSED:
            refuse(routine, REFUSED[routine], card, findings)
        elif routine in REPORTS:
            message = f"{routine} prints a map in a layout that is not known: the call is skipped"
            findings.warn("skipped-call", message, card, "`mitaspy check --json` lists the network")
        elif not any(each.code == "skipped-call" and each.severity == "note" for each in findings.sorted()):
            message = f"{routine} and any other calls that only save the vendor's own files are skipped"
            findings.note("skipped-call", message, card, "--csv saves every temperature")
        return []

    def _simple(self, call: s.Call, card: Span) -> list[Line]:
        routine, arguments = call.name.text, call.arguments
        form, meaning = SIMPLE[routine]
        _check_count(call, card, form, form.count(",") + 1)
        self.shared.relies_on(Unverified("routine", f"{routine}({form})", meaning, card))
        submodel = applied("SUBMODEL", arguments[0])
        if routine in ("DRPMOD", "ADDMOD"):
            return generate("DROPPED_(AT) = IS", card, AT=submodel, IS=int(routine == "DRPMOD"))
        if routine in ("HTRNOD", "RELNOD"):
            node = applied("NODE AT", applied("INTNOD", submodel, arguments[1]))
            return generate("HELD_(AT) = IS", card, AT=node, IS=int(routine == "HTRNOD"))
        place = applied(_FINDERS[routine], submodel, arguments[1]) if routine in _FINDERS else submodel
        return generate("I = PLACE", card, I=arguments[-1], PLACE=place)

    def _user_file(self, call: s.Call, card: Span) -> list[Line]:
        _check_count(call, card, "unit, file, status", 2, 3)
        unit, file, *status = call.arguments
        template = "UNITS = UNITS + 1\nUNIT = FIRST + UNITS"
        given = [(None, unit), (name("FILE"), file), *((name("STATUS"), each) for each in status)]
        return [
            *generate(template, card, UNIT=unit, FIRST=_FIRST_FREE_UNIT),
            line(s.Transfer("OPEN", [*given], []), card),
        ]

    def _look_up(self, call: s.Call, card: Span) -> list[Line]:
        return [line(self.look_up(call.name.text, call.arguments), card)]

    def look_up(self, routine: str, arguments: list[s.Expression]) -> s.Call:
        """The call of a look-up. Where the BCD form's gives the same, it serves, as those go in batches."""
        place, stride = LOOK_UPS[routine]
        address = known_address(arguments[place], self.network) if place < len(arguments) else None
        if (
            address in self.network.array_addresses
            and address is not None
            and f"{routine} AS BCD" in self.shared.library
        ):
            xs = self.network.words[self.network.array(address)][::stride]
            if len(xs) > 1 and np.diff(xs).min() > 0 and not (routine.startswith("DA") and xs[0]):
                routine += " AS BCD"
        return s.Call(name(routine), arguments)


def _check_count(call: s.Call, card: Span, form: str, *counts: int) -> None:
    if len(call.arguments) not in counts:
        message = f"{call.name.text} takes {counted(counts[0], 'argument')}, not {len(call.arguments)}"
        raise DeckError(error("bad-call", message, card, f"the form is {call.name.text}({form})"))


def open_user_files(header: HeaderData) -> list[Line]:
    """USER1 and USER2 go to the results folder, whatever folder their names had."""
    lines = []
    for option in "USER1", "USER2":
        if option in header.options:
            file, card = header.options[option]
            texts = {"FILE": file.strip("'\"").replace("\\", "/").rpartition("/")[2], "ACTION": "WRITE"}
            given = [(name(key), s.Constant("character", text)) for key, text in texts.items()]
            lines.append(line(s.Transfer("OPEN", [(None, shared(f"N{option}")), *given], []), card))
    return lines
