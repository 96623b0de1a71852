"""Initial guesses for the solver. They affect its speed, and never stand as results."""
