"""A sales history, as `replenishment` and `repricing` take it and report on it."""

from schemas.sales.reply import HistoryReport, Period, SalesRow
from schemas.sales.request import SalesOptions, SalesRequest
from schemas.sales.roles import ColumnRoles, FrameRoles, Roles

__all__ = ["ColumnRoles", "FrameRoles", "HistoryReport", "Period", "Roles", "SalesOptions", "SalesRequest", "SalesRow"]
