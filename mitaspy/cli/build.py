"""`mitaspy build`"""

from os.path import realpath
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.diagnostics import DeckError, counted, error
from mitaspy.logic.units import PARTIAL
from mitaspy.output.destinations import same_file
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.tools.build import building


@click.command()
@click.argument("body", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, metavar="DECK", help="Write the deck here.")
@click.option(
    "--refine", type=click.IntRange(1), default=1, metavar="N", help="Multiply the cells along each axis."
)
@click.option("--four-pi", is_flag=True, help="Double a cylinder's conduction, as the 1985 report did.")
@options.as_json
def build(body: Path, output: Path | None, refine: int, four_pi: bool, as_json: bool) -> None:
    """Write a deck from a body's dimensions and materials.

    BODY is a TOML file; `mitaspy examples pandey_ash` copies out some to start from.
    The deck goes to standard output, and prints θ and the temperature at each probe when it is run.
    """
    if output and any(same_file(body, name) for name in (output, Path(f"{realpath(output)}{PARTIAL}"))):
        message = f"-o {output} would overwrite the body file"
        raise DeckError(error("bad-output", message, None, "choose another name"))
    built = building.build(body, refine, four_pi)
    if output:
        ResultFile(output, built.text).finish(complete=True)
    if as_json:
        streams.output().write(_document(built, body, output) + "\n", flush=True)
    elif not output:
        streams.output().write(built.text, flush=True)
    messages = streams.messages()
    size = f"{counted(built.nodes, 'node')} and {counted(built.conductors, 'conductor')}"
    wrote = f"; wrote {output}" if output else ""
    messages.say(f"{body}: {size}, to {built.end:g} s in steps of {built.step:g} s{wrote}")
    for reading, final in built.columns:
        fate = "has no θ, as it does not settle at a new value" if final is None else f"settles at {final:g}"
        place = f"{reading.distance:.2g} m from node {reading.nearest}"
        messages.say(f"probe {reading.probe.name} is {place}, and {fate}")


def _document(built: building.Built, body: Path, output: Path | None) -> str:
    return document(
        "build",
        "complete",
        body=str(body),
        files=[str(output)] if output else [],
        nodes=built.nodes,
        conductors=built.conductors,
        end=built.end,
        output_interval=built.interval,
        step=built.step,
        probes=[
            {
                "name": column.reading.probe.name,
                "nearest_node": column.reading.nearest,
                "final_temperature": column.final,
                "theta_variable": column.theta,
                "temperature_variable": column.temperature,
            }
            for column in built.columns
        ],
        text=built.text,
    )
