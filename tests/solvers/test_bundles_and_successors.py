"""Sales and stock that move to components and to successors, checked by arithmetic."""

import re

import numpy as np
import pytest

from schemas.problems.replenishment import ReplenishmentRequest
from service.inputs.validation import validate
from solvers.problems.replenishment.solver import solve
from tests.support.buying import SETTINGS, by_item, read, refused, said, sold, steady
from tests.support.sales import day, rows_of


def recipe(*rows):
    return [dict(zip(("product", "component", "quantity"), row, strict=True)) for row in rows]


SET = recipe(("Set", "A", 2), ("Set", "C", 3))


def test_a_bundles_sales_are_its_components_demand_in_the_order_list():
    history = rows_of([21, 19] * 28, item="A") + rows_of([9, 7] * 28, item="Set")
    history = [row | {"price": 2 if row["item"] == "A" else 9} for row in history]
    request = {"history": history, "components": SET, "review_period": 7, "service": {"level": 0.9}}
    orders = solve(validate(ReplenishmentRequest, request, SETTINGS)).orders
    assert [order.item["item"] for order in orders] == ["A", "C"]
    assert [order.expected_demand for order in orders] == pytest.approx([7 * (20 + 2 * 8), 7 * 3 * 8], rel=0.05)


def test_nested_bundles_and_fractions_go_store_by_store_with_their_stock():
    components = SET + recipe(("Hamper", "set", 2), ("Hamper", "A", 0.5))
    items = {
        "store": ["North"] * 3,
        "item": ["A", "Set", "Hamper"],
        "on_hand": [5, 1, 2],
        "on_order": [[1], [0, 1], None],
    }
    supply = [{"store": "South", "item": "Set", "quantity": 10, "due": day(20)}]
    history = steady(10, North_A=1, North_Hamper=2, South_Set=3)
    sales = read(history, components=components, items=items, supply=supply)
    assert sold(sales) == {"North_A": 10 + 20 * 4.5, "North_C": 20 * 6, "South_A": 60, "South_C": 90}
    assert sales.values("on_hand") == [5 + 2 + 9, 3 + 12, 0, 0]
    assert sales.lists("on_order") == [(1, 2), (0, 3), (), ()]
    lines = sales.supply_lines()
    assert (lines.item.tolist(), lines.quantity.tolist()) == ([2, 3], [20, 30])
    assert "2 bundles" in said(sales, "stock_added")
    bundles = sales.bundles
    hamper = bundles.bundle == bundles.catalogue.keys.index(("North", "Hamper"))
    assert (bundles.quantity[hamper].tolist(), bundles.share[hamper].tolist()) == ([4.5, 6], [0.9, 1])


def test_a_bundle_brings_its_units_and_returns_but_not_its_price_cost_promotion_or_empty_shelf():
    own = rows_of([4] * 8, item="A", price=2, unit_cost=1, promo=0, stock=9)
    sets = rows_of([1, -1, 1, 0] * 2, item="Set", price=30, unit_cost=20, promo=1, stock=0)
    sales = read(own + sets + rows_of([0] * 8, item="B", promo=1, stock=1), components=SET, features=["promo"])
    panel = sales.panel(1)
    assert panel.units[[0, 2]].tolist() == [[6, 2, 6, 4] * 2, [3, 0, 3, 0] * 2]
    assert panel.price[0, :4].tolist() == [2] * 4
    assert np.isnan(panel.price[2]).all()
    assert panel.features["promo"][[0, 2], 0].tolist() == [0, 1]
    assert not panel.sold_out.any()
    assert by_item(sales, sales.latest_unit_cost()) == {"A": 1, "B": None, "C": None}
    assert not said(sales, "rows_added")


def test_blanks_before_a_bundles_launch_do_not_blank_its_components():
    history = {"item": ["A", "Set", "C"]} | {day(t): [t % 2, 1 if t > 1 else None, None] for t in range(8)}
    np.testing.assert_array_equal(
        read(history, components=SET).panel(1).units, [[np.nan, 1] + [2, 3] * 3, [np.nan] * 2 + [3] * 6]
    )


def test_products_go_by_any_code_or_name_of_the_history_or_items():
    history = rows_of([1] * 10, sku="007", **{"Product name": "Gift box"}) + rows_of(
        [1] * 10, sku="010", **{"Product name": "Tea"}
    )
    items = [{"sku": "020", "name": "Ribbon", "barcode": "4001"}, {"sku": "030", "name": "Card", "barcode": "4002"}]
    components = recipe(("gift  box", "TEA", 1), (7, "[020] Red ribbon", 2), ("007", 4002, 3), ("007", "Glue", 4))
    sales = read(history, items=items, components=components)
    assert sold(sales) == {"010": 20, "020": 20, "030": 30, "Glue": 40}
    assert "'Glue'" in said(sales, "new_components")


