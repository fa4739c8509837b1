"""Short ways to submit and follow jobs."""

from tests.support.processes import eventually

ITEM = {"demand": {"type": "normal", "mean": 100, "std": 20}, "price": 10, "unit_cost": 1}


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


def all_rows(http, location, limit=1000):
    rows, offset = [], 0
    while offset is not None:
        page = http.get(f"{location}/result", params={"offset": offset, "limit": limit}).json()
        rows, offset = rows + page["rows"], page["next_offset"]
    return rows
