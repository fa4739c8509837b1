"""Parquet as databases and Arrow write it."""

import io
import json
from datetime import date
from decimal import Decimal
from uuid import UUID

import polars as pl
import pytest

from tests.support.files import refused, table


def read(column, holds):
    file = io.BytesIO()
    pl.DataFrame({"first": column, "units": [1, 2]}).write_parquet(file)
    wanted = {"units": "numbers"} | ({"first": holds} if holds else {})
    return table(file.getvalue(), wanted).frame["first" if holds else "units"].to_list()


def periods(frequency, *ordinals):
    return pl.Series(ordinals).ext.to(pl.Extension("pandas.period", pl.Int64, json.dumps({"freq": frequency})))


@pytest.mark.parametrize("kind", [pl.Decimal(38, 0), pl.Decimal(30, 2), pl.Int128])
def test_long_ids_stay_apart(kind):
    ids = [10**22 + 1, 10**22 + 2]
    column = pl.Series(ids if kind == pl.Int128 else list(map(Decimal, ids)), dtype=kind)
    assert read(column, "labels") == list(map(str, ids))


def test_bytes_are_text_or_a_uuid():
    ids = [UUID(int=2**127 + 1), UUID(int=2)]
    assert read(pl.Series([each.bytes for each in ids]), "labels") == list(map(str, ids))
    assert read(pl.Series(["é".encode(), b"b"]), "labels") == ["é", "b"]


@pytest.mark.parametrize(
    ("column", "days"),
    [
        (periods("M", 660, 661), [date(2025, 1, 1), date(2025, 2, 1)]),
        (periods("W-SUN", 2872, 2873), [date(2025, 1, 6), date(2025, 1, 13)]),
        (periods("D", 20094, 20095), [date(2025, 1, 6), date(2025, 1, 7)]),
    ],
)
def test_a_pandas_period_is_its_first_day(column, days):
    assert read(column, "dates") == days


@pytest.mark.parametrize(
    "column",
    [pl.Series([2**31 - 1, 0], dtype=pl.Int32).cast(pl.Date), pl.Series([1, 2]).cast(pl.Duration), [{"a": 1}] * 2],
)
def test_a_column_that_cannot_be_read_is_named_and_only_if_it_is_wanted(column):
    assert read(column, None) == [1, 2]
    assert "column 'first'" in refused(read, column, "dates").detail
