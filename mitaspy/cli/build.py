"""`mitaspy build`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import print_document
from mitaspy.output.destinations import check_spares_input
from mitaspy.tools.build import building, report
from mitaspy.tools.build.saving import save_deck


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
    check_spares_input(body, output, "body file")
    built = building.build(body, refine, four_pi)
    notes = save_deck(built.text, output) if output else []
    if as_json:
        print_document(report.build_document(built, body, output, notes))
    elif not output:
        streams.output().write(built.text, flush=True)
    streams.messages().diagnostics(notes)
    streams.messages().say(*report.summary(built, body, output))
