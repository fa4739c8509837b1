"""A large catalogue from a CSV upload, through a job, to a CSV download, against a bare script on one thread."""

import io
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from scipy import special

from benchmarks.measure import Figure, Files, race, show
from benchmarks.servers import Running, serving

ROWS = 500_000


def run(files: Files) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, serving() as server:
        file, out, saved = Path(folder, "catalogue.csv"), Path(folder, "bare.csv"), Path(folder, "ours.csv")
        catalogue(ROWS).write_csv(file)
        ours, bare = race(lambda: saved.write_bytes(_through_a_job(server, file)), lambda: _bare(file, out), rounds=3)
        expected = pl.read_csv(out)
        found = pl.read_csv(io.BytesIO(saved.read_bytes()), columns=expected.columns)
        np.testing.assert_allclose(found.drop("id").to_numpy(), expected.drop("id").to_numpy(), rtol=1e-9, atol=1e-9)
        what = "500,000 items, from upload to download: time over a bare script's"
        yield Figure(what, ours / bare, at_most=10, detail=f"{show(ours)} against {show(bare)}")


def catalogue(rows: int) -> pl.DataFrame:
    mean, cv, cost, markup = np.random.default_rng(0).uniform([20, 0.1, 1, 1.2], [500, 0.4, 20, 3], (rows, 4)).T
    numbers = {"demand.mean": mean, "demand.std": mean * cv, "price": cost * markup, "unit_cost": cost}
    columns = [pl.Series(name, values.round(2)) for name, values in numbers.items()]
    return pl.select(("sku " + pl.int_range(rows).cast(pl.String)).alias("id"), *columns)


def _through_a_job(server: Running, file: Path) -> bytes:
    with file.open("rb") as stream:
        options = {"options": json.dumps({"demand": {"type": "normal"}})}
        sent = server.http.post("/v1/upload/newsvendor?job=true", files={"file": stream}, data=options)
    job = sent.raise_for_status().headers["location"]
    while server.http.get(job, params={"wait": 60}).json()["status"] in ("queued", "running"):
        pass
    return server.http.get(f"{job}/result?format=csv").raise_for_status().content


def _bare(file: Path, out: Path) -> None:
    """It writes the same figures, and checks nothing."""
    items = pl.read_csv(file)
    mean, std, price, cost = (items[name].to_numpy() for name in items.columns[1:])
    ratio = (price - cost) / price
    order = np.maximum(mean + std * special.ndtri(ratio), 0)
    score = (order - mean) / std
    in_stock = special.ndtr(score)
    shortage = std * (np.exp(-score * score / 2) / np.sqrt(2 * np.pi) - score * (1 - in_stock))
    sales = mean - shortage
    figures = {
        "order_quantity": order,
        "expected_demand": mean,
        "expected_sales": sales,
        "expected_leftover": order - sales,
        "expected_shortage": shortage,
        "in_stock_probability": in_stock,
        "fill_rate": sales / mean,
        "expected_profit": price * sales - cost * order,
        "expected_cost": cost * (order - sales) + (price - cost) * shortage,
        "critical_ratio": ratio,
        "safety_stock": order - mean,
    }
    pl.DataFrame({"id": items["id"], **figures}).write_csv(out)
