"""The `multichannel` problem. Its formulation opens `solver.py`."""

from solvers.problems.multichannel.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
