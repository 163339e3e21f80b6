"""Searches for several rows."""
