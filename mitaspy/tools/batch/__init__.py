"""Many runs: finds the decks of an archive, and runs each in a process that may safely die."""
