"""Orders for many items under shared limits. The formulation opens `programme.py`."""

from solvers.economics.sharing.branching import LARGE_GAP
from solvers.economics.sharing.programme import Plan, Programme
from solvers.economics.sharing.shortfall import Shortfall, at_least, share

__all__ = ["LARGE_GAP", "Plan", "Programme", "Shortfall", "at_least", "share"]
