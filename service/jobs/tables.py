"""How jobs are stored, and the path from every released format to the present one.

To change the format: edit the tables, raise FORMAT, add the step from the old number to UPGRADES, and add a database
written by the new version to tests/fixtures. The JSON in `outline`, `spec`, items and rows is part of the format,
and so are the Parquet of `service/grids/stored_tables.py` and the arrays of `service/grids/pieces.py`.
"""

from collections.abc import Callable, Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.schema import CreateColumn

from service.errors import UsageError

FORMAT = 3
# The most bytes in one value. It is no part of the format: parts of any size are read.
PART_BYTES = 8 * 2**20

# Any number that no other user of the database picks for an advisory lock.
_LOCK = 0x46524143
# SQLite reads a whole value for each slice of it, so those of format 2 are cut into larger parts.
_SLICE = 64 * 2**20

metadata = sa.MetaData()
storage_format = sa.Table("fractile_format", metadata, sa.Column("version", sa.Integer, nullable=False))
jobs = sa.Table(
    "fractile_jobs",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("owner", sa.String, nullable=False),
    sa.Column("idempotency_key", sa.String),
    sa.Column("fingerprint", sa.String, nullable=False),
    sa.Column("outline", sa.JSON, nullable=False),
    sa.Column("status", sa.String, nullable=False),
    sa.Column("done", sa.Integer, nullable=False),
    sa.Column("total", sa.Integer, nullable=False),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double, index=True),
    sa.Column("error", sa.JSON),
    sa.Column("fraction", sa.Double),
    sa.Column("stage", sa.String),
    sa.UniqueConstraint("owner", "idempotency_key"),
    sa.Index("fractile_jobs_by_owner", "owner", "created_at"),
)


def _belongs_to_job() -> sa.Column[str]:
    return sa.Column("job", sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True)


def _in_parts() -> tuple[sa.Column[bytes], sa.Column[int]]:
    """As `parts.py` writes them. A value is JSON in zlib's format, but for Parquet and the numbers of arrays."""
    return (
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.Column("more_parts", sa.Integer, nullable=False, server_default=sa.text("0")),
    )


specs = sa.Table("fractile_specs", metadata, _belongs_to_job(), *_in_parts())
items = sa.Table(
    "fractile_items",
    metadata,
    _belongs_to_job(),
    sa.Column("start", sa.Integer, primary_key=True),
    sa.Column("stop", sa.Integer, nullable=False),
    *_in_parts(),
)
tables = sa.Table(
    "fractile_tables",
    metadata,
    _belongs_to_job(),
    sa.Column("name", sa.String, primary_key=True),
    sa.Column("start", sa.Integer, primary_key=True),
    sa.Column("stop", sa.Integer, nullable=False),
    *_in_parts(),
)
pieces = sa.Table(
    "fractile_pieces",
    metadata,
    _belongs_to_job(),
    sa.Column("start", sa.Integer, primary_key=True),
    sa.Column("stop", sa.Integer, nullable=False),
    sa.Column("best_score", sa.Double),
    sa.Column("best_row", sa.Integer),
    sa.Column("headings", sa.Text, nullable=False),
    *_in_parts(),
)
parts = sa.Table(
    "fractile_parts",
    metadata,
    _belongs_to_job(),
    sa.Column("owner", sa.String, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)
workers = sa.Table(
    "fractile_workers",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("processes", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.Double, nullable=False),
)


def part_key(table: sa.Table, row: Mapping[str, Any], number: int) -> dict[str, Any]:
    """A part's `owner` is its row's table and key, such as `fractile_tables/history/0`."""
    owner = [table.name, *(str(row[column.name]) for column in table.primary_key if column.name != "job")]
    return {"job": row["job"], "owner": "/".join(owner), "number": number}


def _add_column(connection: sa.Connection, column: sa.Column[Any]) -> None:
    connection.execute(
        sa.text(f"ALTER TABLE {column.table.name} ADD COLUMN {CreateColumn(column).compile(connection)}")
    )


def _add_tables_and_progress(connection: sa.Connection) -> None:
    """A job of format 1 has its history among the JSON of its spec, where it is still read."""
    tables.create(connection)
    for column in (jobs.c.fraction, jobs.c.stage):
        _add_column(connection, column)


def _add_parts(connection: sa.Connection) -> None:
    parts.create(connection)
    for table in (specs, items, tables, pieces):
        # The step from format 1 makes `tables` as it is today.
        if "more_parts" not in {column["name"] for column in sa.inspect(connection).get_columns(table.name)}:
            _add_column(connection, table.c.more_parts)
        size = sa.func.length(table.c.data)
        for row in connection.execute(sa.select(*table.primary_key, size.label("size")).where(size > _SLICE)).all():
            _split(connection, table, row._asdict())


def _split(connection: sa.Connection, table: sa.Table, row: dict[str, Any]) -> None:
    """Within the database, since the value may be one that it cannot return."""
    is_row = sa.and_(*(column == row[column.name] for column in table.primary_key))
    starts = range(_SLICE, row["size"], _SLICE)
    for number, start in enumerate(starts):
        part = sa.select(sa.func.substr(table.c.data, start + 1, _SLICE)).where(is_row).scalar_subquery()
        connection.execute(parts.insert().values(**part_key(table, row, number), data=part))
    first = sa.func.substr(table.c.data, 1, _SLICE)
    connection.execute(table.update().where(is_row).values(data=first, more_parts=len(starts)))


UPGRADES: dict[int, Callable[[sa.Connection], None]] = {1: _add_tables_and_progress, 2: _add_parts}
"""The step from each older format to the next."""


def migrate(engine: sa.Engine) -> None:
    """One transaction under a lock, so that processes may start together and a crash leaves the old format whole."""
    with engine.begin() as connection:
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK)))
        if not sa.inspect(connection).has_table(storage_format.name):
            metadata.create_all(connection)
            connection.execute(storage_format.insert().values(version=FORMAT))
        found = connection.execute(sa.select(storage_format.c.version)).scalar_one()
        if found > FORMAT:
            raise UsageError(
                f"the job database has format {found} and this release reads up to {FORMAT}: upgrade Fractile, or "
                "point FRACTILE_DATABASE_URL elsewhere"
            )
        for version in range(found, FORMAT):
            UPGRADES[version](connection)
            connection.execute(storage_format.update().values(version=version + 1))
