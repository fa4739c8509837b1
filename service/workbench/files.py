"""Everything that is served under /app, by name."""

import hashlib
from datetime import date
from pathlib import Path
from typing import NamedTuple

from service.workbench.sample import sample_files

_FOLDER = Path(__file__).parent / "page"
# The system's own table is not asked, since on Windows it may call a script plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}


class PageFile(NamedTuple):
    content: bytes
    media_type: str
    etag: str


def page_files() -> dict[str, PageFile]:
    """Held in memory, so that no path from a request ever reaches the disk."""
    shipped = (file for file in _FOLDER.rglob("*") if file.suffix in _MEDIA_TYPES)
    contents = {file.relative_to(_FOLDER).as_posix(): file.read_bytes() for file in shipped}
    return {
        name: PageFile(content, _MEDIA_TYPES[Path(name).suffix], f'W/"{hashlib.sha256(content).hexdigest()[:20]}"')
        for name, content in (contents | sample_files(date.today())).items()
    }
