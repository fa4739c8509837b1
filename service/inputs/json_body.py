"""Reads JSON, having first measured it: parsed, a hostile body takes twenty times its size."""

import codecs
from typing import Any

import numpy as np
from pydantic_core import from_json

from service.errors import ApiError
from service.settings import Settings

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_BLOCK = 2**20


def load_json(body: bytes, settings: Settings) -> Any:
    body = body.removeprefix(codecs.BOM_UTF8)
    if len(body) > settings.max_json_values or body.count(b"{") + body.count(b"[") > settings.max_json_depth:
        _measure(body, settings)
    try:
        # NaN is let through so that validation can name the field that holds it.
        return from_json(body, allow_inf_nan=True)
    except ValueError as error:
        raise ApiError("malformed", f"this is not valid JSON ({error}): send one JSON object, in UTF-8") from None


def _measure(body: bytes, settings: Settings) -> None:
    marks = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    depth, values, quoted = 0, 0, False
    for start in range(0, len(marks), _BLOCK):
        block = np.frombuffer(marks[start : start + _BLOCK], np.uint8)
        inside = np.logical_xor.accumulate(block == ord('"')) ^ quoted
        block, quoted = block[~inside], bool(inside[-1])
        opens, closes = np.isin(block, list(b"[{")), np.isin(block, list(b"]}"))
        depths = np.append(depth, opens.astype(int) - closes).cumsum()
        depth = int(depths[-1])
        values += int(opens.sum() + (block == ord(",")).sum())
        if depths.max() > settings.max_json_depth:
            raise ApiError("malformed", f"the JSON nests over {settings.max_json_depth} deep, which no request needs")
        if values > settings.max_json_values:
            detail = (
                f"the JSON holds over {settings.max_json_values:,} values: split it, or raise FRACTILE_MAX_JSON_VALUES"
            )
            raise ApiError("too_large", detail, status=413)
