"""A workbook with a tab for each table: which tab is which, by their names and their headings."""

from collections.abc import Sequence
from functools import partial

from schemas.common import Notice
from schemas.sales import SalesOptions
from schemas.sales.durations import SPANS, span_field
from schemas.sales.matching import naming_columns
from schemas.sales.roles import as_list, find, listed
from schemas.tables import has_role, simplify
from schemas.tables.vocabulary import Headings, core_of, headed, letters, tab_holds, words
from schemas.tables.wide_format import date_places
from service.files.formats import Opened, is_workbook, open_sheets
from service.files.header import Header, best_rows, heading_set
from service.files.reader import faults_of, known_counter
from service.files.sheet import Sheet
from service.files.upload import PARTS, Upload
from service.settings import Settings

_TERMS = ("order_cost", "min_order_value", "free_freight_value", "max_load", "order_days", "min_quantity", "pack_size")


def with_named_tabs(upload: Upload, options: SalesOptions, settings: Settings) -> tuple[Upload, list[Notice]]:
    """With a part for each table that is sent in no other way, and has a tab in `file` or else in `items`."""
    tabs = _Tabs(upload, options, settings)
    for field, part in PARTS.items():
        # Of a workbook for each month, none has the stock of today.
        if field in options.table_fields and len(upload.parts_named(part)) == 1 and is_workbook(upload.files[part]):
            with faults_of(part):
                tabs.look_in(field, part)
    return upload._replace(files=tabs.files, tabs=tabs.chosen), tabs.notices


class _Tabs:
    def __init__(self, upload: Upload, options: SalesOptions, settings: Settings) -> None:
        self._upload, self._options, self._settings = upload, options, settings
        self.files, self.chosen, self.notices = dict(upload.files), dict[str, Opened](), list[Notice]()

    def look_in(self, own: str, part: str) -> None:
        upload, sheet = self._upload, self._upload.reading.sheet
        opened = self.chosen[part] = open_sheets(upload.files[part], upload.folder / part, None, self._settings)
        named = {tab: field for tab in opened.sheets if not tab.is_hidden and (field := self._holds(tab))}
        others = [tab for tab in named if named[tab] != own]
        if not others or not opened.sheets[1:]:
            return
        if sheet and (own == "history" or any(tab.name.casefold() == sheet.casefold() for tab in opened.sheets)):
            unread = [tab.name for tab in others if tab.name.casefold() != sheet.casefold() and self._lacks(named[tab])]
            if unread and own == "history":
                self._say(f"read only the tab {sheet!r}, and not {listed(unread)}: leave sheet out to read those too")
            return
        if own == "history":
            rest = self._history_tabs(opened.sheets, others)
        else:
            rest = [tab for tab in named if named[tab] == own] or [tab for tab in opened.sheets if tab not in others]
        if not rest:
            return
        self.chosen[part] = Opened(rest, is_workbook=True)
        for field in dict.fromkeys(named[tab] for tab in others if own in ("history", "items")):
            if (tabs := [tab for tab in others if named[tab] == field and tab not in rest]) and field != "history":
                self._take(field, tabs, part)

    def _holds(self, tab: Sheet) -> str | None:
        field = tab_holds(tab.name)
        # A price list would take the prices of a tab called Products for ones that must not change.
        is_clear = "on_hand" in self._options.item_fields or field in ("history", letters(tab.name))
        return field if field in self._options.table_fields and is_clear else None

    def _lacks(self, field: str) -> bool:
        return PARTS[field] not in self.files and field not in self._options.model_fields_set

    def _headers(self, field: str, tabs: Sequence[Sheet]) -> list[Header]:
        return best_rows(tabs, known_counter(partial(self._options.knows_heading, field), field == "history"))[0]

    def _history_tabs(self, tabs: Sequence[Sheet], others: Sequence[Sheet]) -> list[Sheet]:
        """Sales may have a tab for each range, of which one is called Kits, or be all on a tab called Inventory."""
        dates = as_list(self._options.columns.date)

        def has_sales(header: Header) -> bool:
            is_dated = any(has_role(name, "date", "year") or find(name, dates) for name in header.names)
            return tab_holds(header.sheet.name) == "history" or (
                header.known > 1 and (is_dated or bool(date_places(header.names)))
            )

        rest = [tab for tab in tabs if tab not in others]
        sales = [heading_set(header) for header in self._headers("history", rest) if has_sales(header)]
        alike = [header.sheet for header in self._headers("history", others) if heading_set(header) in sales]
        return [tab for tab in tabs if tab in rest or tab in alike] if sales else []

    def _take(self, field: str, tabs: list[Sheet], part: str) -> None:
        names = listed([tab.name for tab in tabs])
        if not self._lacks(field):
            if getattr(self._options, field) is not None:
                self._say(f"did not read the tab {names}, since options has {field}")
            return
        headers = [header for header in self._headers(field, tabs) if self._has_rows(header)]
        if not (fitting := [header for header in headers if self._fits(field, header)]):
            if headers:
                self._say(f"did not read the tab {names} as {field}, since its headings do not fit: send it as {field}")
            return
        best = max(fitting, key=lambda h: (any(has_role(name, "stock", "available") for name in h.names), h.known))
        self.files[PARTS[field]], self.chosen[PARTS[field]] = self.files[part], Opened([best.sheet], is_workbook=True)
        message = f"read the tab {best.sheet.name!r} as {field}"
        if rivals := [header.sheet.name for header in fitting if header is not best]:
            message += f", and not {listed(rivals)}: put their columns on one tab if both count"
        self._say(message)

    @staticmethod
    def _has_rows(header: Header) -> bool:
        return any(number > header.row for number, _ in header.sheet.rows())

    def _fits(self, field: str, header: Header) -> bool:
        """A tab with a table's own name always does. Under another it may hold something else."""
        options, names = self._options, header.names
        if options.assigned(field) or (letters(header.sheet.name) == field and field != "suppliers"):
            return True
        is_named = naming_columns(Headings(names), names) or any(find(n, names) for n in as_list(options.columns.item))
        if field in ("items", "supply") and not is_named:
            return False
        match field:
            case "suppliers":
                # A list of addresses has no terms.
                known = [*options.item_fields, "service"]
                is_term = (find(name, known) or span_field(name) or has_role(name, *SPANS) for name in names)
                return any(is_term) or any(headed(term, names) for term in _TERMS)
            case "components":
                return bool(headed("bundle", map(core_of, names)) or headed("component", map(core_of, names)))
            case "supply":
                return header.known > 1 and not any(
                    word in simplify(name) for word in words("customers") for name in names
                )
            case "future":
                return any(find(name, names) for name in (*options.features, "price", "adjustment", "extra_units"))
        return header.known > 1

    def _say(self, message: str) -> None:
        self.notices.append(Notice(code="tab_chosen", message=message))
