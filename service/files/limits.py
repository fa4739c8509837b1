"""The limit on what a small file may unpack to, and the guard around libraries that read damaged ones."""

from collections.abc import Iterator
from contextlib import contextmanager

from polars.exceptions import PanicException

from schemas.tables import TableError
from service.errors import ApiError
from service.settings import Settings


def check_unpacked(size: int, settings: Settings) -> None:
    if size > settings.upload_limit:
        detail = (
            f"unpacked, the file is over the limit of {settings.upload_limit:,} bytes: split it, or raise "
            f"{settings.upload_setting}"
        )
        raise ApiError("too_large", detail, status=413)


@contextmanager
def unreadable_as(message: str) -> Iterator[None]:
    """A damaged file can raise nearly anything from inside a reader, even a panic of Rust's."""
    try:
        yield
    except (ApiError, TableError, MemoryError):
        raise
    except BaseException as error:
        # Each Rust library has a class of its own by this name.
        if not isinstance(error, Exception) and type(error).__name__ != PanicException.__name__:
            raise
        raise TableError.at(None, None, message) from None
