"""The few figures that sum up a list of items, for a workbook's summary and for a terminal."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from service.exports.shipments import Json, has_terms, item_key, product_of

Style: TypeAlias = Literal["count", "amount", "money", "exact", "percent", "date", "text"]


class Figure(NamedTuple):
    label: str
    style: Style
    value: Any
    beside: Any = None
    """The same figure for the simple rule that a backtest is set against."""


class Section(NamedTuple):
    title: str
    figures: list[Figure]
    columns: tuple[str, ...] = ()
    """Headings for `value` and `beside`."""


def labels_of(entry: Json) -> Json:
    """What tells an entry of a list from the others."""
    labels: Json = entry["item"] if "item" in entry else {"name": entry["name"]}
    return labels


def digest(field: str, result: Json) -> Json:
    """A result with totals in place of its list, so that many can be held and added up."""
    entries = result[field]
    totals = {name: sum(map(measure, entries)) for name, measure in _TOTALS[field].items()}
    totals |= _order_totals(result) if field == "orders" else {}
    # An item has an order for each date, and is counted once.
    owners = (item_key(entry) if "item" in entry else place for place, entry in enumerate(entries))
    flagged = {(owner, flag) for owner, entry in zip(owners, entries, strict=True) for flag in entry["flags"]}
    extras = {
        "totals": {"lines": len(entries)} | totals,
        "dates": {entry["date"] for entry in entries if "date" in entry},
        "flags": Counter(flag for _, flag in flagged),
    }
    return {name: value for name, value in result.items() if name != field} | extras


def summarise(field: str, digests: Sequence[Json]) -> list[Section]:
    """Of one result, or of the groups of one history together."""
    own = {"orders": _orders, "prices": _prices, "items": _allotments}[field](digests)
    flags = sum((each["flags"] for each in digests), Counter[str]())
    flagged = [Figure(flag, "count", flags[flag]) for flag in sorted(flags, key=lambda flag: (-flags[flag], flag))]
    sections = [*own, Section("Items to look at, by flag", flagged)]
    if "history" in digests[0]:
        sections.append(_history([each["history"] for each in digests]))
    known = (section._replace(figures=list(filter(_is_known, section.figures))) for section in sections)
    return [section for section in known if section.figures]


def _is_known(figure: Figure) -> bool:
    """A buyer's edit may leave a figure blank, and then any total of it."""
    return figure.value is not None and figure.value == figure.value


def _sum(values: Iterable[float | None]) -> float:
    return float(sum(math.nan if value is None else value for value in values))


def gather_warnings(named: Sequence[tuple[str, Json]]) -> list[Json]:
    """Each warning once, with the names of the groups that have it."""
    owners: dict[tuple[str, str], list[str]] = {}
    for name, notice in named:
        owners.setdefault((notice["code"], notice["message"]), []).extend([name] if name else [])
    gathered = []
    for (code, message), names in owners.items():
        who = ", ".join(names[:5]) + f" and {len(names) - 5:,} more" * (len(names) > 5)
        gathered.append({"code": code, "message": f"{who}: {message}" if who else message})
    return gathered


def name_of(row: Json) -> str:
    """A row of a batch or a sweep, in a message."""
    if values := row.get("values"):
        return " ".join(f"{name} {value}" for name, value in values.items())
    return str(row["index"] if row.get("id") is None else row["id"])


_TOTALS: dict[str, dict[str, Callable[[Json], float]]] = {
    "orders": {},
    "items": {"placed": lambda item: item["order_quantity"] > 0, "units": lambda item: item["order_quantity"]},
    "prices": {
        "raised": lambda price: (price["change"] or 0) > 0,
        "lowered": lambda price: (price["change"] or 0) < 0,
    },
}


def _order_totals(result: Json) -> dict[str, float]:
    """A transfer is no spending, and the demand of a warehouse is that of its stores again."""
    rows = shelves = result["orders"]
    bought = [row for row in rows if row.get("source") != "warehouse"]
    moved = [row for row in rows if row.get("source") == "warehouse"]
    if warehouse := result.get("warehouse"):
        stocked = {product_of(row, warehouse) for row in moved}
        shelves = [
            row
            for row in rows
            if row["item"][warehouse["column"]] != warehouse["name"] or product_of(row, warehouse) not in stocked
        ]
    placed = [row for row in bought if row["order_quantity"] > 0]
    figures = ("expected_demand", "expected_sales", "expected_leftover", "in_stock_probability")
    totals = {name: _sum(row[name] for row in shelves) for name in figures}
    for name in ("units_at_risk", "sales_at_risk", "excess_units", "excess_value", "value"):
        own = placed if name == "value" else rows
        known = [row[name] for row in own if row.get(name) is not None]
        totals |= {name: sum(known), f"with_{name}": len(known)}
    return totals | {
        "lines": len(bought),
        "shelves": len(shelves),
        "placed": len(placed),
        "units": sum(row["order_quantity"] for row in placed),
        "moved": sum(row["order_quantity"] for row in moved),
        "stores": len({row["item"][warehouse["column"]] for row in moved if warehouse and row["order_quantity"]}),
    }


