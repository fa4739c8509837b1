"""Any exception as a few plain lines for standard error."""

from fractile import FractileError
from service.errors import ApiError, UsageError


def explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        error = ApiError.out_of_memory()
    if isinstance(error, ApiError):
        error = FractileError.from_body(error.body())
    if isinstance(error, FractileError):
        faults = [f"{fault['field']}: {fault['message']}".removeprefix(": ") for fault in error.errors] or [
            error.detail
        ]
        # The detail of bad rows ends with their number and a way round them.
        advice = error.detail.partition(f"{error.errors[0]['message']}. ")[2] if error.errors else ""
        return "\n".join([*(f"error ({error.code}): {fault}" for fault in faults), *filter(None, [advice])])
    if isinstance(error, OSError):
        return f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
    if isinstance(error, UsageError):
        return f"error: {error}"
    return f"error: a fault of Fractile's own, which we would like to hear of: {error!r}"
