"""Text to syntax: encodings, blocks, cards and the grammar of the data blocks."""
