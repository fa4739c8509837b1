"""The few figures that sum up a list of items, for a workbook's summary and for a terminal."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

Json: TypeAlias = dict[str, Any]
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
    # An item has an order for each date, and is counted once.
    owners = (tuple(entry["item"].values()) if "item" in entry else place for place, entry in enumerate(entries))
    flagged = {(owner, flag) for owner, entry in zip(owners, entries, strict=True) for flag in entry["flags"]}
    extras = {
        "totals": totals | {"lines": len(entries)},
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
    return [section for section in sections if section.figures]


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
    "orders": {
        "placed": lambda order: order["order_quantity"] > 0,
        "units": lambda order: order["order_quantity"],
        "demand": lambda order: order["expected_demand"],
        "sales": lambda order: order["expected_sales"],
        "leftover": lambda order: order["expected_leftover"],
        "in_stock": lambda order: order["in_stock_probability"],
    },
    "items": {"placed": lambda item: item["order_quantity"] > 0, "units": lambda item: item["order_quantity"]},
    "prices": {
        "raised": lambda price: (price["change"] or 0) > 0,
        "lowered": lambda price: (price["change"] or 0) < 0,
    },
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
    yield Section("Orders", [figure for figure in figures if figure.value is not None])
    limits = result["limits"].items()
    used = [Figure(name, "money", limit["used"], limit["amount"]) for name, limit in limits]
    yield Section("Limits", used, ("Used", "Allowed"))
    yield Section("What one more would earn", [Figure(name, "exact", limit["shadow_price"]) for name, limit in limits])


def _orders(digests: Sequence[Json]) -> Iterator[Section]:
    total = partial(_total, digests)
    days = sorted({date.fromisoformat(day) for each in digests for day in each["dates"]})
    when = [Figure("On the shelf from", "date", days[0])]
    when += [Figure("The last order arrives", "date", days[-1])] * (len(days) > 1)
    figures = [
        *_placed(digests),
        Figure("Expected demand", "amount", total("demand")),
        Figure("Expected leftover", "amount", total("leftover")),
        Figure("Average chance of being in stock", "percent", total("in_stock") / total("lines")),
        Figure("Share of demand served", "percent", total("sales") / total("demand") if total("demand") else 1.0),
    ]
    if budgets := [each["budget"] for each in digests if "budget" in each]:
        labels = {"amount": "Budget", "used": "Cost of the orders", "wanted": "Their cost with no budget"}
        figures += [Figure(label, "money", sum(each[name] for each in budgets)) for name, label in labels.items()]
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
    rule = "Best plain rule" if all(test.get("baseline") for test in tests) else "Moving average"
    yield Section(f"Backtest from {min(t['first_date'] for t in tests)}", figures, ("Fractile", rule))


def _baseline(backtest: Json) -> Json:
    """A result stored by an older release has only the moving average."""
    found: Json = backtest.get("baseline") or backtest["moving_average"]
    return found


def _prices(digests: Sequence[Json]) -> Iterator[Section]:
    raised, lowered, period = _total(digests, "raised"), _total(digests, "lowered"), digests[0]["history"]["period"]
    profit, gain = (sum(each[name] for each in digests) for name in ("expected_profit", "expected_gain"))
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
    if one and raised + lowered:
        interval = one["gain_interval"]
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
