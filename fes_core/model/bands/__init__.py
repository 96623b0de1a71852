"""A band describes the shape g(ε) of a cell's density of states, and its thermal integrals."""
