"""Readers, writers, generators and example instances."""
