"""The `store-online` problem. Its formulation opens `solver.py`."""

from solvers.problems.store_online.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
