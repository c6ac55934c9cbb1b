"""Where a run's results go: files, standard streams, a terminal, JSON."""
