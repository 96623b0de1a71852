"""Second opinions on the solver, and on FES itself."""
