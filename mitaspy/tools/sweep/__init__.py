"""`sweep`: one deck, run for every combination of some values."""
