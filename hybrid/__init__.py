"""The table of methods, and the strategies that combine them."""
