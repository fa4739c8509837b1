"""API keys. A key's jobs are stored under a slow hash of it, never under the key."""

import hashlib
import hmac

from service.errors import ApiError
from service.settings import Settings

ANYONE = ""


class Keys:
    def __init__(self, settings: Settings) -> None:
        keys = [key.get_secret_value().encode() for key in settings.api_keys]
        # The salt is fixed because every machine must reach the same owner from the key alone.
        self._owners = [
            (hashlib.sha256(key).digest(), hashlib.pbkdf2_hmac("sha256", key, b"fractile job owner", 100_000).hex())
            for key in keys
        ]

    def owner(self, authorization: bytes) -> str:
        if not self._owners:
            return ANYONE
        scheme, _, sent = authorization.partition(b" ")
        # Digests of equal length, all compared, so that the time taken says nothing about any key.
        digest = hashlib.sha256(sent.strip()).digest()
        matches = [owner for known, owner in self._owners if hmac.compare_digest(known, digest)]
        if scheme.lower() != b"bearer" or not matches:
            raise ApiError("unauthorized", "this server needs an API key: send the header Authorization: Bearer KEY")
        return matches[0]
