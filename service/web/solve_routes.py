"""One typed operation per problem, and the list of problems."""

import inspect
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.routing import APIRoute

from schemas.service import ProblemEntry, ProblemList
from service import solving
from service.answering import answer
from service.grids.plan import plan_json
from service.inputs.json_body import load_json
from service.inputs.validation import validate
from service.settings import Settings
from service.web import openapi
from service.web.downloads import FormatParameter, SelectionQuery, documented, download
from service.web.replies import json_reply
from service.web.solver_queue import SolverQueue
from solvers.problem import Problem
from solvers.registry import PROBLEMS

# Parsing and validating this much takes well under a millisecond.
INLINE_BYTES = 8192


class _BareRoute(APIRoute):
    """Calls the endpoint directly. It has no parameters to inject, and looking for them takes as long as a solve."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def add_solve_routes(app: FastAPI, settings: Settings, queue: SolverQueue) -> None:
    def endpoint(problem: Problem) -> Callable[[Request], Awaitable[Response]]:
        async def solve(request: Request) -> Response:
            body = await request.body()
            # Checking a history would load Polars into this process.
            if len(body) <= INLINE_BYTES and not problem.reads_history:
                parsed = validate(problem.request, load_json(body, settings), settings)
                if problem.is_quick(parsed):
                    return json_reply(solving.encode(solving.run(problem, parsed)))
            return json_reply(await queue.call(request, solving.solve_body, problem.name, body, settings))

        return solve

    def list_endpoint(problem: Problem) -> Callable[..., Awaitable[Response]]:
        """A list from a history can also come as a file."""

        async def solve(request: Request, selection: SelectionQuery, file_format: FormatParameter = "json") -> Response:
            if file_format == "json" and selection.is_whole_list:
                return await endpoint(problem)(request)
            plan = partial(plan_json, problem.name, await request.body(), settings)
            work = partial(answer, plan, file_format, [], queue.pool, settings, selection)
            return download(await queue.turn(request, work), file_format)

        return solve

    for problem in PROBLEMS.values():
        is_list = bool(problem.listing and problem.reads_history)
        files: dict[int | str, Any] = {200: {"content": documented("csv", "xlsx", "zip")}} if is_list else {}
        app.router.add_api_route(
            f"/v1/solve/{problem.name}",
            (list_endpoint if is_list else endpoint)(problem),
            methods=["POST"],
            route_class_override=APIRoute if is_list else _BareRoute,
            operation_id=f"solve_{problem.name.replace('-', '_')}",
            tags=["solve"],
            summary=problem.summary,
            description=inspect.cleandoc(problem.request.__doc__ or ""),
            response_model=problem.result,
            response_description="The decision and what it is expected to bring.",
            responses=files | openapi.errors(*openapi.BODY_ERRORS),
            openapi_extra=openapi.json_body(openapi.reference(problem.request), problem.examples),
        )

    @app.get("/v1/problems", operation_id="list_problems", tags=["solve"], summary="The problems, each with an example")
    async def list_problems() -> ProblemList:
        entries = [ProblemEntry(name=p.name, summary=p.summary, example=p.example) for p in PROBLEMS.values()]
        return ProblemList(problems=entries)
