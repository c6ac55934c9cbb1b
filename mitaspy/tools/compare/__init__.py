"""Compares two results by value, whichever program wrote them."""