def _total(digests: Sequence[Json], name: str) -> float:
    return float(sum(each["totals"][name] for each in digests))


def _placed(digests: Sequence[Json]) -> list[Figure]:
    placed, lines, units = (_total(digests, name) for name in ("placed", "lines", "units"))
    return [
        Figure("Lines with an order", "count", placed),
        Figure("Lines with none", "count", lines - placed),
        Figure("Units to order", "amount" if units % 1 else "count", units),
    ]


def _allotments(digests: Sequence[Json]) -> Iterator[Section]:
    (result,) = digests
    figures = [
        *_placed(digests),
        Figure("Expected profit", "money", result["expected_profit"]),
        Figure("Expected cost of mismatch", "money", result["expected_cost"]),
        Figure("Share of demand served", "percent", result["fill_rate"]),
        Figure("Most that any plan could gain", "percent", result["solver"]["gap"]),
    ]
    yield Section("Orders", figures)
    limits = result["limits"].items()
    used = [Figure(name, "money", limit["used"], limit["amount"]) for name, limit in limits]
    yield Section("Limits", used, ("Used", "Allowed"))
    yield Section("What one more would earn", [Figure(name, "exact", limit["shadow_price"]) for name, limit in limits])


def _at_stake(digests: Sequence[Json]) -> Section:
    """In money, and in units too unless every item has a price or a cost."""
    total, figures = partial(_total, digests), []
    for money, money_label, units, units_label in (
        ("sales_at_risk", "Sales at risk before a delivery", "units_at_risk", "Units at risk before a delivery"),
        ("excess_value", "Money in excess stock", "excess_units", "Units of excess stock"),
    ):
        figures += [Figure(money_label, "money", total(money))] * bool(total(f"with_{money}"))
        figures += [Figure(units_label, "amount", total(units))] * (total(f"with_{units}") > total(f"with_{money}"))
    return Section("At stake", figures)


def _shipments(digests: Sequence[Json]) -> Iterator[Section]:
    orders = [order for each in digests if has_terms(each) for order in each["purchase_orders"]]
    sent = [order for order in orders if order["status"] == "order"]
    days = [order["order_date"] for order in orders if order["status"] == "wait" and order["order_date"]]
    figures = [
        Figure("To send", "count", len(sent)),
        Figure("Their value", "money", _sum(order["value"] for order in sent) if sent else None),
        Figure("Their fees", "money", sum(order["order_cost"] for order in sent) or None),
        Figure("Waiting", "count", len(orders) - len(sent)),
        Figure("The next is likely on", "date", date.fromisoformat(min(days)) if days else None),
    ]
    yield Section("Purchase orders", figures if orders else [])
    if any(each.get("warehouse") for each in digests):
        stores, units = _total(digests, "stores"), _total(digests, "moved")
        moved = Figure("Units to transfer", "amount" if units % 1 else "count", units)
        yield Section("Transfers", [Figure("Stores to pick for", "count", stores), moved])


