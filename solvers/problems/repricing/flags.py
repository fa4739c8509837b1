"""What a category manager should look at: flags on rows, and warnings about the list as a whole."""

from collections.abc import Iterator

import numpy as np

from schemas.common import Notice
from solvers.numeric.elementwise import Array
from solvers.problems.repricing.assortment import Assortment
from solvers.problems.repricing.rules import CONVINCING
from solvers.sales.row_dates import counted


def flags_of(assortment: Assortment, prices: Array, limits: list[str | None]) -> dict[str, np.ndarray]:
    lowest, highest = assortment.seen_range
    is_judged = assortment.is_modelled & ~assortment.is_unmeasured & ~assortment.has_wrong_sign
    return {
        "no_price": np.isnan(assortment.current),
        "no_unit_cost": np.isnan(assortment.cost),
        "price_never_moved": assortment.never_moved,
        "averaged_prices": assortment.is_averaged,
        "demand_unseen": assortment.is_censored,
        "sales_rise_with_price": assortment.has_wrong_sign,
        "unsettled_fit": assortment.is_unsettled,
        "poor_backtest": assortment.is_poor,
        "weak_evidence": is_judged & (assortment.t_statistic < CONVINCING),
        "planned_promotion": assortment.is_promoted,
        "conflicting_rules": np.array(limits) == "conflict",
        "outside_seen_prices": (prices < lowest) | (prices > highest),
        "below_cost": prices < assortment.cost,
    }


def warnings_of(
    assortment: Assortment, prices: Array, limits: list[str | None], flags: dict[str, np.ndarray]
) -> Iterator[Notice]:
    def some(chosen: np.ndarray) -> str:
        return f"{counted(int(chosen.sum()), 'item')}, such as {assortment.sales.name(int(chosen.argmax()))}"

    request, is_modelled = assortment.request, assortment.is_modelled
    if (chosen := flags["conflicting_rules"]).any():
        hint = ", such as max_change if prices to be shared are now far apart" if request.same_price else ""
        message = f"no price keeps every rule for {some(chosen)}, so the current price stays: loosen a rule{hint}"
        yield Notice(code="conflicting_rules", message=message)
    if (chosen := flags["no_unit_cost"] & is_modelled).any():
        message = f"there is no cost for {some(chosen)}, so the list's typical margin is assumed: add it to items"
        yield Notice(code="no_unit_cost", message=message)
    if (chosen := flags["sales_rise_with_price"]).any():
        message = (
            f"sales rose with the price for {some(chosen)}, so prices probably followed demand and cannot be judged: "
            "list what drove both under features, or try a price change in some stores"
        )
        yield Notice(code="sales_rise_with_price", message=message)
    if (chosen := flags["averaged_prices"]).any():
        message = (
            f"the price differs from order to order for {some(chosen)}, as with bulk discounts, so it follows the "
            "sales and cannot be judged: send the list price, and name any store or channel under columns.item"
        )
        yield Notice(code="averaged_prices", message=message)
    if 2 * flags["weak_evidence"].sum() > is_modelled.sum():
        cause = (
            "no price ever moved"
            if assortment.never_moved[is_modelled].all()
            else "prices moved too little or too seldom"
        )
        message = f"{cause} to show their effect, so most stay where they are or near it: try some price changes first"
        yield Notice(code="weak_price_effect", message=message)
    is_capped = (np.array(limits) == "max_change") & (prices > assortment.current)
    if 2 * is_capped.sum() > is_modelled.sum():
        message = (
            "most prices rise by all of max_change. A history cannot show the customers who would shop elsewhere if "
            "everything stayed dearer, or what competitors would do: try the list in some stores first"
        )
        yield Notice(code="price_at_limit", message=message)
    if not request.substitutes and len(assortment.sales) > 1:
        message = (
            "every item was priced alone, so sales taken from a neighbour count as a gain: if items share customers, "
            "name the columns that group them under substitutes"
        )
        yield Notice(code="no_substitutes", message=message)
    if request.price is None and (assortment.fixed == assortment.current)[is_modelled].all():
        message = "the price column of items fixes every price where it is: to have them chosen, head it current_price"
        yield Notice(code="prices_fixed", message=message)
    if (chosen := flags["unsettled_fit"]).any():
        message = (
            f"the model found no believable fit for {some(chosen)}, so the price stays and no gain is promised: look "
            "for bulk orders or spells off sale, or plan by a longer period"
        )
        yield Notice(code="unsettled_fit", message=message)
    if (chosen := flags["poor_backtest"]).any():
        message = (
            f"the model forecast the last periods clearly worse than a plain average for {some(chosen)}, so the price "
            "stays and no gain is promised: look for a change in the business that the history does not record"
        )
        yield Notice(code="poor_backtest", message=message)
