"""What the logic of a step means when the step changes, found by data-flow analysis."""
