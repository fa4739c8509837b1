"""The purchase orders, picking lists and forecasts that a command is asked to save."""

import io
import os
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

from service.errors import UsageError
from service.exports.selection import Document, Format, Selection

_FLAGS: dict[str, Document] = {"purchase_orders": "purchase_orders", "transfers": "transfers", "forecasts": "outlook"}
_FORMATS = ("xlsx", "csv", "json", "zip")


class DocumentFile(NamedTuple):
    flag: str
    path: Path
    selection: Selection

    @property
    def is_folder(self) -> bool:
        return self.path.is_dir() or not self.path.suffix

    @property
    def file_format(self) -> Format:
        return cast(Format, "zip" if self.is_folder else self.path.suffix.lower().removeprefix("."))

    def save(self, body: bytes) -> None:
        if not self.is_folder:
            self.path.write_bytes(body)
            print(f"Saved {self.path}", file=sys.stderr)
            return
        self.path.mkdir(exist_ok=True)
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            archive.extractall(self.path)
            names = set(archive.namelist())
        print(f"Saved {len(names):,} file{'s' * (len(names) != 1)} in {self.path}", file=sys.stderr)
        if others := sorted({file.name for file in self.path.glob("*.xlsx")} - names):
            print(f"It also holds {len(others):,} from before, such as {others[0]}", file=sys.stderr)


def documents_asked(flags: Mapping[str, Any]) -> list[DocumentFile]:
    """Checked before any work, so that a long run does not end with nowhere to put them."""
    only: dict[str, Any] = {
        "supplier": flags.get("only_supplier"),
        "store": flags.get("only_store"),
        "buyer": flags.get("buyer"),
    }
    files = [
        DocumentFile(f"--{name.replace('_', '-')}", Path(flags[name]), Selection(document, **only))
        for name, document in _FLAGS.items()
        if flags.get(name)
    ]
    if not files and (filters := Selection(**only).filters):
        raise UsageError(
            f"--only-{filters[0]} chooses among documents: add --purchase-orders, --transfers or --forecasts"
        )
    taken = [Path(flags["output"]).resolve()] if flags.get("output") else []
    for file in files:
        if file.file_format not in _FORMATS or (file.is_folder and file.path.is_file()):
            raise UsageError(f"{file.flag} takes a folder, or a file that ends in .xlsx, .csv, .json or .zip")
        if not os.access(file.path if file.path.is_dir() else file.path.parent, os.W_OK):
            raise UsageError(f"{file.path} cannot be written: check that its folder exists")
        if not file.is_folder and file.path.resolve() in taken:
            raise UsageError(f"{file.path} is named twice: give {file.flag} a file of its own")
        taken.append(file.path.resolve())
    return files


def as_arguments(flags: Mapping[str, Any]) -> list[str]:
    """The same flags again, for a command to copy."""
    given = (name for name in (*_FLAGS, "only_supplier", "only_store", "buyer") if flags.get(name) is not None)
    return [word for name in given for word in (f"--{name.replace('_', '-')}", str(flags[name]))]


def in_flags(file: DocumentFile, field: str) -> str:
    """The flag behind a field that a document's error names."""
    return f"--only-{field}" if field in ("supplier", "store") else file.flag
