"""Judges a model and its results. It writes no reports."""
