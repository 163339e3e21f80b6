"""The exact sweep for several rows."""
