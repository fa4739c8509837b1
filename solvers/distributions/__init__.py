"""Turns a distribution in a request into a `Variable` to compute with."""

from solvers.distributions.base import Variable
from solvers.distributions.building import build, build_over, is_quick
from solvers.distributions.table import Table

__all__ = ["Table", "Variable", "build", "build_over", "is_quick"]
