"""Rows that are solved as arrays, against the same rows solved one at a time."""

import csv
import dataclasses
import io
import json
import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.exports.cells import arrange, csv_of, table_rows
from service.exports.render import csv_of_rows
from service.grids import rows
from service.grids.array_rows import ArrayRows
from service.grids.pieces import Rows
from service.grids.plan import plan_direct
from service.grids.results import StoredPiece
from service.grids.rows import solve_rows
from service.grids.vectorised import solve_vectorised
from solvers.registry import PROBLEMS
from tests.support import strategies
from tests.support.jobs import all_rows, ended
from tests.support.solving import SETTINGS

ODD = [
    0,
    -0.0,
    1,
    -1,
    2,
    0.5,
    0.1,
    1e-9,
    1e-300,
    1e-12,
    1e9,
    1e12,
    1e15,
    1e16,
    10**400,
    True,
    None,
    "7",
    [],
    float("nan"),
]
MONEY = [{"price": 9, "unit_cost": 4}, {"overage_cost": 1, "underage_cost": 5}, {"service.level": 0.9}]
EXTRAS = {
    **{"salvage_value": 2, "shortage_penalty": 1, "service.level": 0.8, "service.measure": "fill_rate"},
    **{"service.constraint": "exact", "order_quantity": 60, "min_quantity": 24, "max_quantity": 300, "pack_size": 6},
    **{"lead_time": 2, "lead_time_std": 0.5, "review_period": 1, "on_hand": 30, "risk.aversion": 0.5},
}


def piece_of(kind, request, vectorised=True, seconds=1e9):
    plan = plan_direct(kind, json.dumps({"problem": "newsvendor", **request}).encode(), SETTINGS)
    with pytest.MonkeyPatch.context() as patch:
        if not vectorised:
            patch.setitem(PROBLEMS, "newsvendor", dataclasses.replace(PROBLEMS["newsvendor"], vectorised=None))
        return solve_rows(plan, 0, plan.total, seconds, SETTINGS)


def assert_same(ours, plain):
    """As the server writes it, as Polars does, and from what a job stores."""
    lines, stored = plain.rows.alone.split(b"\n"), Rows.of(ours.packed().rows)
    assert ours.rows.lines().split(b"\n") == lines
    assert stored.lines(by_polars=True).split(b"\n") == lines
    assert stored.lines(3, 23) == b"\n".join(lines[3:23])
    assert ours.as_json() == plain


@st.composite
def fields(draw):
    demand = {f"demand.{name}": value for name, value in draw(strategies.distributions()).items()}
    extras = draw(st.sets(st.sampled_from(sorted(EXTRAS)), max_size=3))
    return demand | draw(st.sampled_from(MONEY)) | {name: EXTRAS[name] for name in sorted(extras)}


def varied(value, dice):
    if type(value) not in (int, float):
        return value
    if dice.random() < 0.04:
        return dice.choice(ODD)
    return dice.choice([value, round(value * dice.uniform(0.3, 1.5), dice.choice([0, 1, 9]))])


def nested(item):
    found = {}
    for path, value in item.items():
        parent, _, name = path.rpartition(".")
        (found.setdefault(parent, {}) if parent else found)[name] = value
    return found


@settings(max_examples=2 * settings().max_examples)
@given(fields(), st.integers(0, 2**32))
def test_a_batch_has_the_bytes_of_single_calls(usual, seed):
    dice = random.Random(seed)
    shared = {path: value for path, value in usual.items() if isinstance(value, list) or dice.random() < 0.4}
    laid_out = dice.choice([dict, nested])
    items = [laid_out({path: varied(usual[path], dice) for path in usual if path not in shared}) for _ in range(60)]
    ids = dice.choice([["a,b %b", ""], ["a", 'b",'], ["[]", 7, None, 0.5], []])
    items = [
        item | {"id": dice.choice(ids)} if ids and (len(ids) < 3 or n % 2) else item for n, item in enumerate(items)
    ]
    request = {"base": nested(shared), "items": items}
    assert_same(piece_of("batch", request), piece_of("batch", request, vectorised=False))


@given(fields(), st.integers(0, 2**32), st.sampled_from([None, "-safety_stock", "fill_rate", "solver.gap"]))
def test_a_sweep_has_the_same_rows_and_the_same_best(usual, seed, maximize):
    dice = random.Random(seed)
    usual = {"service.level": 0.8} | usual if any(path.startswith("service") for path in usual) else usual
    paths = dice.sample([path for path, value in usual.items() if type(value) in (int, float)] + ["on_hand"], 2)
    axes = [
        {"path": path, "values": [usual.get(path, 5) * k / 4 for k in (4, 0, 1, 2, 3, 5)]}
        for path in dict.fromkeys(paths)
    ]
    request = {"base": nested(usual), "axes": axes, "maximize": maximize}
    assert_same(piece_of("sweep", request), piece_of("sweep", request, vectorised=False))


@pytest.mark.parametrize("family", ["normal", "gamma", "lognormal", "negative_binomial"])
def test_ordinary_rows_do_take_the_arrays_with_their_warnings(family, monkeypatch):
    taken = []

    def counted(*arguments):
        taken.extend(solved := list(solve_vectorised(*arguments)))
        return solved

    monkeypatch.setattr(rows, "solve_vectorised", counted)
    items = [{"demand": {"type": family, "mean": 20 + n, "std": 15}, "price": 3 + n / 9} for n in range(40)]
    items[7]["price"], items[9]["price"] = -1, "free"
    items += [{"demand.mean": 5 + n, "demand.type": "poisson", "price": 6, "pack_size": 6} for n in range(20)]
    piece = piece_of("batch", {"base": {"unit_cost": 4}, "items": items})
    assert [len(solved.indexes) for solved in taken] == [38, 20]
    assert b"unprofitable" in taken[0].lines()[0]
    assert_same(piece, piece_of("batch", {"base": {"unit_cost": 4}, "items": items}, vectorised=False))


