"""pandas and Polars frames give the answers that the same table gives as a file."""

import io
import json
from datetime import date
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pytest

from fractile import Client
from fractile.transport import encode
from tests.support.jobs import ITEM
from tests.support.sales import export

SALES = (
    export(skus=("007", "12")).replace(",2.3\n", ",2.345\n").replace(",1.7\n", ",1.715\n").replace(",2.0\n", ",2.015\n")
)
STOCK = "sku,on_hand,on_order\n007,,[5]\n12,30,\n"
OPTIONS = {"service": {"level": 0.9}, "lead_time": 1, "on_hand": 4}


def in_pandas():
    sales = pd.read_csv(io.StringIO(SALES), dtype={"sku": str, "price": "float32", "units": "Int64"})
    sales["sku"] = sales["sku"].astype("category")
    # Late in the evening here is the next day in UTC.
    sales["date"] = (pd.to_datetime(sales["date"]) + pd.Timedelta(hours=23)).dt.tz_localize("America/Bogota")
    stock = pd.DataFrame({"on_hand": [np.nan, 30], "on_order": [[5], None]}, index=pd.Index(["007", "12"], name="sku"))
    return sales.set_index(["date", "store"]), stock


def in_polars():
    kinds = {"date": pl.Datetime, "sku": pl.Categorical, "price": pl.Float32}
    sales = pl.read_csv(SALES.encode(), schema_overrides=kinds).with_columns(
        (pl.col("date") + pl.duration(hours=23)).dt.replace_time_zone("America/Bogota")
    )
    return sales.lazy(), pl.DataFrame({"sku": ["007", "12"], "on_hand": [np.nan, 30], "on_order": [[5], None]})


@pytest.fixture(scope="module")
def client(server):
    with Client(server.url) as opened:
        yield opened


@pytest.mark.parametrize("frames", [in_pandas, in_polars])
def test_a_frame_goes_wherever_a_table_does(client, frames):
    truth = client.upload("replenishment", SALES.encode(), OPTIONS, items=STOCK.encode(), decimal="point")
    sales, stock = frames()
    request = OPTIONS | {"history": sales, "items": stock}
    job = client.wait(client.submit({"kind": "solve", "problem": "replenishment", "input": request}))
    assert client.solve("replenishment", request) == truth
    assert client.result(job) == truth
    assert client.upload("replenishment", sales, OPTIONS, items=stock) == truth
    assert client.upload("replenishment", sales, OPTIONS | {"items": stock}) == truth


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("ids", [[Decimal(10**20 + 1), Decimal(10**20 + 2)], [UUID(int=1), UUID(int=2)], [b"a", b"b"]])
def test_ids_of_any_type_stay_apart_beside_columns_of_any_type(client, library, ids):
    days = [date(2025, 3, 1 + n // 2) for n in range(28)]
    columns = {"date": days, "sku": ids * 14, "units": [3, 8] * 14, "wait": [day - days[0] for day in days]}
    frame = library.DataFrame(columns | ({"band": pd.interval_range(0, 28)} if library is pd else {}))
    for reply in (client.solve("replenishment", {"history": frame}), client.upload("replenishment", frame)):
        assert [order["item"]["sku"] for order in reply["orders"]] == [
            each.decode() if isinstance(each, bytes) else str(each) for each in ids
        ]


def test_a_pivot_table_is_a_history(client):
    long = pd.read_csv(io.StringIO(SALES), dtype={"sku": str}, parse_dates=["date"]).drop(columns="price")
    wide = long.pivot(index=["store", "sku"], columns="date", values="units")
    truth = client.solve("replenishment", OPTIONS | {"history": long})
    assert client.solve("replenishment", OPTIONS | {"history": wide}) == truth
    assert client.upload("replenishment", wide, OPTIONS) == truth


def test_a_blank_in_a_batch_leaves_the_base_alone(client):
    rows = client.batch("newsvendor", pd.DataFrame({"price": [np.nan, 20]}), ITEM)["rows"]
    assert [row["result"]["critical_ratio"] for row in rows] == [0.9, 0.95]


def test_each_kind_of_blank_and_date_is_sent_plainly():
    frame = pd.DataFrame(
        {
            "when": pd.to_datetime(["2025-03-01", None]),
            "month": pd.PeriodIndex(["2025-03", None], freq="M"),
            "flag": pd.array([True, None], "boolean"),
            "kind": pd.Categorical(["a", None]),
        }
    )
    assert json.loads(encode({"table": frame, "start": date(2025, 3, 2)})) == {
        "table": {
            "when": ["2025-03-01", None],
            "month": ["2025-03-01", None],
            "flag": [True, None],
            "kind": ["a", None],
        },
        "start": "2025-03-02",
    }
    with pytest.raises(ValueError, match="two columns named 'flag'"):
        encode(frame.rename(columns={"kind": "flag"}))
