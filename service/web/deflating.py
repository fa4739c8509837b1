"""Packs large replies with ISA-L, whose gzip is as small as zlib's quickest and takes a third of the time."""

from functools import cached_property
from typing import Any

from isal import isal_zlib
from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware, GZipResponder
from starlette.types import Receive, Scope, Send


class _Responder(GZipResponder):
    @cached_property
    def compressor(self) -> Any:
        return isal_zlib.compressobj(self.compresslevel, isal_zlib.DEFLATED, 16 + isal_zlib.MAX_WBITS)


class Deflating(GZipMiddleware):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or "gzip" not in Headers(scope=scope).get("Accept-Encoding", ""):
            return await super().__call__(scope, receive, send)
        excluded = self.exclude_content_types
        responder = _Responder(self.app, self.minimum_size, self.compresslevel, exclude_content_types=excluded)
        return await responder(scope, receive, send)
