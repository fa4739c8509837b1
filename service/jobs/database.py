"""The connection to SQLite or PostgreSQL, and the few things that the two spell differently."""

import logging
import sqlite3
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa
from dbos import DBOS
from dbos import error as dbos_error
from sqlalchemy.dialects import postgresql, sqlite

from service.errors import ApiError
from service.jobs import tables
from service.jobs.database_url import parse_database_url

logger = logging.getLogger("fractile")

_FAILURES = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
_OUTAGES = (*_FAILURES, dbos_error.DBOSException, OSError)
_READ_ONLY, _NO_RIGHTS = "25006", ("42501", "3F000")
_UNWRITABLE = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN)
# Classes of SQLSTATE that the driver counts as operational, but no wait mends: a fixed limit and an internal error.
_OVER_A_LIMIT, _INTERNAL = "54", "XX"
# Connections to PostgreSQL, whose default allows 100 in all. DBOS listens on one more. Transactions are short.
OWN_CONNECTIONS, DBOS_CONNECTIONS = 5, 4


class DatabaseDownError(ApiError):
    def __init__(self, detail: str = "the job database cannot be reached or written to: retry soon") -> None:
        super().__init__("unavailable", f"{detail}. Accepted jobs are not lost")


class NoRightsError(DatabaseDownError):
    def __init__(self) -> None:
        super().__init__(
            "the database role lacks a right that it needs: make it the database's owner, or GRANT it CREATE on the "
            "database and USAGE and CREATE on the schema public"
        )


class StorageError(ApiError):
    """The database is up, and refuses this statement."""

    @classmethod
    def caused_by(cls, error: BaseException) -> Self:
        state = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None) or type(error).__name__
        if state.startswith((_OVER_A_LIMIT, "SQLITE_TOOBIG")):
            return cls("too_large", f"the job database cannot hold data this large ({state}): split the job")
        detail = (
            f"the job database refused to read or write this job's data ({state}): submit it again, and if that recurs "
            "see the server's log"
        )
        return cls("internal", detail)


@sa.event.listens_for(sa.Engine, "handle_error")
def _drop_connection(context: sa.engine.ExceptionContext) -> None:
    """A connection that cannot write counts as lost. DBOS then waits and retries, which it does for no other failure,
    and the next connection may reach a server that has taken over."""
    error = context.original_exception
    is_unwritable = (
        isinstance(error, sqlite3.OperationalError) and (getattr(error, "sqlite_errorcode", 0) & 255) in _UNWRITABLE
    )
    if is_unwritable or getattr(error, "sqlstate", None) == _READ_ONLY:
        context.is_disconnect = True


class Database:
    """Connects on first use, so that the service starts, and direct calls work, while the database is down."""

    def __init__(self, url: str) -> None:
        self._url = parse_database_url(url)
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(
            self._url,
            connect_args={"timeout": 10} if self.is_sqlite else {},
            pool_pre_ping=not self.is_sqlite,
            pool_size=OWN_CONNECTIONS,
            max_overflow=10 if self.is_sqlite else 0,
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
        except (*_OUTAGES, sa.exc.StatementError) as error:
            lacks_rights, cause = _lacks_rights(error), getattr(error, "orig", None) or error
            if not (lacks_rights or _is_outage(error)):
                logger.error("the job database refused a statement: %s", cause)
                raise StorageError.caused_by(cause) from None
            if not self._was_down:
                logger.warning("the job database cannot be used: %s", cause)
            self._was_down = True
            raise NoRightsError if lacks_rights else DatabaseDownError from None
        self._was_down = False

    def check(self) -> None:
        """Writes, and leaves nothing, since a database that can only be read takes no jobs."""
        probe = uuid.uuid4().hex
        try:
            with self.transaction() as connection:
                connection.execute(tables.workers.insert().values(id=probe, processes=0, seen_at=0))
                connection.execute(tables.workers.delete().filter_by(id=probe))
        except StorageError:
            raise DatabaseDownError from None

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


def _is_outage(error: Exception) -> bool:
    state = getattr(getattr(error, "orig", None), "sqlstate", None) or ""
    return isinstance(error, _OUTAGES) and not state.startswith((_OVER_A_LIMIT, _INTERNAL))


def _lacks_rights(error: BaseException | None) -> bool:
    while error is not None and getattr(error, "sqlstate", None) not in _NO_RIGHTS:
        error = error.__cause__ or error.__context__
    return error is not None
