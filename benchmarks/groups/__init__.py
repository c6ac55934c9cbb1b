"""The rows of the table. `run.py` finds every function in this folder that is marked `@group`."""
