"""Searches for one row."""
