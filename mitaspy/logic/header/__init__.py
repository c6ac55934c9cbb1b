"""The logic of a HEADER deck, rewritten as the four blocks that every solver and analysis knows."""
