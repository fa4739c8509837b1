"""The `multi-period` problem. Its formulation opens `solver.py`."""

from solvers.problems.multi_period.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
