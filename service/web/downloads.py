"""The `format` parameter that batches, sweeps, uploads and job results share."""

from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

from service.exports.render import MEDIA_TYPES, Format, render_file, stream_csv
from service.grids.results import Results
from service.processes import ProcessPool
from service.web.replies import json_reply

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


async def download(results: Results, file_format: Format, y: list[str], pool: ProcessPool) -> Response:
    """Every row in one reply."""
    if file_format == "json":
        return json_reply(await results.whole())
    disposition = "attachment" if file_format in ("csv", "xlsx") else "inline"
    headers = {"Content-Disposition": f'{disposition}; filename="{results.outline.problem}.{file_format}"'}
    if file_format == "csv":
        return StreamingResponse(stream_csv(results, pool), headers=headers, media_type=MEDIA_TYPES["csv"])
    return Response(
        await render_file(results, file_format, y, pool), headers=headers, media_type=MEDIA_TYPES[file_format]
    )
