"""The connection to SQLite or PostgreSQL, and the few things that the two spell differently."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from dbos import DBOS
from dbos import error as dbos_error
from sqlalchemy.dialects import postgresql, sqlite

from service.errors import ApiError
from service.jobs import tables

logger = logging.getLogger("fractile")

_OUTAGES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError, dbos_error.DBOSException, OSError)
# Without these, a database that vanishes without closing its sockets would hang callers for many minutes.
_POSTGRES_TIMEOUTS = {"connect_timeout": 3, "keepalives_idle": 5, "keepalives_interval": 2, "tcp_user_timeout": 15_000}


class DatabaseDownError(ApiError):
    def __init__(self) -> None:
        super().__init__("unavailable", "the job database cannot be reached: retry soon. Accepted jobs are not lost")


class Database:
    """Connects on first use, so that the service starts, and direct calls work, while the database is down."""

    def __init__(self, url: str) -> None:
        self._url = sa.make_url(url)
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        if not self.is_sqlite:
            self._url = self._url.set(drivername="postgresql+psycopg")
        self.engine = sa.create_engine(
            self._url,
            connect_args={"timeout": 10} if self.is_sqlite else _POSTGRES_TIMEOUTS,
            pool_pre_ping=not self.is_sqlite,
            pool_size=5,
            max_overflow=10,
            pool_timeout=10,
            hide_parameters=True,
        )
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", lambda connection, _: connection.execute("PRAGMA foreign_keys=ON"))
        self._prepared, self._preparing, self._was_down = False, threading.Lock(), False

    @property
    def url(self) -> str:
        return self._url.render_as_string(hide_password=False)

    @property
    def now(self) -> sa.ColumnElement[float]:
        """Seconds since 1970 by the database's clock, the only one that all machines share."""
        if self.is_sqlite:
            return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)
        return sa.literal_column("extract(epoch from clock_timestamp())::float8", sa.Double)

    def insert(self, table: sa.Table) -> Any:
        """An insert that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            if not self._prepared:
                self._prepare()
            with self.engine.begin() as connection:
                yield connection
        except _OUTAGES as error:
            if not self._was_down:
                logger.warning("the job database cannot be reached: %s", getattr(error, "orig", error))
            self._was_down = True
            raise DatabaseDownError from None
        self._was_down = False

    def check(self) -> None:
        with self.transaction() as connection:
            connection.execute(sa.select(tables.storage_format))

    def _prepare(self) -> None:
        if not self._preparing.acquire(timeout=10):
            raise TimeoutError("still preparing the database")
        try:
            if self._prepared:
                return
            if self.is_sqlite:
                Path(self._url.database or "").parent.mkdir(parents=True, exist_ok=True)
                with self.engine.connect() as connection:
                    # Lets readers go on while a worker writes. The setting stays in the file.
                    connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            tables.migrate(self.engine)
            DBOS.migrate(self.url)
            self._prepared = True
        finally:
            self._preparing.release()
