"""Text, JSON, plots and progress."""
