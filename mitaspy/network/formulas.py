"""The input values of a HEADER deck that follow expressions, bound to their words."""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter

from mitaspy.deck.header.expressions import evaluate, references
from mitaspy.deck.header.syntax import Formula
from mitaspy.diagnostics import Findings
from mitaspy.network.network import BoundFormula, Network, split_reference


def bind_formulas(
    formulas: Iterable[Formula], network: Network, findings: Findings
) -> tuple[BoundFormula, ...]:
    """Each after those that it depends on."""
    bound: dict[int, BoundFormula] = {}
    for formula in formulas:
        inputs = {name: network.locate(name) for name in references(formula.expression)}
        for name in (name for name, address in inputs.items() if address is None):
            letter, own = split_reference(name) or ("T", name)
            numbering = network.numbering(letter)
            message = f"{name} refers to {numbering.noun} {own}, which {numbering.block} does not define"
            code = "unknown-conductor" if letter == "G" else "unknown-node"
            findings.error(code, message, formula.span, numbering.nearest(own))
        if (address := _target(formula, network)) is not None and None not in inputs.values():
            bound[address] = BoundFormula(address, formula, {name: at or 0 for name, at in inputs.items()})
    try:
        order = TopologicalSorter({at: each.inputs.values() for at, each in bound.items()}).static_order()
        return tuple(bound[address] for address in order if address in bound)
    except CycleError as cycle:
        formula = bound[cycle.args[1][0]].formula
        findings.error("bad-value", f"{formula.target} is defined through itself", formula.span)
        return ()


def _target(formula: Formula, network: Network) -> int | None:
    if formula.element:
        start = network.address("A", ".".join(formula.target.rsplit(".A", 1)))
        return None if start is None else start + formula.element
    address, sources = network.locate(formula.target), network.layout["SOURCE"]
    is_source = address is not None and sources.start <= address < sources.stop
    return address - sources.start + network.layout["BASE"].start if address and is_source else address


def worked_out(
    network: Network, changed: dict[int, float] | None, findings: Findings, code: str
) -> dict[int, float]:
    """The values of the formulas that depend on the changed words, or of all. A changed word stays so."""
    values = dict(changed or {})

    def reader(inputs: dict[str, int]) -> Callable[[str], float]:
        return lambda name: values.get(inputs[name], float(network.words[inputs[name]]))

    capacitances = network.layout["CAP"]
    for address, formula, inputs in network.submodels.formulas if network.submodels else ():
        if address in values or (changed is not None and values.keys().isdisjoint(inputs.values())):
            continue
        try:
            values[address] = evaluate(formula.expression, reader(inputs))
        except (ArithmeticError, ValueError):
            message = "a value here is too large, divides by zero or is out of range"
            findings.error(code, message, formula.span)
            continue
        if capacitances.start <= address < capacitances.stop and values[address] <= 0:
            message = (
                f"{formula.target} comes to {values[address]:g}, which would change the kind of its node"
            )
            findings.error(code, message, formula.span, "a diffusion node's capacitance is above zero")
    return values
