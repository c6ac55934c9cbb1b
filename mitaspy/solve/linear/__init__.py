"""Linear solvers: factorisations, and iterations that need none."""
