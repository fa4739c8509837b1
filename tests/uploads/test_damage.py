"""No damage to a file of any format crashes a reader."""

import gzip
import json
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.tables import Want
from service.errors import ApiError
from tests.support import files
from tests.uploads.test_text import SAME

DATED = "Sales\ndate,town,units,due\n3/3/25,A,47,[1]\n4/3/25,B,74,2\n13 Mar 25 9:15,a,9,\nTotal,,130,\n\nSource: till\n"
ACROSS = "town;03.03.2025;04.03.2025;13.03.2025;Sum\nA;1;2;;3\nB;4;5,5;6;15,5\nSum;5;7,5;6;18,5\n"
RICH = [*files.GRID, [files.Padded(7), files.Formula(), files.Error(), date(2025, 3, 3)], ["id", "price"], ["a", 2]]
BOOKS = {name: write(RICH, merged=[(1, 0, 2, 0)]) for name, write in files.WORKBOOKS.items()}
READERS = (
    lambda data: files.history(data, bad_rows="skip"),
    lambda data: files.catalogue(data),
    lambda data: files.sales_tables(data, items=data),
    lambda data: files.history(data, {"units": "numbers", "date": "any", "town": "any", "due": Want("lists", True)}),
)


def mutations(data):
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b'"', b",", b";", b"\n", b"\r", b"\x00", b"%", b".", b"(", b"e9", b"\xff\xfe", b"[", b"sep="]
    )
    edits = st.lists(st.tuples(st.integers(0, len(data)), st.integers(0, 6), pieces), min_size=1, max_size=5)

    def apply(changes):
        edited = data
        for place, removed, inserted in changes:
            edited = edited[:place] + inserted + edited[place + removed :]
        return edited

    return edits.map(apply)


@st.composite
def damaged_archives(draw):
    parts = files.unzipped(BOOKS[draw(st.sampled_from(["xlsx", "xlsb", "ods"]))])
    victim = draw(st.sampled_from([name for name in parts if "theme" not in name and "docProps" not in name]))
    return files.zipped(parts | {victim: draw(mutations(parts[victim]))})


def overwritten(data):
    """For formats in which a byte more or less spoils everything at once."""
    edits = st.lists(st.tuples(st.integers(0, len(data) - 1), st.integers(0, 255)), min_size=1, max_size=4)
    return edits.map(lambda changes: bytes(dict(changes).get(place, byte) for place, byte in enumerate(data)))


@settings(max_examples=6 * settings().max_examples)
@given(
    st.one_of(
        *(mutations(text.encode()) for text in (files.CLEAN, files.GERMAN, files.CATALOGUE, DATED, ACROSS)),
        mutations(SAME["utf-16"]),
        mutations(gzip.compress(files.CLEAN.encode(), mtime=0)),
        overwritten(SAME["Parquet"]),
        overwritten(BOOKS["xls"]),
        damaged_archives(),
    )
)
def test_no_damage_crashes_the_readers(data):
    for read in READERS:
        try:
            outcome = read(data)
        except ApiError as error:
            outcome = error.body()
        assert json.dumps(outcome, ensure_ascii=False, allow_nan=False, default=str).encode()
