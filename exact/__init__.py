"""Dynamic programs and branch-and-bound."""
