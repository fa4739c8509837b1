"""The `data-driven` problem. Its formulation opens `solver.py`."""

from solvers.problems.data_driven.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
