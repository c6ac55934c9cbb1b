"""`audit` against `run` of the same deck, as whole processes."""

import os
from collections.abc import Iterator
from pathlib import Path

from measuring import Row, group, whole_processes
from spacecraft import spacecraft

# An audit that does not pass exits with 1, which is no failure here.
AUDIT = """
from mitaspy.cli import main
try:
    main()
except SystemExit as end:
    raise SystemExit(end.code not in (0, 1))
"""


def _row(folder: Path, work: str, deck: Path, most: float) -> Row:
    run = "-m", "mitaspy", "run", deck, "--out", folder / "audited"
    return Row(f"`audit`, {work}", "`run`", *whole_processes(folder, ("-c", AUDIT, "audit", deck), run), most)


@group
def audit_cost(folder: Path) -> Iterator[Row]:
    for size in 49, 400:
        deck = folder / f"spacecraft{size}.dat"
        deck.write_text(spacecraft(size).text("FWDBCK", 10.0, 1))
        yield _row(folder, f"{size} nodes, one orbit", deck, 30)
    if real := os.environ.get("MITASPY_REFERENCE_DIR"):
        yield _row(folder, "a real tank wall", Path(real, "tank_wall/deck.sin").absolute(), 5)
