"""Unpacks a request body that was sent with `Content-Encoding: gzip`, a little at a time."""

import re
import zlib

import anyio
from starlette.types import Message, Receive

from service.errors import ApiError

_STEP, _GZIP = 2**18, 16 + zlib.MAX_WBITS
# Programs often name their character set here by mistake, and their body is plain.
_UNCODED = re.compile(rb"|identity|none|binary|utf[-_]?8|(us-)?ascii|iso-?8859-?1|latin-?1")


def is_gzipped(header: bytes) -> bool:
    """From a request's `Content-Encoding`. Any other coding is refused."""
    named = (coding.strip() for coding in header.lower().split(b","))
    codings = [coding for coding in named if not _UNCODED.fullmatch(coding)]
    if codings not in ([], [b"gzip"], [b"x-gzip"]):
        detail = "the only Content-Encoding that can be read is gzip, applied once: send that, or the body as it is"
        raise ApiError("malformed", detail, status=415)
    return bool(codings)


class GzipReceiver:
    """Stands for `receive`. Its caller holds the unpacked size to the limit, and so stops a body that swells."""

    def __init__(self, receive: Receive) -> None:
        self._receive, self._unpacker = receive, zlib.decompressobj(_GZIP)
        self._held, self._has_more, self._is_done = b"", True, False
        self.packed_bytes = 0

    async def __call__(self) -> Message:
        if self._is_done:
            return await self._receive()
        if not self._held and self._has_more:
            message = await self._receive()
            if message["type"] != "http.request":
                return message
            self._held, self._has_more = message.get("body", b""), message.get("more_body", False)
            self.packed_bytes += len(self._held)
        await anyio.lowlevel.checkpoint()
        if self._unpacker.eof and self._held:
            self._unpacker = zlib.decompressobj(_GZIP)  # One gzip file may follow another.
        try:
            body = self._unpacker.decompress(self._held, _STEP) if not self._unpacker.eof else b""
        except zlib.error:
            raise _malformed() from None
        self._held = self._unpacker.unused_data if self._unpacker.eof and self._held else self._unpacker.unconsumed_tail
        self._is_done = not (self._held or self._has_more or (body and not self._unpacker.eof))
        if self._is_done and self.packed_bytes and not self._unpacker.eof:
            raise _malformed()
        return {"type": "http.request", "body": body, "more_body": not self._is_done}


def _malformed() -> ApiError:
    return ApiError("malformed", "the body is not whole gzip data: pack it again, or drop Content-Encoding")
