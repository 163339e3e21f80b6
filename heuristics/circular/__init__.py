"""Searches for the one-way loop."""
