"""Branch-and-bound on the block semidefinite bound."""
