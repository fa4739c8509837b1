"""The `format` parameter that batches, sweeps, uploads and job results share."""

from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from service.answering import Answer
from service.exports.render import MEDIA_TYPES, Format

FormatParameter = Annotated[
    Format, Query(alias="format", description="`svg` and `png` draw a sweep that has one or two axes.")
]
YParameter = Annotated[
    list[str],
    Query(
        default_factory=list,
        max_length=20,
        description="The result fields to chart, such as `expected_profit` or `channels.*.price`. Repeat it for more.",
    ),
]


def split_paths(y: list[str]) -> list[str]:
    return [path.strip() for paths in y for path in paths.split(",") if path.strip()]


def documented(*formats: Format) -> dict[str, Any]:
    """The OpenAPI content of the formats beyond JSON."""
    return {MEDIA_TYPES[name]: {"schema": {"type": "string", "format": "binary"}} for name in formats}


def download(answer: Answer, file_format: Format) -> Response:
    headers = {}
    if file_format != "json":
        disposition = "attachment" if file_format in ("csv", "xlsx") else "inline"
        headers["Content-Disposition"] = f'{disposition}; filename="{answer.results.outline.problem}.{file_format}"'
    if isinstance(answer.body, bytes):
        return Response(answer.body, headers=headers, media_type=MEDIA_TYPES[file_format])
    return StreamingResponse(answer.body, headers=headers, media_type=MEDIA_TYPES[file_format])
