"""A table of sales as items by periods, with what is known, what is unknown and what is only a lower bound."""

from solvers.sales.panel import Panel
from solvers.sales.reading import Sales

__all__ = ["Panel", "Sales"]
