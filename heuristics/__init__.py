"""Compiled kernels and the searches built on them."""
