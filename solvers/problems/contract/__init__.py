"""The `contract` problem. Its formulation opens `solver.py`."""

from solvers.problems.contract.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
