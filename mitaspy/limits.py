"""What a deck may ask of the machine."""

from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Diagnostic, Findings, Span, error

_MOST_ERRORS = 1_000


class Limits(NamedTuple):
    """Bounds on a deck and its run. Each default is far above any real deck that we know."""

    file_bytes: int = 150_000_000
    cards: int = 5_000_000
    logic_characters: int = 3_000_000  # blanks aside, and ten more for each card
    card_columns: int = 2_000
    nodes: int = 2_000_000
    conductors: int = 5_000_000
    words: int = 20_000_000  # of ARRAY DATA, and again of the logic's variables
    characters: int = 5_000_000  # of all CHARACTER variables together
    nesting: int = 60  # of brackets, of IF and DO, and of calls
    loops: int = 10_000_000  # passes in one run of a block; a costly pass counts as several
    solver_calls: int = 20_000
    steps: int = 20_000_000
    output_bytes: int = 2_000_000_000
    open_files: int = 200

    def exceeded(self, name: str, what: str, span: Span | None = None) -> Diagnostic:
        """The error for `what` going past the limit called `name`."""
        message = f"{what}: the limit is {getattr(self, name):,}"
        return error("limit", message, span, f"if this is meant, raise it with --limit {name}=N")


DEFAULT_LIMITS = Limits()


def give_up_if_hopeless(findings: Findings) -> None:
    """Nobody reads so many errors, and each takes time to explain."""
    if findings.errors > _MOST_ERRORS:
        last = error(
            "limit", f"reading stopped after {_MOST_ERRORS:,} errors", None, "correct the first ones"
        )
        raise DeckError(*findings.sorted(), last)
