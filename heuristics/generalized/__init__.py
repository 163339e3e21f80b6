"""Searches for a floor with gaps and constraints."""
