"""Sends a request, again if need be. Every route is safe to repeat: solving changes nothing, and jobs carry a key."""

import ipaddress
import json
import random
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

import httpx

from fractile.errors import FractileError
from fractile.frames import plain

T = TypeVar("T")

# 429 is a proxy's rate limit, and 502 and 504 are what it says while the server behind it restarts.
_RETRIED = (429, 502, 503, 504)
_DROPPED = (httpx.NetworkError, httpx.RemoteProtocolError, httpx.ConnectTimeout)
_LONGEST_PAUSE = 30.0


def encode(body: Any) -> bytes:
    """JSON, taking frames, dates and NumPy values too. Outside a frame NaN is passed on, for the server to name."""
    return json.dumps(body, default=plain, separators=(",", ":")).encode()


def as_header(text: str) -> str:
    """Any text as a header's value. One that is fit already stays as it is."""
    return (
        text if text.isascii() and text.isprintable() and text == text.strip() else quote(text, errors="surrogatepass")
    )


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return f".{host.lower().rstrip('.')}".endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def read_json(reply: httpx.Response) -> Any:
    try:
        return json.loads(reply.read())
    except ValueError:
        raise _unexpected(reply) from None


def send(
    http: httpx.Client, retries: int, read: Callable[[httpx.Response], T], method: str, path: str, **parts: Any
) -> T:
    """`read` takes the successful reply while it streams, so a connection that drops midway is retried too."""
    attempt = 0
    while True:
        pause = min(0.25 * 2**attempt, _LONGEST_PAUSE)
        try:
            with http.stream(method, path, **parts) as reply:
                if reply.is_success:
                    return read(reply)
                if reply.status_code not in _RETRIED or attempt == retries:
                    raise _error(reply)
                if (asked := reply.headers.get("retry-after", "")).isdigit():
                    pause = max(pause, min(float(asked), _LONGEST_PAUSE))
        except httpx.HTTPError as error:
            if not isinstance(error, _DROPPED) or attempt == retries:
                code = "timeout" if isinstance(error, httpx.ReadTimeout) else "connection"
                raise FractileError(
                    code, f"no answer from {http.base_url} ({error}): is the server running there?"
                ) from error
        # The jitter keeps many clients from all coming back at the same moment.
        time.sleep(pause * random.uniform(1, 1.25))
        attempt += 1


def _error(reply: httpx.Response) -> FractileError:
    try:
        return FractileError.from_body(read_json(reply))
    except (KeyError, TypeError):
        return _unexpected(reply)


def _unexpected(reply: httpx.Response) -> FractileError:
    detail = f"{reply.url} answered {reply.status_code}, and not as Fractile does: check the address"
    return FractileError("unexpected_reply", detail, reply.status_code)
