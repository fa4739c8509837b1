"""A price for every item of a catalogue, from its sales history."""

from solvers.problems.repricing.solver import PROBLEM, solve

__all__ = ["PROBLEM", "solve"]
