"""Numerical tools that know nothing of prices or stock."""
