"""The `newsvendor` problem. Its formulation opens `solvers/economics/ordering.py`."""

from solvers.problems.newsvendor.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
