"""`check`: what a careful engineer would query in a deck, without running it."""
