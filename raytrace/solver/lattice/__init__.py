"""The solver for an empty box, whose images form a lattice."""
