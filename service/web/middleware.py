"""The middleware that every request passes. Plain ASGI, because it runs on the path of the lightest solve."""

import asyncio
import logging
import random
import re
import time
from dataclasses import dataclass

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs
from service.errors import ApiError
from service.settings import Settings
from service.web.gzip_requests import GzipReceiver, is_gzipped
from service.web.keys import Keys
from service.web.metrics import Metrics
from service.web.replies import error_reply

logger = logging.getLogger("fractile")

# How many bodies of the largest size may be held at once. Small bodies are never turned away.
LARGE_BODIES = 4
SMALL_BODY = 2**16
_REQUEST_ID = re.compile(rb"[\w.-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")


@dataclass
class _Allowance:
    limit: int
    setting: str
    held: int = 0
    """The bytes of all such bodies in progress."""

    def check(self, size: int, held: int) -> None:
        if size > self.limit:
            detail = f"the body is over the limit of {self.limit:,} bytes: split it, or raise {self.setting}"
            raise ApiError("too_large", detail, status=413)
        if size > SMALL_BODY and held > LARGE_BODIES * self.limit:
            raise ApiError("busy", "too many large requests are in progress: retry soon")


class RequestMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics) -> None:
        self._app, self._settings, self._metrics, self._keys = app, settings, metrics, Keys(settings)
        self._logs_requests = settings.log_level == "info"
        self._bodies = _Allowance(settings.max_body_bytes, "FRACTILE_MAX_BODY_BYTES")
        self._uploads = _Allowance(settings.upload_limit, settings.upload_setting)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began = time.perf_counter()
        headers = dict(scope["headers"])
        received = status = 0
        method, path = scope["method"], self._own_path(scope)
        # The server's own scope keeps the method, by which it knows to send no body.
        scope = {**scope, "method": "GET"} if method == "HEAD" else scope
        if self._settings.root_path:
            scope["path"] = self._settings.root_path + path
        gunzip: GzipReceiver | None = None
        identifier = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(identifier):
            identifier = b"%016x" % random.getrandbits(64)
        logs.request_id.set(identifier.decode())
        # An upload goes to disk, and any other body is held in memory.
        allowance = self._uploads if path.startswith(("/v1/upload/", "/v1/inspect")) else self._bodies

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await (gunzip or receive)()
            size = len(message.get("body", b""))
            received += size
            allowance.held += size
            allowance.check(max(received, gunzip.packed_bytes if gunzip else 0), allowance.held)
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                timing = b"total;dur=%.2f" % (1000 * (time.perf_counter() - began))
                message["headers"] = [*message["headers"], (b"server-timing", timing), (b"x-request-id", identifier)]
                await send(message)
                if method == "HEAD":
                    # Ending the reply now stops a download that nobody will get.
                    await send({"type": "http.response.body"})
            elif method != "HEAD":
                await send(message)

        try:
            if path.startswith("/v1/"):
                scope.setdefault("state", {})["owner"] = self._keys.owner(headers.get(b"authorization", b""))
            allowance.check(int(headers.get(b"content-length", 0)), held=0)
            if method == "POST" and b"content-encoding" in headers:
                codings = b",".join(value for name, value in scope["headers"] if name == b"content-encoding")
                gunzip = GzipReceiver(receive) if is_gzipped(codings) else None
            await self._app(scope, receive_within_limit, send_with_headers)
        except (Exception, asyncio.CancelledError) as error:
            if status:
                raise  # Half a reply has gone out. Dropping the connection is the only way to say so.
            if isinstance(error, asyncio.CancelledError):
                error = ApiError.stopping()  # The server has waited for this request as long as it will.
            if not isinstance(error, ApiError):
                logger.exception("unexpected error")
                error = ApiError.internal()
            await error_reply(error)(scope, receive, send_with_headers)
        finally:
            allowance.held -= received
            self._record(scope, method, status, time.perf_counter() - began)

    def _own_path(self, scope: Scope) -> str:
        """A proxy may pass the root path on or take it off."""
        path: str = scope["path"]
        root = self._settings.root_path
        return path[len(root) :] or "/" if root and f"{path}/".startswith(f"{root}/") else path

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        # The route's pattern and not the path, which may hold anything that a caller typed.
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.record(method, route, status, seconds)
        if self._logs_requests and (status >= 400 or route not in _PROBES):
            logs.write("info", "request", method=method, route=route, status=status, ms=round(1000 * seconds, 2))
