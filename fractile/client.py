"""One method for each route."""

import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self, TypeAlias, cast
from urllib.parse import quote

import httpx

from fractile.errors import FractileError
from fractile.frames import file_of, is_records, library_of, records_of
from fractile.transport import as_header, encode, is_loopback, read_json, send
from fractile.types import Document, Frame, Job, Json, Page, Row, Status

DEFAULT_URL = "http://127.0.0.1:8000"
File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = File | bytes | Frame | Sequence[Json]


class Client:
    """`url` and `api_key` default to FRACTILE_URL and FRACTILE_API_KEY. A 429, a 503 or a dropped connection is
    retried `retries` times with growing pauses. Every failure is a `FractileError`. A job's id will do for the job.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, timeout: float = 120, retries: int = 6
    ) -> None:
        key = api_key or os.environ.get("FRACTILE_API_KEY")
        self.url, self._retries = url or os.environ.get("FRACTILE_URL") or DEFAULT_URL, retries
        try:
            self._http = httpx.Client(
                base_url=self.url,
                headers={b"Authorization": f"Bearer {key.strip()}".encode()} if key else None,
                timeout=httpx.Timeout(timeout, connect=5),
                # With a transport of its own, httpx ignores the proxy variables. A proxy's loopback is not ours.
                transport=httpx.HTTPTransport() if is_loopback(httpx.URL(self.url).host) else None,
            )
        except httpx.InvalidURL as error:
            raise FractileError("connection", f"{self.url!r} is not an address like {DEFAULT_URL}") from error
        except (ImportError, ValueError) as error:
            detail = "the proxy in HTTP_PROXY, HTTPS_PROXY or ALL_PROXY cannot be used: for SOCKS, install httpx[socks]"
            raise FractileError("connection", detail) from error

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def problems(self) -> list[Json]:
        """Each problem's name, summary and an example request."""
        return cast(list[Json], self._call("GET", "/v1/problems")["problems"])

    def solve(self, problem: str, request: Json) -> Json:
        return cast(Json, self._call("POST", f"/v1/solve/{quote(problem, safe='')}", request))

    def batch(self, problem: str, items: Iterable[Json] | Frame, base: Json | None = None) -> Page:
        """Solve each item merged over `base`. An item that fails has `error` in its row, and raises nothing."""
        listed = records_of(items) if library_of(items) else list(cast(Iterable[Json], items))
        return cast(Page, self._call("POST", "/v1/batch", {"problem": problem, "base": base or {}, "items": listed}))

    def sweep(self, problem: str, base: Json, axes: Sequence[Json], maximize: str | None = None) -> Page:
        body = {"problem": problem, "base": base, "axes": list(axes), "maximize": maximize}
        return cast(Page, self._call("POST", "/v1/sweep", body))

    def upload(
        self,
        problem: str,
        file: Source | Sequence[Source],
        options: Json | None = None,
        *,
        job: bool = False,
        items: Source | None = None,
        future: Source | None = None,
        supply: Source | None = None,
        suppliers: Source | None = None,
        components: Source | None = None,
        group_by: str | Sequence[str] = (),
        **reading: str,
    ) -> Any:
        """Send a text file, a workbook, Parquet, a frame or records. Gives a history's result, the `Page` of a
        catalogue or of `group_by`, or with `job` a `Job`. A sales history may be a list of files.

        `reading` may hold `bad_rows`, `date_order`, `decimal`, `encoding` and `sheet`.
        """
        params = {"job": job, "group_by": [group_by] if isinstance(group_by, str) else list(group_by), **reading}
        sources = {"file": file, "items": items, "future": future, "supply": supply}
        sources |= {"suppliers": suppliers, "components": components}
        return self._send_form(f"/v1/upload/{quote(problem, safe='')}", sources, options, params)

    def inspect(
        self,
        file: Source | Sequence[Source],
        options: Json | None = None,
        *,
        problem: str = "replenishment",
        items: Source | None = None,
        future: Source | None = None,
        supply: Source | None = None,
        suppliers: Source | None = None,
        components: Source | None = None,
        **reading: str,
    ) -> Json:
        """How `upload` would read a sales export: its columns, roles, dates and counts, and any `error`."""
        sources = {"file": file, "items": items, "future": future, "supply": supply}
        sources |= {"suppliers": suppliers, "components": components}
        return cast(Json, self._send_form("/v1/inspect", sources, options, {"problem": problem, **reading}))

    def submit(self, job: Json, *, idempotency_key: str | None = None) -> Job:
        """Start a job from its `kind`, `problem` and that kind's fields. Pass your own key to make reruns safe too."""
        return cast(
            Job,
            self._call(
                "POST", "/v1/jobs", job, headers={"Idempotency-Key": as_header(idempotency_key or uuid.uuid4().hex)}
            ),
        )

    def job(self, job: Job | str) -> Job:
        return cast(Job, self._call("GET", _path(job)))

    def jobs(self, status: Status | None = None) -> Iterator[Job]:
        """Your jobs, newest first. All are listed before the first is given, so you may cancel or delete as you go."""
        listed = self._pages("/v1/jobs", "jobs", {"limit": 1000, **({"status": status} if status else {})})
        yield from {job["id"]: job for job in listed}.values()

    def wait(
        self, job: Job | str, on_progress: Callable[[Job], object] | None = None, *, timeout: float | None = None
    ) -> Job:
        """The job once it has succeeded or been canceled. A failed job raises its error. So does running out of
        `timeout` seconds, which leaves the job running. `on_progress` is called about once a second."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = max(
                min(1 if on_progress else 20, deadline - time.monotonic(), (self._http.timeout.read or 40) / 2), 0
            )
            state: Job = self._call("GET", _path(job), params={"wait": seconds})
            if on_progress:
                on_progress(state)
            if state["error"]:
                raise FractileError.from_body(state["error"])
            if state["finished_at"]:
                return state
            if time.monotonic() >= deadline:
                raise FractileError(
                    "timeout", f"job {state['id']} is still {state['status']}: wait again, or cancel it"
                )

    def cancel(self, job: Job | str) -> Job:
        """Stop the work and keep the finished rows."""
        return cast(Job, self._call("POST", f"{_path(job)}/cancel"))

    def delete(self, job: Job | str) -> None:
        """Remove the job and its data. One that is already gone is no error, since a retry would find it so."""
        try:
            send(self._http, self._retries, httpx.Response.read, "DELETE", _path(job))
        except FractileError as error:
            if error.code != "not_found":
                raise

    def result(self, job: Job | str, *, edits: Iterable[Json] | Frame | None = None) -> Json:
        """A `solve` job's result, or the first page of a batch or sweep, which has the `best` row. With `edits`, as in
        `download`, it is the whole list as they leave it."""
        method, body = _edited(edits)
        return cast(Json, self._call(method, f"{_path(job)}/result", **body))

    def rows(self, job: Job | str, page_size: int = 5000) -> Iterator[Row]:
        """Every row of a batch or sweep, fetched a page at a time."""
        return self._pages(f"{_path(job)}/result", "rows", {"limit": page_size})

    def download(
        self,
        job: Job | str,
        file: File,
        y: Sequence[str] = (),
        *,
        document: Document = "list",
        purchase_order: int | None = None,
        supplier: str | None = None,
        store: str | None = None,
        buyer: str | None = None,
        edits: Iterable[Json] | Frame | None = None,
    ) -> None:
        """Save a job's result in the format of the file's name: json, csv, xlsx, zip, svg or png.

        Of an order list it can save a `document` to send, and only one `purchase_order`, `supplier` or `store`. `edits`
        are your own figures, such as `[{"row": 3, "order_quantity": 12}]`. The job keeps none of them.
        """
        asked = {"purchase_order": purchase_order, "supplier": supplier, "store": store, "buyer": buyer}
        query = {name: value for name, value in asked.items() if value is not None}
        query |= {} if document == "list" else {"document": document}
        method, body = _edited(edits)
        target = Path(file)
        partial = target.with_name(f"{target.name}.part")

        def save(reply: httpx.Response) -> None:
            with partial.open("wb") as output:
                output.writelines(reply.iter_bytes())

        try:
            if target.suffix.lower() == ".json" and not body and query.keys() <= {"buyer"}:
                with partial.open("wb") as output:
                    output.writelines(self._json_parts(job))
            else:
                wanted = {"format": target.suffix.lower().removeprefix("."), "y": list(y), **query}
                send(self._http, self._retries, save, method, f"{_path(job)}/result", params=wanted, **body)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def _send_form(self, path: str, sources: dict[str, Any], options: Json | None, params: Json) -> Any:
        with ExitStack() as stack:
            listed = {name: sent if _is_several(sent) else [sent] for name, sent in sources.items()}
            sent = ((name, source) for name, each in listed.items() for source in each if source is not None)
            parts = [(name, (name, _content(source, stack))) for name, source in sent]
            data, headers = {"options": encode(options or {}).decode()}, {"Idempotency-Key": uuid.uuid4().hex}
            return self._call("POST", path, files=parts, data=data, params=params, headers=headers)

    def _json_parts(self, job: Job | str) -> Iterator[bytes]:
        first = self._call("GET", f"{_path(job)}/result", params={"limit": 1})
        if first.pop("rows", None) is None:
            yield encode(first)
            return
        yield b'{"rows":['
        for number, row in enumerate(self.rows(job)):
            yield b",\n" * bool(number) + encode(row)
        yield b"]," + encode(first | {"next_offset": None})[1:]

    def _pages(self, path: str, name: str, params: Json) -> Iterator[Any]:
        offset = 0
        while offset is not None:
            page = self._call("GET", path, params=params | {"offset": offset})
            if name not in page:
                raise FractileError("invalid_request", "a solve job has no rows: read it with result()")
            yield from page[name]
            offset = page["next_offset"]

    def _call(self, method: str, path: str, body: Json | None = None, **parts: Any) -> Any:
        if body is not None:
            parts |= {
                "content": encode(body),
                "headers": parts.get("headers", {}) | {"Content-Type": "application/json"},
            }
        return send(self._http, self._retries, read_json, method, path, **parts)


def _edited(edits: Iterable[Json] | Frame | None) -> tuple[str, dict[str, Any]]:
    """The method and the body by which a result is read."""
    if edits is None:
        return "GET", {}
    listed = records_of(edits) if library_of(edits) else list(cast(Iterable[Json], edits))
    return "POST", {"content": encode({"edits": listed}), "headers": {"Content-Type": "application/json"}}


def _is_several(sent: Any) -> bool:
    return isinstance(sent, list | tuple) and not is_records(sent)


def _content(source: Any, stack: ExitStack) -> Any:
    if library_of(source) or is_records(source):
        return file_of(source)
    return source if isinstance(source, bytes) else stack.enter_context(Path(source).open("rb"))


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{quote(job if isinstance(job, str) else job['id'], safe='')}"
