"""The minimum, maximum and cap by which one item is ordered again and again."""

from solvers.problems.reorder.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
