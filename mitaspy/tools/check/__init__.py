"""`check`: summarises a deck and warns of likely mistakes, without running it."""
