"""Values of any size, stored in parts.

Neither database holds a value over about a gigabyte, and PostgreSQL cannot return half of that as text. A row's `data`
is its first part, and `more_parts` counts those that follow in a table of their own.
"""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from service.jobs.tables import PART_BYTES, part_key, parts


class PartsGoneError(Exception):
    """The job was deleted between the reading of one part and the next."""


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if small := [row for row in rows if len(row["data"]) <= PART_BYTES]:
        connection.execute(table.insert(), small)
    for row in (row for row in rows if len(row["data"]) > PART_BYTES):
        data, starts = row["data"], range(PART_BYTES, len(row["data"]), PART_BYTES)
        connection.execute(table.insert(), {**row, "data": data[:PART_BYTES], "more_parts": len(starts)})
        for number, start in enumerate(starts):
            connection.execute(
                parts.insert(), part_key(table, row, number) | {"data": data[start : start + PART_BYTES]}
            )


def read(connection: sa.Connection, table: sa.Table, row: Any) -> bytes:
    """The whole value of a row of this table."""
    if not row.more_parts:
        return bytes(row.data)
    whole = io.BytesIO()
    whole.write(row.data)
    for number in range(row.more_parts):
        part = connection.scalar(sa.select(parts.c.data).filter_by(**part_key(table, row._asdict(), number)))
        if part is None:
            raise PartsGoneError
        whole.write(part)
    return whole.getvalue()
