"""Takes a deck through every stage before the run."""

from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.includes import with_includes
from mitaspy.deck.inputs import InputFiles
from mitaspy.deck.reader import read_deck
from mitaspy.deck.source import Source
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Diagnostic, Findings, Span
from mitaspy.executor.successor import other_readings
from mitaspy.limits import Limits
from mitaspy.logic import Program, compile_logic
from mitaspy.network.build import build_network
from mitaspy.network.changes import parameter_changes
from mitaspy.network.network import Changes, Network


class Model(NamedTuple):
    """A deck that is ready to run, any number of times."""

    deck: Deck
    network: Network
    program: Program
    limits: Limits
    diagnostics: tuple[Diagnostic, ...]  # the warnings from loading it
    folder: Path | None  # where the files that it reads are
    parameter_changes: tuple[Changes, ...]  # one for each of the deck's parameter runs
    inputs: tuple[Path, ...] = ()  # the further files that loading it read: included, inserted and binary


def load_model(source: Source, limits: Limits, folder: Path | None = None) -> Model:
    """Raises DeckError, with the faults of every stage."""
    findings = Findings()
    inputs = InputFiles(folder, limits, len(source.text))
    source = with_includes(source, inputs, findings)
    if source.is_header:
        from mitaspy.deck.header.reader import read_header_deck

        deck = read_header_deck(source, inputs, findings, limits)
    else:
        deck = read_deck(source, findings, limits)
    network = build_network(deck, findings, limits)
    program = compile_logic(deck, network, findings, limits)
    changes = tuple(parameter_changes(run.changes, network, source, findings) for run in deck.parameter_runs)
    findings.raise_errors()
    for note in () if deck.header else other_readings(deck, network, program):
        findings.add(note)
    if len(network.nodes) and not program.solver_calls:
        execution = deck.logic.get("EXECUTION")
        findings.warn(
            "no-solver",
            "the deck calls no solution routine, so no temperature is computed",
            execution.header if execution else Span(source.name),
            "it has no OPERATIONS: if it is part of an export, run the .inp file that inserts it"
            if deck.header and not execution
            else f"put one in {deck.dialect.spell('EXECUTION')}, such as FWDBCK for a transient or STDSTL "
            "for the steady state",
        )
    return Model(deck, network, program, limits, findings.sorted(), folder, changes, inputs.paths)
