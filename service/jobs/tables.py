"""How jobs are stored, and the path from every released format to the present one.

To change the format: edit the tables, raise FORMAT, add the step from the old number to UPGRADES, and add a database
written by the new version to tests/fixtures. The JSON in `outline`, `spec`, items and rows is part of the format,
and so is the Parquet of `service/grids/stored.py`.
"""

from collections.abc import Callable

import sqlalchemy as sa
from sqlalchemy.schema import CreateColumn

from service.errors import UsageError

FORMAT = 2

# Any number that no other user of the database picks for an advisory lock.
_LOCK = 0x46524143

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


# Each `data` column is JSON in zlib's format, except for the Parquet of `tables`.
specs = sa.Table("fractile_specs", metadata, _belongs_to_job(), sa.Column("data", sa.LargeBinary, nullable=False))
items = sa.Table(
    "fractile_items",
    metadata,
    _belongs_to_job(),
    sa.Column("start", sa.Integer, primary_key=True),
    sa.Column("stop", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
)
tables = sa.Table(
    "fractile_tables",
    metadata,
    _belongs_to_job(),
    sa.Column("name", sa.String, primary_key=True),
    sa.Column("start", sa.Integer, primary_key=True),
    sa.Column("stop", sa.Integer, nullable=False),
    sa.Column("data", sa.LargeBinary, nullable=False),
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
    sa.Column("data", sa.LargeBinary, nullable=False),
)
workers = sa.Table(
    "fractile_workers",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("processes", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.Double, nullable=False),
)


def _add_tables_and_progress(connection: sa.Connection) -> None:
    """A job of format 1 has its history among the JSON of its spec, where it is still read."""
    tables.create(connection)
    for column in (jobs.c.fraction, jobs.c.stage):
        connection.execute(sa.text(f"ALTER TABLE {jobs.name} ADD COLUMN {CreateColumn(column).compile(connection)}"))


UPGRADES: dict[int, Callable[[sa.Connection], None]] = {1: _add_tables_and_progress}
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
