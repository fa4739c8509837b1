"""Packs large replies with ISA-L, whose gzip is as small as zlib's quickest and takes a third of the time."""

import re
from functools import cached_property
from typing import Any

from isal import isal_zlib
from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware, GZipResponder, IdentityResponder
from starlette.types import Message, Receive, Scope, Send


def accepts_gzip(header: str) -> bool:
    """By the weights of RFC 9110, section 12.5.3. One that cannot be read counts as 0, since plain text is safe."""
    weights = {}
    for entry in header.lower().split(","):
        coding, *parameters = ("".join(part.split()) for part in entry.split(";"))
        weight = next((part[2:] for part in parameters if part.startswith("q=")), "1")
        weights[coding.removeprefix("x-")] = float(weight) if re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", weight) else 0
    gzip = weights.get("gzip", weights.get("*", 0))
    return gzip > 0 and gzip >= weights.get("identity", weights.get("*", 0))


class _Responder(GZipResponder):
    @cached_property
    def compressor(self) -> Any:
        return isal_zlib.compressobj(self.compresslevel, isal_zlib.DEFLATED, 16 + isal_zlib.MAX_WBITS)


class GzipReplies(GZipMiddleware):
    """Starlette's, but a small reply is passed straight on, since preparing to pack it takes as long as a solve."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        onward = send

        async def choose(message: Message) -> None:
            nonlocal onward
            if message["type"] == "http.response.start":
                length = dict(message.get("headers", ())).get(b"content-length", self.minimum_size)
                onward = send if int(length) < self.minimum_size else self._packing(scope, send)
            await onward(message)

        await self.app(scope, receive, choose)

    def _packing(self, scope: Scope, send: Send) -> Send:
        size, excluded = self.minimum_size, self.exclude_content_types
        responder = IdentityResponder(self.app, size, exclude_content_types=excluded)
        if accepts_gzip(",".join(Headers(scope=scope).getlist("Accept-Encoding"))):
            responder = _Responder(self.app, size, self.compresslevel, exclude_content_types=excluded)
        responder.send = send
        return responder.send_with_compression
