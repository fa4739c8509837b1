"""The `allocation` problem. Its formulation opens `solvers/economics/sharing/programme.py`."""

from solvers.problems.allocation.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
