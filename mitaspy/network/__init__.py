"""The thermal network as arrays, with its tables, built from a deck's syntax."""
