"""The one way from a batch, a sweep or a file to its answer: plan, solve, render. Routes and commands both take it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from service.errors import ApiError
from service.exports.render import Answer, check_format, render
from service.exports.selection import WHOLE_LIST, Format, Selection
from service.grids.direct import solve_plan
from service.grids.plan import Plan
from service.processes import Pool, ProcessDiedError
from service.settings import Settings

T = TypeVar("T")


async def make_plan(plan: Callable[[], T], pool: Pool) -> T:
    """`plan` runs in the pool, so it must be a function of a module or a `partial` of one."""
    with suppress(ProcessDiedError):
        return await pool.run(plan)
    try:
        return await pool.run(plan)
    except ProcessDiedError:
        # The readers that are written in Rust end their process when memory is refused. Twice is no accident.
        detail = "reading this needs more memory than a solver process may use: split it, or save it again as CSV"
        raise ApiError("too_large", detail) from None


async def answer(
    plan: Callable[[], Plan],
    file_format: Format,
    y: Sequence[str],
    pool: Pool,
    settings: Settings,
    selection: Selection = WHOLE_LIST,
) -> Answer:
    planned = await make_plan(plan, pool)
    check_format(planned.outline, file_format, y, selection)
    results = await solve_plan(planned, pool, settings, as_json=file_format == "json")
    return await render(results, file_format, y, pool, settings, selection)
