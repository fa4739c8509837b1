"""The parameters of a download, which solves, batches, sweeps, uploads and job results share."""

import re
import unicodedata
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Query, Response
from fastapi.responses import StreamingResponse

from service.exports.render import MEDIA_TYPES, Answer
from service.exports.selection import Document, Format, Selection

FormatParameter = Annotated[
    Format,
    Query(
        alias="format",
        description="`svg` and `png` draw a sweep that has one or two axes. `zip` has a workbook for each `document`.",
    ),
]
YParameter = Annotated[
    list[str],
    Query(
        default_factory=list,
        max_length=20,
        description="The result fields to chart, such as `expected_profit` or `channels.*.price`. Repeat it for more.",
    ),
]


async def _selection(
    document: Annotated[
        Document,
        Query(description="For `replenishment`: the list, or what can be sent to suppliers and the warehouse."),
    ] = "list",
    purchase_order: Annotated[
        int | None, Query(ge=0, le=10**9, description="Keep only this place of `purchase_orders`, from 0.")
    ] = None,
    supplier: Annotated[
        str | None, Query(description="Keep only this supplier's. Empty, it keeps the items that name none.")
    ] = None,
    store: Annotated[str | None, Query(description="Keep only what goes to this store or warehouse.")] = None,
    buyer: Annotated[str | None, Query(max_length=500, description="Your name and address, for the documents.")] = None,
) -> Selection:
    return Selection(document, purchase_order, supplier, store, buyer)


SelectionQuery = Annotated[Selection, Depends(_selection)]


def split_paths(y: list[str]) -> list[str]:
    return [path.strip() for paths in y for path in paths.split(",") if path.strip()]


def documented(*formats: Format) -> dict[str, Any]:
    """The OpenAPI content of the formats beyond JSON."""
    return {MEDIA_TYPES[name]: {"schema": {"type": "string", "format": "binary"}} for name in formats}


def download(answer: Answer, file_format: Format) -> Response:
    headers = {}
    if file_format != "json":
        disposition = "inline" if file_format in ("svg", "png") else "attachment"
        name = f"{answer.stem or answer.results.outline.problem}.{file_format}"
        headers["Content-Disposition"] = f"{disposition}; {_file_name(name)}"
    if isinstance(answer.body, bytes):
        return Response(answer.body, headers=headers, media_type=MEDIA_TYPES[file_format])
    return StreamingResponse(answer.body, headers=headers, media_type=MEDIA_TYPES[file_format])


def _file_name(name: str) -> str:
    """By RFC 6266, with plain letters for a client that knows no others."""
    plain = re.sub(r"[^\w.-]", "", unicodedata.normalize("NFKD", name), flags=re.ASCII)
    return f'filename="{plain}"' + f"; filename*=UTF-8''{quote(name)}" * (plain != name)
