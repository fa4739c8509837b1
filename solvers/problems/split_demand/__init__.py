"""The `split-demand` problem. Its formulation opens `solver.py`."""

from solvers.problems.split_demand.solver import PROBLEM, SHADE, Stocked, solve

__all__ = ["PROBLEM", "SHADE", "Stocked", "solve"]
