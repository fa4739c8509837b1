"""Documents routes that read their own bodies.

FastAPI would parse every body on the event loop. Routes here take raw bytes instead, so that a large body is parsed in
a solver process, and this module tells OpenAPI what those bytes must be.
"""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from schemas.base import Examples
from schemas.service import ErrorReply
from service.web.replies import PROBLEM_JSON

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    400: "`malformed`: the body could not be read.",
    401: "`unauthorized`: the server has API keys, and none of them was sent.",
    404: "`not_found`: there is no such job or problem.",
    409: "`not_finished` or `idempotency_conflict`.",
    413: "`too_large`: the body is over the limit.",
    415: "`malformed`: the `Content-Encoding` is not gzip.",
    422: "`invalid_request`, `infeasible`, `unbounded`, `no_steady_state`, `too_large` or `time_limit`.",
    500: "`internal`: the job failed through a fault of the server's own.",
    503: "`busy` or `unavailable`: retry after the seconds in `Retry-After`.",
}
BODY_ERRORS = (400, 413, 415, 422, 503)

_referenced: dict[type[BaseModel], None] = {}


def reference(model: type[BaseModel]) -> dict[str, str]:
    _referenced[model] = None
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_body(schema: dict[str, Any], examples: Examples) -> dict[str, Any]:
    named = {title: {"summary": title, "value": value} for title, value in examples.items()}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema, "examples": named}}}}


def errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {PROBLEM_JSON: {"schema": reference(ErrorReply)}}
    return {status: {"description": _ERRORS[status], "content": content} for status in statuses}


def operation(name: str, tag: str, summary: str, *statuses: int, **more: Any) -> dict[str, Any]:
    """A route's keyword arguments. `statuses` are those of its errors."""
    responses = more.pop("responses", {}) | errors(*statuses)
    return {"operation_id": name, "tags": [tag], "summary": summary, "responses": responses, **more}


def complete_spec(app: FastAPI, needs_key: bool) -> None:
    """Add the models that `reference` named, and API keys. Done at start, since it would stall the event loop later."""
    spec = app.openapi()
    _, schemas = models_json_schema([(model, "validation") for model in _referenced], ref_template=_REFERENCE)
    components = spec.setdefault("components", {})
    components["schemas"] = dict(sorted((components.get("schemas", {}) | schemas["$defs"]).items()))
    components["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": "Needed if the server sets FRACTILE_API_KEYS."}
    }
    for path, operations in spec["paths"].items():
        for operation in operations.values() if path.startswith("/v1/") else ():
            operation["security"] = [{"key": []}] if needs_key else [{"key": []}, {}]
            operation["responses"] = dict(sorted((operation["responses"] | {"401": errors(401)[401]}).items()))
