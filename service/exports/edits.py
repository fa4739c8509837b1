"""Reads a buyer's edits, and hands each result its own."""

from collections.abc import Sequence

from schemas.common import Notice
from schemas.edits import Edits
from service.errors import ApiError
from service.exports.order_edits import edit_orders
from service.exports.price_edits import edit_prices
from service.exports.shipments import Json
from service.inputs.json_body import load_json
from service.inputs.validation import validate
from service.settings import Settings


def apply_edits(rows: Sequence[Json], field: str, body: bytes, settings: Settings) -> None:
    """In place. `field` is the list in each result."""
    results = [row["result"] for row in rows if "result" in row]
    entries = [(number, place) for number, result in enumerate(results) for place in range(len(result[field]))]
    name, other = ("order_quantity", "price") if field == "orders" else ("price", "order_quantity")
    wanted: dict[int, dict[int, float]] = {}
    for index, edit in enumerate(validate(Edits, load_json(body, settings), settings).edits):
        if edit.row >= len(entries):
            message = f"the list has {len(entries):,} rows, counted from 0: send a lower number"
            raise ApiError.at(f"edits.{index}.row", message)
        if getattr(edit, name) is None:
            raise ApiError.at(f"edits.{index}.{other}", f"this is a list of {field}: send {name}")
        number, place = entries[edit.row]
        wanted.setdefault(number, {})[place] = getattr(edit, name)
    for number, values in wanted.items():
        result = results[number]
        if not (changes := {place: value for place, value in values.items() if value != result[field][place][name]}):
            continue
        message = f"You changed {len(changes):,} of the {field}. A figure that could not be worked out again is blank."
        notices = [Notice(code="edited", message=message)]
        if field == "orders":
            notices += edit_orders(result, changes)
        else:
            edit_prices(result, changes)
        result["warnings"] = [*(notice.model_dump() for notice in notices), *result["warnings"]]
