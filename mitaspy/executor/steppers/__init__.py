"""The steppers that need no events: the deck's own steps, and those for networks that no logic drives."""
