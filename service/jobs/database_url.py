"""A database URL as libpq takes it, in the form that SQLAlchemy and DBOS do."""

import os
import re

import sqlalchemy as sa

from service.errors import UsageError

# Without these, a database that vanishes without closing its sockets would hang callers for many minutes. They go in
# the URL so that DBOS's connections have them too.
_TIMEOUTS = {"connect_timeout": "3", "keepalives_idle": "5", "keepalives_interval": "2", "tcp_user_timeout": "15000"}
_HOSTS = re.compile(r"(?P<start>[^:]+://(?:[^/?]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<rest>(?:[/?].*)?)")
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d+))?")


def parse_database_url(text: str) -> sa.URL:
    several = None if text.startswith("sqlite") else _HOSTS.fullmatch(text)
    try:
        url = sa.make_url(several["start"] + several["rest"] if several else text)
    except (ValueError, sa.exc.ArgumentError):
        raise UsageError("FRACTILE_DATABASE_URL: use postgresql://USER:PASSWORD@HOST:PORT/DATABASE") from None
    if url.get_backend_name() == "sqlite":
        return url
    query = _TIMEOUTS | dict(url.query)
    if several:
        hosts, ports = zip(*map(_split, several["hosts"].split(",")), strict=True)
        query |= {"host": ",".join(hosts), "port": ",".join(port or "5432" for port in ports)}
    if "," in str(query.get("host", "")):
        # Of several hosts, the standbys are of no use.
        query.setdefault("target_session_attrs", "read-write")
    if not (name := url.database or query.pop("dbname", None) or os.environ.get("PGDATABASE")):
        raise UsageError("FRACTILE_DATABASE_URL names no database: end it in /DATABASE, such as /fractile")
    return url.set(drivername="postgresql+psycopg", database=str(name), query=query)


def _split(host: str) -> tuple[str, str]:
    found = _HOST.fullmatch(host)
    assert found is not None  # The pattern takes anything.
    return found[1], found[2] or ""
