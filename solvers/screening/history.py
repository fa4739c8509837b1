"""All the signs at once, for a problem to add to its warnings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from schemas.common import Notice
from schemas.tables import Table
from solvers.errors import SolveError


def history_warnings(
    table: Table, units: Sequence[str], instead: str, keys: Sequence[str] = (), amounts: Sequence[str] = ()
) -> list[Notice]:
    """`keys` are the columns by which the problem tells rows apart, and `amounts` the other numbers that it uses.
    `instead` names the problem that takes many products at once."""
    from solvers.screening.shape import find_days, shape_warnings
    from solvers.screening.stockouts import stockout_warnings

    days = find_days(table)
    capped = [warning for name in dict.fromkeys(units) for warning in stockout_warnings(table, name, days, keys)]
    return shape_warnings(table, days, keys, [*amounts, *units], instead) + capped[:3]


@contextmanager
def explained_by(warnings: list[Notice]) -> Iterator[None]:
    """A history that cannot be fitted is often one that is not what it was taken for, so a refusal says that too."""
    try:
        yield
    except SolveError as error:
        if not warnings:
            raise
        raise type(error)(error.field, f"{error.message}. The cause may be that {warnings[0].message}") from None
