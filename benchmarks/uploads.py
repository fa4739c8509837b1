"""A large history from a file to its answer, against Polars alone reading that file."""

import json
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import psutil

from benchmarks.measure import Figure, Files, race, seconds, show
from benchmarks.servers import Running, serving

ROWS, MOST_ROWS = 1_000_000, 20_000_000
TARGET = [{"column": "units", "service_level": 0.9}]


def run(files: Files) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, serving(time_limit=300) as server:
        file, sales = Path(folder, "sales.csv"), export(ROWS)
        for what, columns, features in (
            ("a date, a store, a product, a price and units", ["date", "store", "sku", "price", "units"], []),
            ("a weekday and a temperature as features, and units", ["weekday", "heat", "units"], ["weekday", "heat"]),
        ):
            sales.select(columns).write_csv(file)
            options = {"targets": TARGET, "features": features, "method": "empirical"}
            expected = np.quantile(sales["units"].to_numpy(), 0.9, method="inverted_cdf")
            np.testing.assert_equal(_upload(server, file, options)["rules"][0]["intercept"], expected)
            ours, bare = race(lambda: _upload(server, file, options), lambda: pl.read_csv(file))  # noqa: B023
            detail = f"{show(ours)} against {show(bare)}"
            yield Figure(f"1,000,000 rows of {what}: time over a bare read", ours / bare, at_most=20, detail=detail)
        for what, lines in (("daily sales", sales.drop("heat", "weekday")), ("a web shop's order lines", orders(ROWS))):
            lines.write_csv(file)
            np.testing.assert_equal(_inspect(server, file)["items"], 1000)
            ours, bare = race(lambda: _inspect(server, file), lambda: pl.read_csv(file))
            detail = f"{show(ours)} against {show(bare)}"
            yield Figure(
                f"1,000,000 rows of {what}, inspected: over a bare read", ours / bare, at_most=20, detail=detail
            )
        export(MOST_ROWS).select("date", "store", "sku", "units").write_csv(file)
        with ThreadPoolExecutor() as pool:
            call = pool.submit(seconds, lambda: _upload(server, file, {"targets": TARGET, "method": "empirical"}))
            # A process that has grown is replaced once it answers, so it is watched while it lives.
            peaks: dict[int, float] = {}
            while wait([call], timeout=0.05).not_done:
                with suppress(OSError, psutil.Error):
                    peaks |= server.peak_memory()
        taken = call.result()
        bare = seconds(lambda: pl.read_csv(file))
        detail = f"{file.stat().st_size / 2**20:.0f} MiB in {show(taken)}, and a bare read in {show(bare)}"
        yield Figure("20,000,000 rows: the server's peak, in MB", peaks.pop(server.process.pid), detail=detail)
        yield Figure("20,000,000 rows: a solver process's peak, in MB", max(peaks.values()), at_most=4096)


def export(rows: int) -> pl.DataFrame:
    """Daily sales of 50 products in each of some stores, for 1,000 days."""
    generator, row = np.random.default_rng(0), pl.int_range(rows)
    series = rows // 1000
    return pl.select(
        date=(row // series + 19_000).cast(pl.Date),
        store=row % series // 50,
        sku="P" + (row % 50).cast(pl.String),
        price=pl.Series(generator.uniform(1, 9, rows).round(2)),
        heat=pl.Series(generator.normal(15, 8, rows).round(1)),
        units=pl.Series(generator.poisson(40, rows)),
    ).with_columns(weekday=pl.col("date").dt.to_string("%a"))


def orders(rows: int) -> pl.DataFrame:
    """Orders of two lines, as a web shop writes them: a status on the first line, blank codes, totals and discounts."""
    generator, row = np.random.default_rng(0), pl.int_range(rows)
    order, product, units = row // 2, pl.col("product"), pl.col("units")
    drawn = pl.DataFrame({"product": generator.integers(1000, size=rows), "units": generator.geometric(0.5, rows)})
    seconds = order * (2 * 730 * 86_400 // rows) + 1_700_000_000
    columns = {
        "Order Number": "#" + order.cast(pl.String),
        "Status": pl.when(row % 100 == 0).then(pl.lit("Cancelled")).when(row % 2 == 0).then(pl.lit("Paid")),
        "Created at": pl.from_epoch(seconds).dt.to_string("%F %T +0100"),
        "SKU": pl.when(product >= 10).then("P" + product.cast(pl.String)),
        "Item Name": "Product " + product.cast(pl.String),
        "Qty": units,
        "Gross Sales": (units * (product % 40 + 0.99)).round(2),
        "Discounts": (row % 10 == 3) * 0.5,
    }
    return drawn.select(**columns)


def _inspect(server: Running, file: Path) -> Any:
    with file.open("rb") as stream:
        return server.http.post("/v1/inspect", files={"file": stream}).raise_for_status().json()


def _upload(server: Running, file: Path, options: dict[str, Any]) -> Any:
    with file.open("rb") as stream:
        reply = server.http.post(
            "/v1/upload/data-driven", files={"file": stream}, data={"options": json.dumps(options)}
        )
    return reply.raise_for_status().json()
