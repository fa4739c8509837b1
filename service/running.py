"""Starts and stops the server and the worker."""

import ipaddress
import logging
import os
import signal
import socket
import threading
from typing import cast

import uvicorn
from fastapi import FastAPI

from service import logs
from service.errors import UsageError
from service.garbage_collection import collect_as_usual
from service.jobs.database import Database, DatabaseDownError, NoRightsError
from service.jobs.worker import Worker
from service.settings import Settings
from service.web.app import create_app

logger = logging.getLogger("fractile")

_LAST_SECONDS = 2


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        cast(FastAPI, self.config.app).state.queue.stop_admitting()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int, with_worker: bool) -> None:
    database = _open(settings)
    warn_if_open(settings, host)
    app = create_app(settings, database, Worker(database, settings) if with_worker else None)
    config = uvicorn.Config(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        # Nothing here depends on the caller's address or scheme.
        proxy_headers=False,
        # Long enough for a direct call that has just begun to end.
        timeout_graceful_shutdown=round(settings.time_limit) + 1,
    )
    server = _Server(config)
    app.state.is_stopping = lambda: server.should_exit
    # Uvicorn raises the signal again once it has shut down, which would turn a clean stop into a failure.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    logger.info("the workbench is at %s/app and the API at %s/docs", *[address + settings.root_path] * 2)
    collect_as_usual()
    server.run()
    _leave_soon()


def work(settings: Settings) -> None:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    worker = Worker(_open(settings), settings)
    collect_as_usual()
    worker.start()
    stopping.wait()
    worker.stop()
    _leave_soon()


def _leave_soon() -> None:
    """Python waits for every thread at exit, and one of DBOS's waits for as long as the database is down."""
    timer = threading.Timer(_LAST_SECONDS, os._exit, [0])
    timer.daemon = True
    timer.start()


def warn_if_open(settings: Settings, host: str) -> None:
    if not settings.api_keys and not _is_loopback(host):
        logger.warning(
            "listening on %s with no API key: anyone who can reach it may use it. Set FRACTILE_API_KEYS", host
        )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _open(settings: Settings) -> Database:
    """A database of a newer format, or one that the role may not use, stops the start. One that is down does not."""
    logs.configure(settings.log_level)
    database = Database(settings.database_url.get_secret_value())
    try:
        database.check()
    except NoRightsError as error:
        raise UsageError(error.detail) from None
    except DatabaseDownError:
        pass
    return database
