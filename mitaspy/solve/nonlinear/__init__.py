"""Nonlinear solvers: Newton's method, and Anderson acceleration where derivatives are unknown."""
