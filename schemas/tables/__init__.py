"""One typed table, whether it came as JSON records, JSON columns or a file.

The names here load without Polars, which the server's event loop never imports. The other modules need it.
"""

from schemas.tables.headings import simplify
from schemas.tables.table import Holds, Table, TableError, Want
from schemas.tables.vocabulary import has_role

__all__ = ["Holds", "Table", "TableError", "Want", "has_role", "simplify"]
