"""Reads JSON, having first measured it: parsed, a hostile body takes twenty times its size."""

import codecs
from collections import Counter
from typing import Any

import numpy as np
from pydantic_core import from_json

from service.errors import ApiError
from service.settings import Settings

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_BLOCK = 2**20


def load_json(body: bytes, settings: Settings) -> Any:
    body = body.removeprefix(codecs.BOM_UTF8)
    if (
        len(body) > min(settings.max_json_values, _longest_list(settings))
        or body.count(b"{") + body.count(b"[") > settings.max_json_depth
    ):
        _measure(body, settings)
    try:
        # NaN is let through so that validation can name the field that holds it.
        return from_json(body, allow_inf_nan=True)
    except ValueError as error:
        raise ApiError("malformed", f"this is not valid JSON ({error}): send one JSON object, in UTF-8") from None


def _longest_list(settings: Settings) -> int:
    """A list a little over its own limit is cheap to parse, and then the error can name its field."""
    return 3 * max(settings.max_job_rows, settings.max_samples, settings.max_channels, settings.max_direct_rows) // 2


def _measure(body: bytes, settings: Settings) -> None:
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth, values, quoted, members = 0, 0, False, Counter[int]()
    for start in range(0, len(marks), _BLOCK):
        block = np.frombuffer(marks[start : start + _BLOCK], np.uint8)
        inside = np.logical_xor.accumulate(block == ord('"')) ^ quoted
        block, quoted = block[~inside], bool(inside[-1])
        opens, closes = np.isin(block, list(b"[{")), np.isin(block, list(b"]}"))
        depths = np.append(depth, opens.astype(int) - closes).cumsum()
        depth = int(depths[-1])
        values += int((~closes).sum())
        if depths.max() > settings.max_json_depth:
            raise ApiError("malformed", f"the JSON nests over {settings.max_json_depth} deep, which no request needs")
        if values > settings.max_json_values:
            detail = (
                f"the JSON holds over {settings.max_json_values:,} values: split it, or raise FRACTILE_MAX_JSON_VALUES"
            )
            raise ApiError("too_large", detail, status=413)
        for level in range(1, int(depths.max()) + 1):
            # A list or object has a member for its opening bracket and one for each comma at its depth.
            marks_here = opens[~closes & (depths[1:] == level)]
            runs = np.diff(np.flatnonzero(marks_here), prepend=-members[level], append=len(marks_here))
            members[level] = int(runs[-1])
            if runs.max() > _longest_list(settings):
                raise ApiError.at("", "a list here is far longer than even a job may have: split it", "too_large")
