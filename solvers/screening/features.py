"""Whether a feature is used as what it is not, and whether a rule keeps its level for each of its values."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from schemas.common import Notice
from schemas.tables import Table, has_role
from schemas.tables.cells import Cells
from schemas.tables.dates import looks_like_dates
from solvers.screening.shape import days_in, shown

_CODE = re.compile(r"(?i:(?:^|[\W_])(?:id|code|no|nr|nbr|key|number|zip|postcode)\W*$)|[a-z](?:Id|ID|Code|No|Nr)$")
_CALENDAR = re.compile("(?i)day|week|month|year|period")
# A column of numbers with no more values than this is checked value by value, as labels are.
_FEW_VALUES = 31
_CHANCE, _LEAST_SHORTFALL = 0.002, 0.04


def feature_warnings(table: Table, features: Sequence[str]) -> list[Notice]:
    warnings = []
    for name in features:
        column, labels = table.frame[name], table.labels(name)
        if labels is not None and days_in(table, name) is not None:
            message = (
                f"{name!r} holds dates, and each of its {len(labels):,} values became a category that says nothing of "
                "a later date: use a weekday or a count of days instead, or use replenishment, which reads the calendar"
            )
            warnings.append(Notice(code="date_as_category", message=message))
        elif labels is None and (column.head(1000) % 1 == 0).all() and (count := column.n_unique()) > 2:
            is_named = has_role(name, "product", "place") or (_CODE.search(name) and not _CALENDAR.search(name))
            # Long numbers that keep recurring are codes, whatever they are called.
            is_long = column.min() >= 10_000 and 5 * count <= len(column) and (column % 10 != 0).any()  # type: ignore[operator]
            if looks_like_dates(Cells.of_numbers(column)):
                message = (
                    f"{name!r} holds dates, and was used as a number that jumps at each month's end: use a count of "
                    "days instead, or use replenishment, which reads the calendar"
                )
                warnings.append(Notice(code="id_as_number", message=message))
            elif is_named or is_long:
                message = (
                    f"{name!r} looks like an id, but was used as a quantity, with one slope across its {count:,} "
                    f"values: list it under categorical, or upload with group_by={name}"
                )
                warnings.append(Notice(code="id_as_number", message=message))
    return warnings


def uneven_warnings(
    table: Table, features: Sequence[str], target: str, covered: NDArray[np.bool_], level: float
) -> list[Notice]:
    """`covered` says in which rows the order met demand. A rule that is short everywhere has another warning."""
    aim, warnings = min(level, float(covered.mean())), []
    for name in features:
        if (labels := table.labels(name)) is not None:
            codes = table.codes(name)
        elif table.frame[name].head(2000).n_unique() <= _FEW_VALUES:
            values, codes = np.unique(table.numbers(name), return_inverse=True)
            labels = values.tolist()
        else:
            continue
        rows, met = np.bincount(codes), np.bincount(codes, covered)
        is_short = (met / rows < aim - _LEAST_SHORTFALL) & (special.bdtr(met, rows, aim) < _CHANCE / len(rows))
        if worst := sorted(np.flatnonzero(is_short), key=lambda code: met[code] / rows[code]):
            figures = ", ".join(f"{met[code] / rows[code]:.2f} for {shown(labels[code])}" for code in worst[:5])
            message = (
                f"{target!r} reaches its level of {level:.3g} only on average: by {name!r} it is {figures}. One margin "
                f"cannot suit them all: upload with group_by={name}, or use replenishment"
            )
            warnings.append(Notice(code="service_uneven", message=message))
    return warnings