def _orders(digests: Sequence[Json]) -> Iterator[Section]:
    yield _at_stake(digests)
    yield from _shipments(digests)
    total = partial(_total, digests)
    days = sorted({date.fromisoformat(day) for each in digests for day in each["dates"]})
    when = [Figure("On the shelf from", "date", days[0])]
    when += [Figure("The last order arrives", "date", days[-1])] * (len(days) > 1)
    demand, priced = total("expected_demand"), total("with_value")
    value = "Value of the orders" if priced == total("placed") else "Value of those with a cost"
    figures = [
        *_placed(digests),
        Figure(value, "money", total("value") if priced else None),
        Figure("Expected demand", "amount", demand),
        Figure("Expected leftover", "amount", total("expected_leftover")),
        Figure("Average chance of being in stock", "percent", total("in_stock_probability") / total("shelves")),
        Figure("Share of demand served", "percent", total("expected_sales") / demand if demand else 1.0),
    ]
    if budgets := [each["budget"] for each in digests if "budget" in each]:
        labels = {"amount": "Budget", "used": "Cost of the orders", "wanted": "Their cost with no budget"}
        figures += [Figure(label, "money", _sum(each[name] for each in budgets)) for name, label in labels.items()]
    yield Section("Orders", when + figures)
    if not (tests := [each["backtest"] for each in digests if each["backtest"] and each["backtest"]["orders"]]):
        return

    def both(label: str, style: Style, name: str) -> Figure:
        weights = [test["orders"] / sum(t["orders"] for t in tests) if style == "percent" else 1 for test in tests]
        rules = ([test["model"][name] for test in tests], [_baseline(test)[name] for test in tests])
        return Figure(label, style, *(sum(w * v for w, v in zip(weights, rule, strict=True)) for rule in rules))

    figures = [
        both("In stock", "percent", "in_stock"),
        # Groups do not say how much demand each had, so their shares cannot be pooled.
        *[both("Demand served", "percent", "fill_rate")] * (len(tests) == 1),
        both("Units left over", "amount", "leftover"),
        both("Sales lost", "amount", "lost_sales"),
        both("Cost of both", "money", "cost"),
    ]
    # Fresh goods throw away just what is left over.
    if any(test["model"].get("waste") not in (None, 0, test["model"]["leftover"]) for test in tests):
        figures[-1:] = both("Units expired", "amount", "waste"), both("Cost of all three", "money", "cost")
    if tops := [test["by_volume"]["top"] for test in tests if test.get("by_volume")]:
        lasted = sum(top["in_stock"] * top["orders"] for top in tops) / sum(top["orders"] for top in tops)
        figures.insert(1, Figure("In stock, top sellers", "percent", lasted))
    if any(test.get("sees_stockouts") is False for test in tests):
        figures.append(Figure("Demand at an empty shelf", "text", "not seen"))
    if left_out := dict.fromkeys(name for test in tests for name in test.get("leaves_out", ())):
        figures.append(Figure("Leaves out", "text", ", ".join(left_out)))
    rule = "Best plain rule" if all(test.get("baseline") for test in tests) else "Moving average"
    yield Section(f"Backtest from {min(t['first_date'] for t in tests)}", figures, ("Fractile", rule))


def _baseline(backtest: Json) -> Json:
    """A result stored by an older release has only the moving average."""
    found: Json = backtest.get("baseline") or backtest["moving_average"]
    return found


def _prices(digests: Sequence[Json]) -> Iterator[Section]:
    raised, lowered, period = _total(digests, "raised"), _total(digests, "lowered"), digests[0]["history"]["period"]
    profit, gain = (_sum(each[name] for each in digests) for name in ("expected_profit", "expected_gain"))
    figures = [
        Figure("Prices raised", "count", raised),
        Figure("Prices lowered", "count", lowered),
        Figure("Prices kept", "count", _total(digests, "lines") - raised - lowered),
        Figure(f"Expected profit a {period}", "money", profit),
        Figure(f"Expected gain a {period}", "money", gain),
    ]
    if profit > gain:
        figures.append(Figure("Gain on the current profit", "percent", gain / (profit - gain)))
    one = digests[0] if len(digests) == 1 else None
    if one and raised + lowered and (interval := one["gain_interval"]):
        figures += [
            Figure(f"Gain, {interval['level']:.0%} interval from", "money", interval["low"]),
            Figure(f"Gain, {interval['level']:.0%} interval to", "money", interval["high"]),
            Figure("Chance of a gain", "percent", one["gain_probability"]),
        ]
    yield Section("Prices", figures)
    if one and (test := one["backtest"]):
        errors = Figure("Forecast error", "percent", test["error"], test["baseline_error"])
        figures = [errors, Figure("Forecast bias", "percent", test["bias"])]
        yield Section(f"Backtest from {test['first_date']}", figures, ("Fractile", "Recent average"))


def _history(reports: Sequence[Json]) -> Section:
    roles = reports[0]["columns"]
    counts = {
        "Items": "items",
        "Rows": "rows",
        "Returns": "returns",
        "Gaps taken as zero sales": "filled_gaps",
        "Gaps left unknown": "unknown_gaps",
        "Sold-out periods": "sold_out_periods",
    }
    totals = {label: sum(report[name] for report in reports) for label, name in counts.items()}
    used = {role: " + ".join(names) if isinstance(names, list) else names for role, names in roles.items() if names}
    columns = ", ".join(name if name == role else f"{name} as {role}" for role, name in used.items())
    return Section(
        "History",
        [
            Figure("From", "date", date.fromisoformat(min(report["first_date"] for report in reports))),
            Figure("To", "date", date.fromisoformat(max(report["last_date"] for report in reports))),
            Figure("Planned by", "text", ", ".join(sorted({report["period"] for report in reports}))),
            *(Figure(label, "count", total) for label, total in totals.items() if total),
            Figure("Columns", "text", columns),
        ],
    )
