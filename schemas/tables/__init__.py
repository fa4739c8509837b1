"""One typed table, whether it came as JSON records, JSON columns or a file.

The names here load without Polars, which the server's event loop never imports. The other modules need it.
"""

from schemas.tables.headings import STAND_INS, USUAL_HEADINGS, has_role, simplify
from schemas.tables.table import Holds, Table, TableError, Want

__all__ = ["STAND_INS", "USUAL_HEADINGS", "Holds", "Table", "TableError", "Want", "has_role", "simplify"]
