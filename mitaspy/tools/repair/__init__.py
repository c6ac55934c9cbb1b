"""Turns scanned text into a deck. It changes a card only where one reading fits, and marks the rest."""

from mitaspy.tools.repair.passes import explain_refusal, load_repaired, repair_source
from mitaspy.tools.repair.writer import write_deck

__all__ = ["explain_refusal", "load_repaired", "repair_source", "write_deck"]
