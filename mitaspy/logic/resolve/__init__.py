"""From syntax to instructions in which every name has become an address."""
