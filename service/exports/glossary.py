"""What a list's columns and flags mean, for someone who has the workbook and not the manual."""

import re
from collections.abc import Iterable

from schemas.common import Listed

_FLAGS = {
    "no_history": "It has no sales yet, so its figures come from similar items.",
    "new": "It first sold only lately.",
    "thin_history": "It has few sales to learn from.",
    "dormant": "It has stopped selling, or has never sold.",
    "off_season": "It sells nothing at this time of year, and is expected back.",
    "sales_stopped": "It sold steadily and has just stopped: check its shelf and its listing.",
    "unusual_order": "The order is far above anything in its history: check it before you send it.",
    "plain_forecast": "The model's forecast was not believable, so the order follows its recent average.",
    "untried_price": "Its planned price is far from any that it has had.",
    "often_sold_out": "It often ran out lately, so its demand is partly an estimate.",
    "spike": "One period sold over ten times as much as any other: check for a slip.",
    "negative_stock": "Its stock was below zero and was taken as 0: count it again.",
    "not_listed": "It is missing from the list of items, so it has no stock or cost of its own.",
    "overdue": "A delivery is past its date, and still counts as coming.",
    "expired_stock": "Some of its stock is past its date, and does not count.",
    "short_shelf_life": "The order expires before the next one comes, so the shelf will stand empty.",
    "capped": "A limit, or the supplier's load, holds the order below what is needed.",
    "raised_to_minimum": "The order was raised to the smallest one allowed.",
    "cut_by_budget": "The budget holds the order below what it would be.",
    "topped_up": "The order was raised to reach the supplier's minimum or free freight.",
    "ordered_ahead": "The order lasts longer than it must, so that the fee is paid less often.",
    "waits_for_supplier": "It needs stock, but its supplier's order waits.",
    "cut_by_warehouse": "The warehouse has too little to send all that is needed.",
    "own_quantity": "The quantity is your own.",
    "own_price": "The price is your own.",
    "breaks_terms": "Your own figure breaks a pack or a limit.",
    "replaced": "Another item has taken its place, so it is no longer ordered.",
    "runs_out_before_delivery": "Its stock is expected to run out before the order arrives.",
    "overstocked": "It has far more stock than it needs.",
    "crowded_out": "It gets nothing, since other items earn more from the shared limits.",
    "part_units": "Its demand is in whole units, but it has no pack size, so its order is not.",
    "negative_demand": "Its demand can fall below zero, which understates its sales.",
    "approximate_demand": "Its demand over the lead time has the right mean and variance, but an assumed shape.",
    "repeated_name": "Another item has the same name.",
    "service_target_missed": "Its fixed order falls short of its target.",
    "default_service": "It has no target or costs of its own, so it aims at 95% in stock.",
    "unprofitable": "It earns nothing at its price and cost.",
    "free_leftovers": "Its leftovers cost nothing, so its costs set no limit to the order.",
    "price_never_moved": "Its price has never changed, so its response is borrowed from similar items.",
    "outside_seen_prices": "It has never been sold at a price this high, or this low.",
    "weak_evidence": "The effect of its price is unsure, so it moves little or not at all.",
    "sales_rise_with_price": "Its price seems to have followed demand, and stays.",
    "averaged_prices": "Its price differs from order to order, and stays.",
    "demand_unseen": "It nearly always sold out, so its demand is unknown and its price stays.",
    "unsettled_fit": "The model found no believable fit for it, so its price stays.",
    "poor_backtest": "The model forecast it clearly worse than a plain average did, so its price stays.",
    "conflicting_rules": "No price keeps every rule, so it stays.",
    "no_unit_cost": "It has no cost, so its price stays.",
    "no_price": "No price is known for it.",
    "planned_promotion": "Its price was planned already.",
    "below_cost": "It sells at a loss.",
}
# Where the field's own description would not do alone.
_COLUMNS = {
    "demand": ("demand_p10, p50, p90", "Demand has a chance of 10%, 50% and 90% of being no more than these."),
    "sales_at_risk": (
        "sales_at_risk",
        "The expected demand that the stock cannot meet before the next delivery that can still be ordered, at its "
        "selling price, or at its cost where no price is known.",
    ),
}


def explain_flags(flags: Iterable[str]) -> list[tuple[str, str]]:
    return [(flag, _FLAGS[flag]) for flag in sorted(flags) if flag in _FLAGS]


def explain_columns(model: type[Listed], shown: list[str]) -> list[tuple[str, str]]:
    names = dict.fromkeys("demand" if name.startswith("demand_p") else name for name in shown if name != "flags")
    fields = ((name, model.model_fields[name]) for name in names if name in model.model_fields)
    return [_COLUMNS.get(name) or (name, _for_readers(field.description or "")) for name, field in fields]


def _for_readers(description: str) -> str:
    """Without what only concerns a program."""
    sentences = re.split(r"(?<=\.) ", " ".join(description.replace("`", "").split()))
    text = " ".join(sentence for sentence in sentences if "older releases" not in sentence)
    return re.sub(r", (and so|as) are the \w+ below", "", text).replace("Null", "Blank")
