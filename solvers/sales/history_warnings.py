"""Signs that a history is not what it was taken for. Each would make every answer wrong, so each is said aloud."""

import re
from collections.abc import Iterator

import numpy as np

from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import find, listed
from schemas.tables import has_role, simplify
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array
from solvers.sales.arrays import Indices, factorize
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.row_dates import DatedRows, counted

_OFFER = re.compile(r"(is|on)?_?(promo(tion|ted)?|deal|advert|offer)s?(_?(flag|type))?")


def row_warnings(request: SalesRequest, dated: DatedRows, row_items: Indices) -> Iterator[Notice]:
    dated, row_items = dated.sent or (dated, row_items)
    roles, frame = request.roles, dated.table.frame
    units = frame[roles.units]
    # The reader has judged the whole table, and this may be one group of it.
    if (units < 0).sum() > (units > 0).sum():
        message = f"most rows of {roles.units!r} are negative, which means returns: send sales as positive numbers"
        raise SolveError("history", message)
    if blanks := units.null_count():
        taken = "unknown" if (units == 0).any() else "missing rows, since the history never writes 0"
        yield Notice(code="blank_units", message=f"{counted(blanks, 'blank')} in {roles.units!r}: taken as {taken}")
    used = [*roles.report(dated.table).names(), *frame.columns]
    unused = [name for name in dated.table.headings if not find(name, used)]
    if offers := [name for name in unused if _OFFER.fullmatch(simplify(name))]:
        message = (
            f"{listed(offers)} went unused, so the sales of promotions are put down to chance or to the price alone: "
            "list such columns under features"
        )
        yield Notice(code="columns_ignored", message=message)
    if request.columns.item is None and (
        others := [n for n in dated.table.headings if not find(n, [*roles.names(), *roles.report(dated.table).names()])]
    ):
        repeats = np.bincount(np.bincount(factorize(row_items * np.int64(len(dated.days)) + dated.row_days)[1]))
        # A brand may hold many products, so it does not count.
        has_product = any(not has_role(name, "place", "brand") for name in roles.item)
        # Order lines come in any number a day. The same number every day is as many stores or products.
        if len(repeats) > 2 and (not has_product or repeats[2:].max() > 0.5 * repeats.sum()):
            same = listed([roles.date, *roles.item])
            message = (
                f"rows with the same {same} were added together: if {listed(others, 'or')} tells items apart, list "
                "it under columns.item"
            )
            yield Notice(code="rows_added", message=message)


def date_warnings(dated: DatedRows, sales: Array) -> Iterator[Notice]:
    calendar = dated.calendar
    period, whole = calendar.period, calendar.whole
    if whole < (enough := FREQUENCIES[period].enough_history):
        message = f"the history has only {counted(whole, period)}, so the figures are rough: send {enough} or more"
        yield Notice(code="small_sample", message=message)
    if cut := int((dated.periods >= whole).sum()):
        message = (
            f"the history covers only part of the {period} from {calendar.dates(0)[whole]}, so its "
            f"{counted(cut, 'day')} of sales there went unused: send sales up to the end of a {period}"
        )
        yield Notice(code="part_period", message=message)
    elif _ends_low(sales, FREQUENCIES[period].week):
        message = (
            f"the last {period}, {calendar.dates(0)[whole - 1]}, sold far less than any like it just before: if the "
            "export was made before it ended, send that date as start"
        )
        yield Notice(code="part_period", message=message)
    if (idle := calendar.past - whole - bool(cut)) > (2 if period == "day" else 0):
        message = f"the history ends on {dated.days[-1]}, {counted(idle, period)} before start: send later sales if any"
        yield Notice(code="stale_history", message=message)


def _ends_low(sales: Array, step: int) -> bool:
    *before, last = sales[:, ::-step][:, :9].sum(axis=0)[::-1]
    return len(before) >= 4 and bool(last < min(0.6 * min(before), min(before) - 4 * np.sqrt(min(before))))
