"""What a download is to hold, and in which format."""

from typing import Literal, NamedTuple

from service.errors import ApiError

Format = Literal["json", "csv", "xlsx", "svg", "png", "zip"]
Document = Literal["list", "purchase_orders", "transfers", "outlook"]


class Selection(NamedTuple):
    document: Document = "list"
    purchase_order: int | None = None
    supplier: str | None = None
    """Empty for the items that name none."""
    store: str | None = None
    buyer: str | None = None
    """Who sends the documents."""
    edits: bytes | None = None
    """The JSON of `Edits`, which a solver process reads."""

    @property
    def filters(self) -> list[str]:
        return [name for name in ("purchase_order", "supplier", "store") if getattr(self, name) is not None]

    @property
    def is_whole_list(self) -> bool:
        return self.document == "list" and not self.filters and self.edits is None

    def check(self, problem: str, field: str | None, file_format: Format) -> None:
        """What can be refused before anything is solved. `field` is the list in the problem's result."""
        asked = ["document"] * (self.document != "list") + self.filters
        if asked and field != "orders":
            raise ApiError.at(asked[0], f"this is for replenishment, and not for {problem}: leave it out")
        if self.edits is not None and field not in ("orders", "prices"):
            raise ApiError.at("edits", "only an order list or a price list can be edited: read this result with GET")
        if file_format == "zip" and self.document == "list":
            message = "zip holds a workbook for each document: send document=purchase_orders, or ask for xlsx"
            raise ApiError.at("format", message)
        if file_format in ("svg", "png") and not self.is_whole_list:
            raise ApiError.at("format", "a chart takes no document, filter or edit: ask for json, csv or xlsx")
        if self.document == "transfers" and (others := [name for name in self.filters if name != "store"]):
            raise ApiError.at(others[0], "transfers come from the warehouse: leave this out, or choose by store")


WHOLE_LIST = Selection()
