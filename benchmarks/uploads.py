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


def _upload(server: Running, file: Path, options: dict[str, Any]) -> Any:
    with file.open("rb") as stream:
        reply = server.http.post(
            "/v1/upload/data-driven", files={"file": stream}, data={"options": json.dumps(options)}
        )
    return reply.raise_for_status().json()
