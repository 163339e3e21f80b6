"""Lower bounds, certificates and their checker."""
