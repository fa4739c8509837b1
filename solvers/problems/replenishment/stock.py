"""Gathers `on_hand`, `on_order` and the lines of `supply`, and finds the stock that is in no danger of expiring."""

import numpy as np

from schemas.common import Notice
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import KEEPS
from solvers.inventory.supply import ON_HAND, Supply
from solvers.numeric.elementwise import Array, Mask
from solvers.problems.replenishment.timing import LONGEST_LIFE_DAYS, periods_until
from solvers.sales import Panel, Sales
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.row_dates import counted
from solvers.sales.supply_lines import SupplyLines, name_rows

_DAY = np.timedelta64(1, "D")
# Stock is safe from expiry if it would sell out even at this share of its recent pace, with these units to spare.
_SLOWEST_PACE, _SPARE_UNITS = 0.25, 4


def read_stock(sales: Sales) -> tuple[Supply, dict[str, Mask]]:
    """All that the items have, and the items to flag for it."""
    on_hand, coming, items = sales.numbers("on_hand"), sales.lists("on_order"), np.arange(len(sales))
    owners = items.repeat(list(map(len, coming)))
    periods = np.arange(len(owners)) - owners.searchsorted(owners) + 0.0
    parts = [
        (items, on_hand, np.full(len(items), ON_HAND), np.full(len(items), np.nan)),
        (owners, np.array([units for each in coming for units in each], float), periods, np.nan * periods),
    ]
    flags: dict[str, Mask] = {}
    if (lines := sales.supply_lines()) is not None:
        dated, flags = _dated(lines, sales)
        parts.append(dated)
        _warn_of_double_count(
            sales, (on_hand > 0) & dated.has((dated.due == ON_HAND) & (dated.quantity > 0), len(sales))
        )
    return Supply.of(*map(np.concatenate, zip(*parts, strict=True))), flags


def without_far_expiry(rules: Rules, supply: Supply, panel: Panel) -> tuple[Rules, Supply]:
    """Expiry takes a far longer reckoning, which what is sure to be sold first does not need."""
    frequency, recent = FREQUENCIES[panel.period], panel.units[:, : panel.past]
    paces = [_mean(recent[:, -round(span) :]) for span in (frequency.moving_average, frequency.quarter, frequency.year)]
    # Only those who take the oldest can be counted on to clear it.
    pace = _SLOWEST_PACE * (1 - rules.newest_first) * np.min(paces, axis=0)
    stock = np.bincount(supply.item, supply.quantity, len(pace)) + _SPARE_UNITS
    order = np.maximum(rules.pack, rules.least) + 2 * np.max(paces, axis=0) * (rules.review + 2 * rules.lead_std)
    life = np.where(np.isfinite(rules.life), rules.life, 0)
    rules = rules._replace(life=np.where(pace * life > stock + order, KEEPS, rules.life))
    is_dated = np.isfinite(supply.expires)
    time_left = np.where(is_dated, supply.expires, 0) - supply.due.clip(0)
    is_safe = is_dated & (pace[supply.item] * time_left > stock[supply.item]) & np.isinf(rules.life[supply.item])
    return rules, supply._replace(expires=np.where(is_safe, KEEPS, supply.expires))


def _dated(lines: SupplyLines, sales: Sales) -> tuple[Supply, dict[str, Mask]]:
    start = sales.first_days(1)[0]
    due = np.nan_to_num(periods_until(lines.due, sales), nan=ON_HAND, neginf=ON_HAND)
    is_far = lines.expires > start + LONGEST_LIFE_DAYS * _DAY
    expires = np.where(is_far, KEEPS, periods_until(lines.expires + _DAY, sales))
    is_spent, is_real = expires <= due.clip(0), lines.quantity > 0
    if (is_never_sold := is_spent & is_real & (due > 0)).any():
        message = (
            f"left out {name_rows(lines.row[is_never_sold])} of supply, since it expires before it is due and so "
            "cannot be sold: correct one of the two dates"
        )
        sales.warnings.append(Notice(code="rows_skipped", message=message))
    if (is_overdue := (lines.due < start) & is_real & ~is_spent).any():
        message = (
            f"{name_rows(lines.row[is_overdue])} of supply should have come before {start}, and will still be "
            "counted as coming: remove what has come or was cancelled, or correct its date"
        )
        sales.warnings.append(Notice(code="overdue_supply", message=message))
    supply = Supply(lines.item, lines.quantity * ~is_spent, due, expires)
    flags = {"overdue": is_overdue, "expired_stock": is_spent & is_real & ~is_never_sold}
    return supply, {flag: supply.has(chosen, len(sales)) for flag, chosen in flags.items()}


def _warn_of_double_count(sales: Sales, has_both: Mask) -> None:
    if has_both.any():
        message = (
            f"the lines of supply with no due date were added to on_hand for {counted(has_both.sum(), 'item')}, "
            f"such as {sales.name(int(has_both.argmax()))}: if they are the same stock, give it only once"
        )
        sales.warnings.append(Notice(code="stock_added", message=message))


def _mean(units: Array) -> Array:
    return np.asarray(np.nansum(units, axis=1) / np.maximum(np.isfinite(units).sum(1), 1))
