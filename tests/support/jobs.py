"""Short ways to submit and follow jobs."""

from tests.support.processes import eventually, solver_of

ITEM = {"demand": {"type": "normal", "mean": 100, "std": 20}, "price": 10, "unit_cost": 1}
# On a rigged server no chunk gets past 15 rows, so several are stored before the held row and several come after.
ROWS, HELD_PRICE = 80, 32


def price_sweep(rows, hundredths=0):
    """Row n has the price n + 2. On a rigged server each row takes this many hundredths of a second."""
    axis = {"path": "price", "start": 2, "stop": rows + 1, "step": 1}
    return {"kind": "sweep", "problem": "newsvendor", "base": ITEM | {"lead_time": hundredths}, "axes": [axis]}


def submit(http, job, **options):
    reply = http.post("/v1/jobs", json=job, **options)
    assert reply.status_code == 202, reply.text
    return reply.headers["location"]


def ended(http, location):
    return http.get(location, params={"wait": 100}).json()


def under_way(http, location):
    return eventually(lambda: http.get(location).json()["progress"]["done"], what="the first rows")


def held_midway(http, folder):
    """A job of ROWS rows on a rigged server, which stays inside a chunk until `release`, however slow the test."""
    (folder / "tally").write_text("")
    (folder / f"hold.{HELD_PRICE}").touch()
    location = submit(http, price_sweep(ROWS, 1))
    solver_of(folder, HELD_PRICE)
    return location


def release(folder):
    (folder / f"hold.{HELD_PRICE}").unlink(missing_ok=True)


def outlast_the_chunk(http, folder):
    """A direct call works during an outage, and keeps it going past the end of the chunk in hand."""
    release(folder)
    assert http.post("/v1/solve/newsvendor", json=ITEM | {"price": 5000, "lead_time": 150}).status_code == 200


def all_rows(http, location, limit=1000):
    rows, offset = [], 0
    while offset is not None:
        page = http.get(f"{location}/result", params={"offset": offset, "limit": limit}).json()
        rows, offset = rows + page["rows"], page["next_offset"]
    return rows
