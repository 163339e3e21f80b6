"""Pyomo formulations and the one place that runs them on HiGHS."""
