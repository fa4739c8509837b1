"""From line totals and discounts to the price and the cost of one unit.

A total is known from a unit price by how it moves with the quantity. Within an item, the slope of log amount on log
units is near 1 for a total, and near 0 or below it for a price.
"""

import math
from collections.abc import Callable
from typing import Literal

import polars as pl

from schemas.common import Notice
from schemas.sales.role_detection import Detected
from schemas.sales.roles import ColumnRoles, counted
from schemas.tables.vocabulary import has_role, letters, words

Scale = Literal["unit", "line"]
# Standard errors between a slope and the one that the heading leads one to expect.
_SURE = 4
_MOST_LINES = 50_000
_CENT = 0.0101


class Amounts:
    """`read` gives a column's numbers and whether they have a % sign. Every series has an entry for each line."""

    def __init__(
        self,
        lines: pl.DataFrame,
        found: Detected,
        sent: ColumnRoles,
        read: Callable[[str, str], tuple[pl.Series, bool]],
        order: Callable[[], pl.Series | None],
    ) -> None:
        """`lines` has `item` and `units`."""
        self._lines, self._units, self._found, self._sent = lines, lines["units"], found, sent
        self._read, self._order = read, order
        self.roles: dict[str, str] = {}
        self.notices: list[Notice] = []

    def unit_cost(self) -> pl.Series | None:
        optional = self._found.optional
        role = next((role for role in ("unit_cost", "total_cost") if role in optional), None)
        return self._for_one_unit(optional[role], role, "unit_cost", "total_cost") if role else None

    def price(self) -> pl.Series | None:
        found = self._found
        revenue = next((name for name in found.revenues if self._sent.revenue or not self._is_of_order(name)), None)
        if not (name := found.optional.get("price") or revenue):
            return None
        price = self._for_one_unit(name, "price" if name != revenue else "revenue", "price", "revenue")
        # A total is net of its discount, unless it says otherwise.
        is_gross = name != revenue or has_role(name, "gross_revenue")
        if "discount" in found.optional and (self._sent.discount or (is_gross and not letters(name).startswith("net"))):
            return self._discounted(price, found.optional["discount"], revenue if name != revenue else None)
        return price

    def _note(self, message: str) -> None:
        self.notices.append(Notice(code="amounts_converted", message=message))

    def _for_one_unit(self, name: str, role: str, of_unit: str, of_line: str) -> pl.Series:
        values, headed = self._read(name, of_unit)[0], "unit" if role == of_unit else "line"
        scale = None if self._found.dated or isinstance(self._found.units, list) else self._scale(values)
        if getattr(self._sent, role) and scale not in (None, headed):
            other, looks = (of_line, "a total for the line") if scale == "line" else (of_unit, "for one unit")
            message = f"by how it moves with the units, {name!r} is {looks}: if so, name it as columns.{other}"
            self.notices.append(Notice(code="amounts_doubtful", message=message))
            scale = None
        if (scale or headed) == "unit":
            self.roles[of_unit] = name
            if headed == "line":
                self._note(f"{name!r} does not grow with the units, so it was taken as the {of_unit} of one")
            return values
        self.roles[of_line] = name
        if headed == "unit":
            self._note(f"{name!r} grows with the units, so it was taken as a total for the line, and divided by them")
        each = _rounded(values / self._units)
        # A ledger writes the value of goods issued as negative.
        return -each if (each < 0).sum() > (each > 0).sum() else each

    def _scale(self, values: pl.Series) -> Scale | None:
        """None where the lines do not show it."""
        lines = self._lines.with_columns(value=values.abs()).filter(pl.col("units") > 0, pl.col("value") > 0)
        if lines.height > _MOST_LINES:
            # By their contents, so that the order of the rows does not matter.
            lines = lines.filter((pl.col("item") ^ pl.col("day").hash()) % (lines.height // _MOST_LINES + 1) == 0)
        x, y = (pl.col(name).log() - pl.col(name).log().mean().over("item") for name in ("units", "value"))
        xx, xy, yy, items, totals, prices = lines.select(
            xx=(x * x).sum(),
            xy=(x * y).sum(),
            yy=(y * y).sum(),
            items=pl.col("item").n_unique(),
            totals=pl.struct("item", pl.col("value").round_sig_figs(3)).n_unique(),
            prices=pl.struct("item", (pl.col("value") / pl.col("units")).round_sig_figs(3)).n_unique(),
        ).row(0)
        if xx < 1e-6 or (spare := lines.height - items - 1) < 4:
            return None
        slope = xy / xx
        error = math.sqrt(max(yy - slope * xy, 0) / spare / xx)
        # Prices repeat, and what is multiplied or divided by a quantity does so less.
        # A price that follows demand has such a slope too, but over a narrow range of units.
        is_plain = prices < 0.6 * totals or (prices <= totals and xx > 0.25 * spare and slope * xy > 0.8 * yy)
        if 0.6 < slope < 1.4 and slope > _SURE * error and is_plain:
            return "line"
        return "unit" if slope < 0.3 and 1 - slope > _SURE * error and totals < prices else None

    def _is_of_order(self, name: str) -> bool:
        """Whether an amount is that of the whole order, written on each of its lines or on the first."""
        if (order := self._order()) is None:
            return False
        lines = self._lines.with_columns(order=order, value=self._read(name, "")[0]).drop_nulls("order")
        lines = lines.filter(pl.col("order") % (lines.height // _MOST_LINES + 1) == 0)
        value = pl.col("value")
        orders = lines.group_by("order").agg(
            is_telling=(value.abs().max() > 0) & ((pl.col("units").n_unique() > 1) | value.is_null().any()),
            is_one=value.drop_nulls().n_unique() == 1,
        )
        telling = orders.filter("is_telling")["is_one"]
        return len(telling) >= 3 and telling.sum() >= 0.9 * len(telling)

    def _discounted(self, price: pl.Series, name: str, revenue: str | None) -> pl.Series:
        given, has_sign = self._read(name, "discount")
        size, units, value = given.abs().fill_null(0), self._units.abs(), price * self._units.abs()
        cut = (size > 0) & (value > 0).fill_null(False)
        is_percent = has_sign or "%" in name or any(letters(name).endswith(word) for word in words("percent"))
        if not cut.any() or (size.is_in([0.0, 1.0]).all() and not is_percent and not self._sent.discount):
            return price
        top = size.max()
        assert isinstance(top, float)
        share = size if has_sign or top <= 1 else size / 100
        readings = {"a share of the price": price * (1 - share), "an amount for the line": price - size / units}
        readings["an amount for each unit"] = price - size
        kind = "a share of the price" if is_percent else None
        if revenue and not has_role(revenue, "gross_revenue"):
            # The line's total shows what was really paid.
            paid = self._read(revenue, "")[0].abs()
            fits = {each: ((net * units - paid).abs() <= _CENT * units).filter(cut) for each, net in readings.items()}
            kind = next((each for each, same in fits.items() if same.sum() >= 0.9 * len(same)), kind)
            if letters(revenue).startswith("net") and ((value - paid).abs() <= _CENT).filter(cut).all():
                return price
        if kind is None and top >= 1 and self._is_of_order(name) and (order := self._order()) is not None:
            orders = pl.DataFrame({"order": order, "size": size, "value": value})
            off = orders.select((pl.col("size").max() / pl.col("value").sum()).over("order"))[:, 0]
            kind = "an amount for the whole order"
            readings[kind], cut = price * (1 - off), ((off > 0) & order.is_not_null()).fill_null(False)
        elif kind is None:
            # Shares are round, and the same however many are bought.
            is_round = top <= 100 and ((size % 5 == 0).all() or (size > value).any())
            scale = self._scale(given)
            is_share = (top < 1 and scale != "line") or (top <= 1 and scale == "unit") or (is_round and scale == "unit")
            is_share &= not has_role(name, "discount_amount")
            kind = "a share of the price" if is_share else "an amount for the line"
        self.roles["discount"] = name
        self._note(f"took {name!r}, as {kind}, off the price of {counted(int(cut.sum()), 'line')}")
        return _rounded(readings[kind].clip(0)).zip_with(cut, price)


def _rounded(values: pl.Series) -> pl.Series:
    """35.97 / 3 is 11.99, and the same price as that of a line of one."""
    return values.set(~values.is_finite().fill_null(False), None).round_sig_figs(12)
