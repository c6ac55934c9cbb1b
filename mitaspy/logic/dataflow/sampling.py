"""Why a deck's logic must run at the deck's own steps."""

from typing import NamedTuple

from mitaspy.diagnostics import Span


class Sampling(NamedTuple):
    """A card that ties the logic to those steps. `is_proved` says that it can mean nothing else."""

    span: Span
    reason: str  # follows "this card"
    is_proved: bool
    has_limit: bool = False  # whether all the logic keeps its meaning as the steps shorten