def test_a_slice_that_runs_out_of_time_ends_at_its_first_plain_row():
    base = {"demand": {"type": "poisson", "mean": 9}, "price": 9}
    request = {"base": base, "axes": [{"path": "unit_cost", "values": [5] * 20 + [-1] + [1] * 20}]}
    piece = piece_of("sweep", request, seconds=0)
    assert (piece.stop, len(piece.rows.lines().split(b"\n")), piece.best.row) == (21, 21, 0)


def cells_of(text):
    """1e-07 and 1e-7 are the same cell."""
    lines = csv.reader(io.StringIO(text.decode(), newline=""))
    return [
        [float(cell) if re.fullmatch(r"-?\d+\.\d+|-?[\d.]+e[-+]?\d+", cell) else cell for cell in line]
        for line in lines
    ]


IDS = st.text() | st.sampled_from(
    ["=1+1", "a;=1", "x,y", 'q"', "\\", "007", "Łódź", "＝1", "a\n@b", "", None, -4, True]
)


@given(st.lists(IDS, max_size=6), st.sampled_from(["price", "overage_cost"]), st.booleans(), st.booleans())
def test_csv_by_polars_has_the_cells_of_csv_row_by_row(odd_ids, money, is_sweep, is_warned):
    base = {"demand": {"type": "normal", "mean": 40, "std": 1}, "order_quantity": 45}
    other = {"price": "unit_cost", "overage_cost": "underage_cost"}[money]
    items = [{"id": f"sku {n}", "demand.std": n / 3 - 0.5, money: 5, other: n % 7} for n in range(70)]
    items += [{"price": 3, "unit_cost": 1, "risk": {}}, {"id": "last", "service.level": 0.5}]
    for place, label in enumerate(odd_ids):
        items[34 + place]["id"] = label
    axes = [
        {"path": "demand.std", "values": [n / 3 for n in range(30)]},
        {"path": "demand.type", "values": ["normal", "gamma", *odd_ids]},
    ]
    request = {"base": base | {money: 5, other: 2}, "axes": axes} if is_sweep else {"base": base, "items": items}
    piece = piece_of("sweep" if is_sweep else "batch", request)
    columns = list(arrange(piece.columns))
    stored = StoredPiece(piece.packed().rows, b',"warnings":[{"code":"of_file","message":"=1"}]' * is_warned)
    assert piece.rows.arrays
    assert cells_of(csv_of_rows(columns, stored)) == cells_of(csv_of(table_rows(stored.lines(), columns)))


@pytest.mark.parametrize("label", ["=1+1", "-1", "@a", "\ta", "a;=1", "a\n+b", "a\t-b", " ＝1", "a\r@b"])
def test_one_formula_among_plain_ids_is_defused(label):
    items = [{"id": label if n == 5 else f"sku {n}", "price": 5 + n} for n in range(20)]
    piece = piece_of("batch", {"base": {"demand": {"type": "poisson", "mean": 9}, "unit_cost": 4}, "items": items})
    cell = cells_of(csv_of_rows(list(arrange(piece.columns)), StoredPiece(piece.rows, b"")))[5][1]
    assert (piece.rows.alone, cell.count("'"), cell.replace("'", "")) == (b"", 1, label)


def test_polars_writes_the_digits_that_pydantic_does():
    dice = np.random.default_rng(0)
    powers = np.concatenate([dice.integers(-320, 300, 3000), dice.integers(-9, 25, 3000)])
    values = np.concatenate([dice.normal(size=6000) * 10.0**powers, 10.0 ** np.arange(-30, 30), [0.0, -0.0]])
    solved = ArrayRows(np.arange(len(values)), {}, {"none": None, "some": values}, [None] * len(values), {})
    assert solved.lines(by_polars=True) == solved.lines()


def test_a_catalogue_as_a_job_has_the_rows_of_the_same_batch(http):
    """Its items are stored as columns, and its blanks and words make several shapes across several blocks."""
    paths = ("id", "demand.type", "demand.mean", "demand.std", "price", "pack_size")
    rows = [
        (
            f"{n:04}" if n % 400 else None,
            *(("gamma", 9 + n, 8) if n % 3 else ("poisson", n, None)),
            n % 11 - 1,
            n % 5 or None,
        )
        for n in range(1100)
    ]
    file = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in (paths, *rows))
    form = {"files": {"file": file}, "data": {"options": '{"unit_cost": 4}'}}
    job = http.post("/v1/upload/newsvendor?job=true", **form).headers["location"]
    items = [{path: cell for path, cell in zip(paths, row, strict=True) if cell is not None} for row in rows]
    items = [item | {"price": float(item["price"])} for item in items]
    plain = piece_of("batch", {"base": {"unit_cost": 4}, "items": items}, vectorised=False)
    assert ended(http, job)["status"] == "succeeded"
    assert all_rows(http, job) == [json.loads(line) for line in plain.rows.alone.split(b"\n")]
    page = http.get(f"{job}/result", params={"offset": 395, "limit": 30}).json()
    assert (page["rows"], page["next_offset"]) == (all_rows(http, job)[395:425], 425)
    written = cells_of(http.get(f"{job}/result?format=csv").content)
    assert written[1:] == cells_of(csv_of(table_rows(plain.rows.alone, list(arrange(plain.columns)))))
