"""Problem types, layouts, cost and feasibility, and the run that every method reports to."""
