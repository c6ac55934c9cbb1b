"""Turns scanned text into a deck. It changes a card only where one reading fits, and marks the rest."""

from mitaspy.tools.repair.layout import write_deck
from mitaspy.tools.repair.loading import explain_refusal, load_repaired
from mitaspy.tools.repair.mend import Repair, repair_source
from mitaspy.tools.repair.sheet import Change, Doubt

__all__ = ["Change", "Doubt", "Repair", "explain_refusal", "load_repaired", "repair_source", "write_deck"]
