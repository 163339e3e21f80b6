"""The block semidefinite bound."""
