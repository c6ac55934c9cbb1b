"""TEC2, Thermal Desktop's thermoelectric cooler, written out as plain statements.

The properties are the usual quadratic fits for bismuth telluride, in kelvins, with the aspect ratio in cm.
"""

from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.logic.header.arguments import array_address, array_at, array_word, text_of, whole_number
from mitaspy.logic.header.templates import generate, name, total
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line
from mitaspy.network.changes import unknown_reference
from mitaspy.network.network import Network
from mitaspy.network.numbering import reference_to

FORM = "TEC2('S', cold, hot, conductors, areas, mode, I, V, P, aspect, couples, S, R, K)"
UNITS = {"LENGTH": "M", "TPOWER": "W"}
_GIVEN_POWER = -3
_MODULE = """
    TEC_AREA = AREA
    TEC_COLD = COLD/TEC_AREA - ABSZRO
    TEC_HOT = HOT/TEC_AREA - ABSZRO
    TEC_MEAN = 0.5*(TEC_COLD + TEC_HOT)
    S = 2.E-9*N*(22224. + (930.6 - 0.9905*TEC_MEAN)*TEC_MEAN)
    R = 2.E-8*N*(5112. + (163.4 + 0.6279*TEC_MEAN)*TEC_MEAN)/(100.*ASPECT)
    K = 2.E-6*N*(62605. + (0.4131*TEC_MEAN - 277.7)*TEC_MEAN)*(100.*ASPECT)
    TEC_EMF = S*(TEC_HOT - TEC_COLD)
    I = 0.
    V = 0.
    IF (P.NE.0.) THEN
        I = (SQRT(TEC_EMF**2 + 4.*R*P) - TEC_EMF)/(2.*R)
        V = P/I
    ENDIF
    TEC_INTO_COLD = (0.5*R*I - S*TEC_COLD)*I/TEC_AREA
    TEC_INTO_HOT = (0.5*R*I + S*TEC_HOT)*I/TEC_AREA
"""
_PAIR = """
    G = K*AREA/TEC_AREA
    COLD = COLD + AREA*TEC_INTO_COLD
    HOT = HOT + AREA*TEC_INTO_HOT
"""


def check_units(arguments: list[s.Expression], card: Span) -> None:
    given = [text_of(each, card) for each in arguments]
    if len(given) != 2 or UNITS.get(given[0]) != given[1]:
        raise DeckError(error("unsupported", "TECUNITS supports only 'LENGTH','m' and 'TPOWER','W'", card))


def lower_tec2(arguments: list[s.Expression], card: Span, network: Network) -> list[Line]:
    def refusal(message: str, code: str = "bad-argument") -> DeckError:
        return DeckError(error(code, f"TEC2 {message}", card, f"the form is {FORM}"))

    def value(letter: str, number: float) -> s.Name:
        if network.address(letter, own := f"{submodel}.{abs(number):.0f}") is None:
            raise DeckError(unknown_reference(network, letter, own, card))
        return name(reference_to(letter, own))

    if len(arguments) != 14:
        raise refusal(f"takes 14 arguments, not {len(arguments)}", "bad-call")
    if (mode := whole_number(arguments[5], card)) != _GIVEN_POWER:
        raise refusal(
            f"is supported in mode −3 only, which takes the power, and not in mode {mode}", "unsupported"
        )
    if network.control("TMPZRO") < -400:
        raise refusal("is supported in kelvins and degrees Celsius only", "unsupported")
    submodel = text_of(arguments[0], card)
    addresses = [array_address(each, network, card) for each in arguments[1:5]]
    cold, hot, conductors, sizes = (array_at(network, each, card).tolist() for each in addresses)
    if not len(cold) == len(hot) == len(conductors) == len(sizes) > 0 or not sum(sizes) > 0:
        raise refusal("needs a cold node, a hot node, a conductor and an area for each pair")
    areas = [array_word(network, addresses[3] + at) for at in range(1, len(sizes) + 1)]
    at_cold, at_hot = (
        total(s.Chain(area, [("*", value("T", node))]) for area, node in zip(areas, face, strict=True))
        for face in (cold, hot)
    )
    parts = dict(zip(["I", "V", "P", "ASPECT", "N", "S", "R", "K"], arguments[6:], strict=True))
    lines = generate(_MODULE, card, AREA=total(areas), COLD=at_cold, HOT=at_hot, **parts)
    for area, a, b, g in zip(areas, cold, hot, conductors, strict=True):
        lines += generate(
            _PAIR, card, AREA=area, COLD=value("Q", a), HOT=value("Q", b), G=value("G", g), K=parts["K"]
        )
    return lines
