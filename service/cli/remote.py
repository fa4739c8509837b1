"""The commands that talk to a server: submit, resume and cancel."""

import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from fractile import Client, FractileError, Job
from service.cli.document_files import DocumentFile, as_arguments, documents_asked, in_flags
from service.cli.files import Inputs, check_output, parse_object, read_json, read_options, scratch_folder
from service.errors import UsageError

_FORMATS = ("json", "csv", "xlsx", "svg", "png")
_INTERRUPTED = 130


def submit_file(problem: str | None, inputs: Inputs, url: str | None, y: list[str], flags: Mapping[str, Any]) -> None:
    check_output(flags["output"], *_FORMATS)
    for file in documents_asked(flags):
        inputs.check_kept(file.path)
    # Few retries at first, so that a wrong address is reported at once.
    with scratch_folder() as folder, Client(url, retries=2) as client:
        files = inputs.on_disk(folder)
        sources = [files.pop(part) for part in list(files) if part.startswith("file")]
        if (data := read_json(sources[0])) is not None:
            inputs.check_json_alone(None)
            job = client.submit(_job_body(parse_object(data, inputs.file), problem))
        elif problem is None:
            raise UsageError("a spreadsheet does not say which problem it is for: add --problem")
        else:
            fields = parse_object(read_options(flags["options"]), "--options")
            others: dict[str, Any] = files | inputs.reading
            job = client.upload(problem, sources, fields, job=True, group_by=inputs.group_by, **others)
    resume_job(job["id"], url, y, flags)


def resume_job(job_id: str, url: str | None, y: list[str], flags: Mapping[str, Any]) -> None:
    check_output(output := flags["output"], *_FORMATS)
    documents = documents_asked(flags)
    server = ["--url", url] if url else []
    saving = [*(["-o", str(output)] if output else []), *(word for path in y for word in ("-y", path))]
    saving += as_arguments(flags)
    advice = (
        f"Job {job_id} stays on the server.\n"
        f"  To resume: {shlex.join(['fractile', 'resume', job_id, *server, *saving])}\n"
        f"  To cancel: {shlex.join(['fractile', 'cancel', job_id, *server])}"
    )
    try:
        with Client(url, retries=8) as client:
            job = _follow(client, job_id)
            if output:
                client.download(job, output, y, buyer=flags["buyer"])
                print(f"Saved {output}", file=sys.stderr)
            elif not documents:
                _print(client, job)
            for file in documents:
                _save_document(client, job, file)
    except KeyboardInterrupt:
        print(advice, file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    except FractileError as error:
        if error.code in ("connection", "timeout", "busy", "unavailable"):
            print(advice, file=sys.stderr)
        raise
    if job["status"] == "canceled":
        raise UsageError(f"the job was canceled, so the result has only {_count(job)}")


def cancel_job(job_id: str, url: str | None) -> None:
    with Client(url, retries=2) as client:
        job = client.cancel(job_id)
    print(f"Job {job_id} is {job['status']}, with {_count(job)}.")


def _follow(client: Client, job_id: str) -> Job:
    console = Console(stderr=True)
    console.print(f"Job {job_id}", highlight=False)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("left"),
    )
    with Progress(*columns, console=console, speed_estimate_period=120) as bar:
        task = bar.add_task("queued", total=None)

        def show(job: Job) -> None:
            progress = job["progress"]
            done = max(progress["done"], progress.get("fraction", 0))
            stage = f"{progress['stage']} ({done:.0%})" if "stage" in progress else job["status"]
            bar.update(task, description=stage, completed=done, total=progress["total"])

        return client.wait(job_id, show)


def _save_document(client: Client, job: Job, file: DocumentFile) -> None:
    with scratch_folder() as folder:
        copy = folder / f"document.{file.file_format}"
        try:
            client.download(job, copy, **file.selection._asdict())
        except FractileError as error:
            for fault in error.errors:
                fault["field"] = in_flags(file, fault["field"])
            raise
        file.save(copy.read_bytes())


def _print(client: Client, job: Job) -> None:
    with tempfile.TemporaryDirectory() as folder:
        client.download(job, Path(folder, "result.json"))
        with Path(folder, "result.json").open("rb") as result:
            shutil.copyfileobj(result, sys.stdout.buffer)
    print()


def _job_body(body: dict[str, Any], problem: str | None) -> dict[str, Any]:
    """A file written for a direct route will do as well."""
    if "problem" in body or "kind" in body:
        return {"kind": "sweep" if "axes" in body else "batch" if "items" in body else "solve"} | body
    if problem is None:
        raise UsageError("this request does not say which problem it is for: add --problem")
    return {"kind": "solve", "problem": problem, "input": body}


def _count(job: Job) -> str:
    return f"{job['progress']['done']:,} of {job['progress']['total']:,} rows"
