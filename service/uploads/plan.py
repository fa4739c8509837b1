"""An upload as a plan: one problem for a history, and a batch for a catalogue."""

import hashlib
from dataclasses import replace
from typing import Any, NamedTuple

from schemas.grids import BatchRequest
from schemas.history import WithHistory
from service.errors import ApiError
from service.grids.plan import Plan, check_rows, plan_batch, plan_single
from service.inputs.json_body import load_json
from service.inputs.validation import validate
from service.settings import Settings
from service.uploads.catalogue import read_catalogue
from service.uploads.history import in_file_terms, read_history
from service.uploads.sheet import Reading
from solvers.registry import PROBLEMS


class Upload(NamedTuple):
    problem: str
    file: bytes
    options: bytes
    reading: Reading


def plan_upload(upload: Upload, settings: Settings, as_job: bool) -> Plan:
    problem, options = PROBLEMS[upload.problem], _options(upload, settings)
    if issubclass(problem.request, WithHistory):
        try:
            used = validate(problem.request.options, options, settings).columns_used("history", [], {})
            wanted = {name: want.holds for name, want in used.items()}
        except ApiError as error:
            raise error.under("options") from None
        history, rows = read_history(upload.file, wanted, upload.reading, settings)
        try:
            plan = plan_single(problem, options | {"history": history}, settings)
        except ApiError as error:
            raise in_file_terms(error, rows) from None
    else:
        items = read_catalogue(upload.file, problem, upload.reading, settings)
        check_rows(len(items), "file", settings, as_job)
        batch = BatchRequest.model_construct(problem=problem.name, base=options, items=items)
        plan = plan_batch(batch, settings, as_job, base_field="options")
    identity = hashlib.sha256(upload.file).digest() + repr(upload._replace(file=b"")).encode()
    return replace(plan, fingerprint=hashlib.sha256(identity).hexdigest())


def _options(upload: Upload, settings: Settings) -> dict[str, Any]:
    try:
        options = load_json(upload.options.strip() or b"{}", settings)
    except ApiError as error:
        raise ApiError(error.code, f"options: {error.detail}", [("options", error.detail)], error.status) from None
    if not isinstance(options, dict):
        raise ApiError.at("options", "options holds the request's other fields: send a JSON object")
    return options
