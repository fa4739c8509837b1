"""Builds HTTP replies, and turns every exception into an RFC 9457 one."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from service.errors import ApiError
from service.inputs.validation import describe

PROBLEM_JSON = "application/problem+json"
RETRY_AFTER_SECONDS = 2


def json_reply(body: bytes, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(body, status, headers, "application/json")


def error_reply(error: ApiError, headers: Mapping[str, str] | None = None) -> Response:
    headers = dict(headers or {})
    if error.status == 503:
        headers["Retry-After"] = str(RETRY_AFTER_SECONDS)
    if error.status == 415:
        headers["Accept-Encoding"] = "gzip"
    if error.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(to_json(error.body()), error.status, headers, PROBLEM_JSON)


def _methods(app: FastAPI, request: Request) -> list[str]:
    """Those of every route at this path. The router knows only the first."""
    routes = (route for route in app.routes if route.matches(request.scope)[0] != Match.NONE)
    methods = {method for route in routes for method in getattr(route, "methods", None) or ()} or {"GET"}
    return sorted(methods | {"HEAD"} if "GET" in methods else methods)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(ApiError)
    async def ours(request: Request, error: ApiError) -> Response:
        return error_reply(error)

    @app.exception_handler(RequestValidationError)
    async def parameters(request: Request, error: RequestValidationError) -> Response:
        faults = [(str(issue["loc"][1]), describe("", issue.get("input"), issue)) for issue in error.errors()]
        return error_reply(ApiError.of(faults))

    @app.exception_handler(HTTPException)
    async def routing(request: Request, error: HTTPException) -> Response:
        if error.status_code == 404:
            ours = ApiError("not_found", "there is no such route: see /docs, or /v1/problems for the problems' names")
        elif error.status_code == 405:
            allowed = ", ".join(_methods(app, request))
            return error_reply(
                ApiError("method_not_allowed", f"this route takes only {allowed}: see /docs"), {"Allow": allowed}
            )
        else:
            ours = ApiError("malformed", f"the request could not be read: {error.detail}")
        return error_reply(ours, error.headers)

    @app.exception_handler(ClientDisconnect)
    async def hung_up(request: Request, error: ClientDisconnect) -> Response:
        return Response(status_code=499)
