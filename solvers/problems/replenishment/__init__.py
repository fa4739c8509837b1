"""From a sales history to an order for every item."""

from solvers.problems.replenishment.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
