"""Time-integration schemes."""