def test_sizes_are_told_apart():
    sizes = [("Shirt", "S"), ("Shirt", "M"), ("Cap", ""), ("Kit", "S"), ("Kit", "M"), ("Box", "")]
    history = [row for name, size in sizes for row in rows_of([1] * 10, product=name, size=size)]
    components = recipe(("Kit", "Shirt", 1), ("Kit", "Cap", 1), ("Box", "Shirt M", 10))
    assert sold(read(history, components=components)) == {"Cap_": 30, "Shirt_M": 120, "Shirt_S": 20}
    field, message = refused(history, components=recipe(("Box", "Shirt", 1)))
    assert (field, "several kinds of 'size'" in message) == ("components.0.component", True)


@pytest.mark.parametrize(
    ("components", "field", "words"),
    [
        (recipe(("A", "B", 1), ("B", "A", 1)), "components.1.component", "'A' holds 'B', which holds 'A'"),
        (recipe(("A", "a", 1)), "components.0.component", "'A' holds 'A'"),
        (recipe(("A", "B", 0)), "components.0.quantity", "above 0"),
        (recipe(("A", "B", -1)), "components.0.quantity", "negative"),
        (recipe(("A", None, 1), ("A", "B", 1)), "components.0.component", "blank"),
        ([{"product": "A", "quantity": 1}], "components", "which component"),
    ],
)
def test_faults_of_components(components, field, words):
    found, message = refused(steady(A=1, B=1), components=components)
    assert (found, words in message) == (field, True), message


def test_a_successor_takes_over_sales_and_stock_along_a_chain():
    items = {
        "item": ["A", "A2", "A3"],
        "replaces": [None, "a", "A2"],
        "on_hand": [60, 5, 1],
        "on_order": [[0, 7], 2, None],
    }
    supply = [{"item": "A", "quantity": 4}]
    history = [row | {"unit_cost": 3} for row in steady(10, A=2, A2=1, B=5)]
    sales = read(history, items=items, supply=supply)
    assert sold(sales) == {"A": 0, "A2": 0, "A3": 30, "B": 50}
    assert sales.values("on_hand") == [0, 0, 66, 0]
    assert sales.lists("on_order") == [(), (), (2, 7), ()]
    assert sales.supply_lines().item.tolist() == [2]
    assert sales.is_replaced.tolist() == sales.has_no_demand.tolist() == [True, True, False, False]
    assert sales.latest_unit_cost()[2] == 3


def test_a_successor_follows_store_by_store():
    history = steady(10, North_A=1, South_A=2)
    everywhere = {"North_A": 0, "North_A2": 10, "South_A": 0, "South_A2": 20}
    assert sold(read(history, items=[{"item": "A2", "replaces": "A"}])) == everywhere
    assert sold(read(history, overrides=[{"item": "A2", "replaces": "A"}])) == everywhere
    row = {"store": "North", "item": "A2", "replaces": "A"}
    assert sold(read(history, items=[row])) == {"North_A": 0, "North_A2": 10, "South_A": 20}
    central = read(history, items=[row | {"store": "DC"}], warehouse={"column": "store", "name": "DC"})
    assert sold(central) == {"DC_A2": 0} | everywhere
    assert not said(central, "bought_direct")


def test_the_old_items_empty_shelf_and_the_new_ones_wait_are_no_stockouts():
    old, new = [3, 3, 0, 0, 0, 0, 0], [0, 0, 2, 0, 2, 2, 2]
    history = [row | {"in_stock": row["units"] > 0} for row in rows_of(old, item="A") + rows_of(new, item="A2")]
    panel = read(history, items=[{"item": "A2", "replaces": "A"}]).panel(1)
    assert panel.units[1].tolist() == [3, 3, 2, 0, 2, 2, 2]
    assert panel.sold_out[1].tolist() == [False, False, False, True, False, False, False]


def test_a_bundle_follows_its_components_successor():
    sales = read(steady(10, A=1, Set=1), components=SET, items=[{"item": "A2", "replaces": "A"}])
    assert sold(sales) == {"A": 0, "A2": 30, "C": 30}


@pytest.mark.parametrize(
    ("replaces", "field", "words"),
    [
        (["B", "Apple", None], r"items\.[01]\.replaces", "circle.*'Apple'.*'B'"),
        (["Apple", None, None], r"items\.0\.replaces", "'Apple' replaces 'Apple'"),
        ([None, None, "Aple"], r"items\.2\.replaces", "'Aple'.*did you mean Apple"),
        ([None, "Apple", "Apple"], r"items\.2\.replaces", "both 'B' and 'C' replace item 'Apple'"),
    ],
)
def test_faults_of_replaces(replaces, field, words):
    found, message = refused(steady(Apple=1, B=1), items={"item": ["Apple", "B", "C"], "replaces": replaces})
    assert re.fullmatch(field, found)
    assert re.search(words, message)


def test_an_override_for_an_old_item_that_is_gone_only_warns():
    sales = read(steady(A2=1), overrides=[{"item": "A2", "replaces": "A"}])
    assert "'A'" in said(sales, "unmatched_items")
