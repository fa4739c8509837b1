"""A catalogue as the `items` of one request, for a problem whose items are solved together."""

from typing import Any

from pydantic_core import to_json

from schemas.base import Model
from schemas.problems.allocation import BUILT_IN
from schemas.tables import simplify
from service.errors import ApiError, relocated
from service.files.upload import Upload
from service.grids.plan import Outline, Plan
from service.inputs import paths
from service.inputs.error_locations import in_catalogue
from service.inputs.validation import validate
from service.settings import Settings
from service.uploads.catalogue import read_catalogue
from solvers.bulk import uncollected
from solvers.problem import Problem


@uncollected
def plan_shared_items(
    upload: Upload, problem: Problem, item: type[Model], options: dict[str, Any], settings: Settings, as_job: bool
) -> Plan:
    """An option that is a field of an item is every row's, unless the row has its own."""
    if "items" in options:
        raise ApiError.at("options.items", "the file has the items: leave this out")
    shared = {name: value for name, value in options.items() if name.partition(".")[0] in item.model_fields}
    with relocated(ApiError.under, "options"):
        base = paths.merge({}, shared, (item,))
        request = paths.merge({}, {name: options[name] for name in options if name not in shared}, (problem.request,))
    limits = request["limits"] if isinstance(request.get("limits"), dict) else {}
    aliases = {simplify(f"uses.{name}"): f"uses.{name}" for name in limits}
    own = (name for name in limits if name not in BUILT_IN and simplify(name) not in item.model_fields)
    aliases |= {simplify(name): f"uses.{name}" for name in own}
    catalogue = read_catalogue(upload, item, problem.name, base, settings, aliases)
    request["items"], rows = [], catalogue.rows.to_list()
    for row, changes in zip(rows, catalogue.items(), strict=True):
        if (label := changes.pop("id", None)) is not None:
            changes.setdefault("name", label)
        try:
            request["items"].append(paths.merge(base, changes, (item,)))
        except ApiError as error:
            raise in_catalogue(error.under("items.0"), [row]) from None
    # A direct call meets the same faults when it is solved.
    if as_job:
        with relocated(in_catalogue, rows):
            validate(problem.request, request, settings)
    spec = {"base": request, "rows": rows, "notices": catalogue.notices}
    return Plan(Outline("solve", problem.name, [], []), 1, to_json(spec))
