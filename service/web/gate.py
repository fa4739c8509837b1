"""The middleware that every request passes. Plain ASGI, because it runs on the path of the lightest solve."""

import logging
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import ApiError
from service.settings import Settings
from service.web.replies import error_reply

logger = logging.getLogger("fractile")

# How many bodies of the largest size may be held at once. Small bodies are never turned away.
LARGE_BODIES = 4
SMALL_BODY = 2**16


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._bytes_held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began = time.perf_counter()
        headers = dict(scope["headers"])
        received = status = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            size = len(message.get("body", b""))
            received += size
            self._bytes_held += size
            self._check_size(received, held=self._bytes_held)
            return message

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                timing = b"total;dur=%.2f" % (1000 * (time.perf_counter() - began))
                message["headers"] = [*message["headers"], (b"server-timing", timing)]
            await send(message)

        try:
            self._check_size(int(headers.get(b"content-length", 0)), held=0)
            await self._app(scope, receive_within_limit, send_with_headers)
        except Exception as error:
            if status:
                raise  # Half a reply has gone out. Dropping the connection is the only way to say so.
            if not isinstance(error, ApiError):
                logger.exception("unexpected error")
                error = ApiError("internal", "the server hit a fault of its own: please report it with the request")
            await error_reply(error)(scope, receive, send_with_headers)
        finally:
            self._bytes_held -= received

    def _check_size(self, size: int, held: int) -> None:
        limit = self._settings.max_body_bytes
        if size > limit:
            detail = f"the body is over the limit of {limit:,} bytes: split it, or raise FRACTILE_MAX_BODY_BYTES"
            raise ApiError("too_large", detail, status=413)
        if size > SMALL_BODY and held > LARGE_BODIES * limit:
            raise ApiError("busy", "too many large requests are in progress: retry soon")
