"""`fractile replenish` and `fractile reprice`: their flags. `planning.py` reads them by name, and makes the request."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from service.cli import flags


def _fraction(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _warehouse(text: str) -> dict[str, str]:
    column, _, name = (part.strip() for part in text.partition("="))
    if not column or not name:
        raise typer.BadParameter("give an item column and the warehouse's name in it, such as Store=Central")
    return {"column": column, "name": name}


def _column(holds: str) -> Any:
    return typer.Option(metavar="NAME", help=f"The column of {holds}, if its heading does not say.")


def _columns(meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar="NAMES", help=f"{meaning} Repeat it, or put commas between.")


def _share(meaning: str) -> Any:
    return typer.Option(metavar="FRACTION", parser=_fraction, help=meaning)


def _number(meaning: str) -> Any:
    return typer.Option(metavar="NUMBER", help=meaning)


Sales = Annotated[
    list[str],
    typer.Argument(metavar="SALES...", help="The sales, as CSV, workbooks or Parquet. - is standard input."),
]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Save the list here, as .xlsx, .csv or .json.")]
Setup = Annotated[
    str | None, typer.Option(metavar="FILE", help="A set-up saved from the workbench. Flags and files override it.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Leftovers do not sell in the next period.")]
FillRate = Annotated[bool, typer.Option("--fill-rate", help="Take --service as the share of demand that is served.")]
UnitCost = Annotated[float | None, _number("What one unit costs. Defaults to the history's latest.")]
SalvageValue = Annotated[float | None, _number("What an unsold fresh unit brings back.")]


def _run(problem: str, context: typer.Context) -> None:
    from service.cli.setups import run_with_setup

    run_with_setup(problem, context.params)


class History(NamedTuple):
    """How to read the sales, for both commands."""

    period: Annotated[
        str | None, typer.Option(help="Plan by day, week or month. Defaults to the history's own spacing.")
    ] = None
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day to plan. Defaults to the one after the history.")
    ] = None
    features: Annotated[list[str] | None, _columns("Columns that you can plan, such as adverts.")] = None
    categories: Annotated[list[str] | None, _columns("Columns that group similar items.")] = None
    group_by: flags.GroupBy = None
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=VALUES", help="Keep only these rows, as Status=Paid,Done or Status!=Quote. Repeat it."
        ),
    ] = None
    date_column: Annotated[
        list[str] | None, _columns("The column of dates, or those of their parts, such as year,month.")
    ] = None
    item_column: Annotated[list[str] | None, _columns("The columns that tell items apart, such as store,sku.")] = None
    units_column: Annotated[
        list[str] | None, _columns('The column of units sold, one for each product, or "" if each row is one unit.')
    ] = None
    price_column: Annotated[str | None, _column("prices")] = None
    cost_column: Annotated[str | None, _column("unit costs")] = None
    revenue_column: Annotated[str | None, _column("line totals")] = None
    total_cost_column: Annotated[str | None, _column("what each line cost")] = None
    discount_column: Annotated[str | None, _column("discounts")] = None
    in_stock_column: Annotated[str | None, _column("true and false for being in stock")] = None
    stock_column: Annotated[str | None, _column("units left")] = None
    options: Annotated[
        str | None, typer.Option(metavar="JSON", help="Any other fields, as JSON or a JSON file's name.")
    ] = None
    as_json: flags.AsJson = False


@flags.with_groups(History, flags.Reading, flags.Documents)
def replenish(
    context: typer.Context,
    sales: Sales,
    items: flags.Items = None,
    future: flags.Future = None,
    supply: flags.Supply = None,
    suppliers: flags.Suppliers = None,
    components: flags.Components = None,
    setup: Setup = None,
    output: Output = None,
    service: Annotated[float | None, _share("The chance of being in stock. With no costs, 0.95.")] = None,
    fill_rate: FillRate = False,
    lead_time: Annotated[int | None, _number("Periods until an order is on the shelf. Defaults to 0.")] = None,
    review_period: Annotated[int | None, _number("Periods that an order must last. Defaults to 1.")] = None,
    lead_time_days: Annotated[float | None, _number("--lead-time in days, whatever the period.")] = None,
    review_days: Annotated[float | None, _number("--review-period in days, whatever the period.")] = None,
    lead_time_std: Annotated[float | None, _number("The standard deviation of the lead time, in periods.")] = None,
    lead_time_std_days: Annotated[float | None, _number("--lead-time-std in days, whatever the period.")] = None,
    shelf_life: Annotated[int | None, _number("Periods in which a unit can be sold, counting its first.")] = None,
    shelf_life_days: Annotated[float | None, _number("--shelf-life in days, whatever the period.")] = None,
    waste_cost: Annotated[float | None, _number("The loss on each unit that expires. Defaults to its cost.")] = None,
    newest_first: Annotated[float | None, _share("The share of customers who take the freshest unit.")] = None,
    holding_rate: Annotated[float | None, _share("The yearly cost of stock, as a share of its unit cost.")] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="Whose public holidays to learn, such as US or DE-BY.")
    ] = None,
    fresh: Fresh = False,
    horizon: Annotated[int | None, _number("With --fresh, how many periods to order for.")] = None,
    overage_cost: Annotated[float | None, _number("What one leftover costs for a period.")] = None,
    underage_cost: Annotated[float | None, _number("The loss on each sale that is missed.")] = None,
    price: Annotated[float | None, _number("What a customer pays, to weigh against --unit-cost.")] = None,
    unit_cost: UnitCost = None,
    salvage_value: SalvageValue = None,
    on_hand: Annotated[float | None, _number("The stock of each item. Defaults to 0.")] = None,
    pack_size: Annotated[float | None, _number("Order only whole multiples of this.")] = None,
    min_quantity: Annotated[float | None, _number("The smallest order, if anything is ordered.")] = None,
    max_quantity: Annotated[float | None, _number("The largest order.")] = None,
    budget: Annotated[float | None, _number("What all the orders together may cost.")] = None,
    order_cost: Annotated[float | None, _number("The fee for a purchase order, unless its supplier has one.")] = None,
    ship_to: Annotated[list[str] | None, _columns("Item columns that get separate purchase orders.")] = None,
    warehouse: Annotated[
        Any,
        typer.Option(
            metavar="COLUMN=NAME", parser=_warehouse, help="The place that buys for the stores, as Store=Central."
        ),
    ] = None,
    outlook: Annotated[int | None, _number("Periods to look ahead, at demand, later orders and spending.")] = None,
    **shared: Any,
) -> None:
    """Turn a sales export into an order list, with no server.

    \b
    fractile replenish sales.csv --items stock.csv --service 0.95 --lead-time 2 -o orders.xlsx

    The file of --items has the item columns and any of on_hand, on_order, lead_time, pack_size and the like, which
    override the flags for that item."""
    _run("replenishment", context)


@flags.with_groups(History, flags.Reading)
def reprice(
    context: typer.Context,
    sales: Sales,
    items: flags.Items = None,
    future: flags.Future = None,
    setup: Setup = None,
    output: Output = None,
    substitutes: Annotated[list[str] | None, _columns("Items that agree on these columns share customers.")] = None,
    same_price: Annotated[list[str] | None, _columns("Items that agree on these columns get one price.")] = None,
    max_change: Annotated[float | None, _share("The largest move of a price. Defaults to 0.1.")] = None,
    min_change: Annotated[float | None, _share("A smaller move is not made.")] = None,
    min_margin: Annotated[float | None, _share("The least margin, as a share of the price.")] = None,
    min_price: Annotated[float | None, _number("The lowest price allowed.")] = None,
    max_price: Annotated[float | None, _number("The highest price allowed.")] = None,
    endings: Annotated[
        list[str] | None, typer.Option(metavar="NUMBERS", help="How a new price must end, such as 0.49,0.99.")
    ] = None,
    unit_cost: UnitCost = None,
    fresh: Fresh = False,
    salvage_value: SalvageValue = None,
    service: Annotated[float | None, _share("The chance of being in stock, for the order quantities.")] = None,
    fill_rate: FillRate = False,
    **shared: Any,
) -> None:
    """Turn a sales export into a price list, with no server.

    \b
    fractile reprice sales.csv --items costs.csv -o prices.xlsx

    The export needs prices. The file of --items has the item columns and any of unit_cost, current_price, min_price,
    max_change and the like, which override the flags for that item."""
    _run("repricing", context)
