"""Matches the names that a request uses to the headings that a table has."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from schemas.names import suggest
from schemas.tables.table import TableError

USUAL_HEADINGS: dict[str, frozenset[str]] = {
    role: frozenset(words.split())
    for role, words in {
        "date": "date day week month period orderdate invoicedate saledate salesdate transactiondate businessdate "
        "postingdate weekstart weekstarting weekending weekend weekof datetime timestamp createdat orderedat ds "
        "datum fecha data dato päivämäärä tarih дата 日期 日付",
        "product": "item sku product article stockcode itemid itemcode itemno itemnumber itemnbr productid productcode "
        "productnumber skuid skucode articleid articlenumber partnumber upc ean gtin barcode plu asin uniqueid "
        "lineitemsku variantsku "
        "artikel artikelnummer artikelnr produkt produit producto artículo articulo prodotto articolo produto",
        "product_name": "productname itemname articlename skuname producttitle lineitemname ingredient dish "
        "artikelname produktname",
        "product_description": "productdescription itemdescription artikelbezeichnung",
        "brand": "brand brandname marke marque marca merk",
        "place": "store shop location branch outlet site warehouse channel storeid storecode storeno storenumber "
        "storenbr shopid locationid filiale magasin tienda negozio loja winkel",
        "place_name": "storename shopname locationname branchname outletname sitename warehousename",
        "units": "units quantity qty unitssold quantitysold qtysold soldqty salesqty salesquantity salesunits "
        "unitsales orderqty orderquantity quantityordered lineitemquantity sold demand menge anzahl absatz quantité "
        "quantite cantidad unidades quantità quantita quantidade aantal antal ilość количество 数量",
        "price": "price unitprice sellprice sellingprice saleprice salesprice retailprice priceeach priceperunit "
        "lineitemprice preis einzelpreis prix precio prezzo preço prijs pris cena цена",
        "unit_cost": "unitcost cost costprice costperunit purchaseprice wholesaleprice einkaufspreis",
        "in_stock": "instock isinstock available",
        "stock": "stock closingstock endingstock endstock closinginventory endinginventory inventory stockonhand",
    }.items()
}
"""Each role's usual headings, as `squash` writes them. An item is a `product`, a `place`, or one of each."""

STAND_INS = {"product": ("product_name", "product_description", "brand"), "place": ("place_name",)}
"""What tells items apart in an export without codes, the best first."""


@lru_cache(maxsize=4096)
def simplify(heading: str) -> str:
    """A heading without its letter case, spacing or underscores."""
    text = unicodedata.normalize("NFKC", heading[:300]).casefold().replace("\ufeff", "").replace("\u200b", "")
    return re.sub(r"_?\._?", ".", re.sub(r"[\s_-]+", "_", text.strip()))


def squash(heading: str) -> str:
    """Only its letters and digits, without a unit in brackets: `Unit Price (EUR)` is `unitprice`."""
    return re.sub(r"[(\[].*|[\W_]", "", simplify(heading))


def has_role(heading: str, *roles: str) -> bool:
    word = squash(heading)
    return any(word in USUAL_HEADINGS[role] for role in roles)


def places_of(name: str, headings: Sequence[str]) -> list[int]:
    """Where a name stands as it is written, or else in another case or spacing."""
    exact = [place for place, heading in enumerate(headings) if heading == name]
    return exact or [place for place, heading in enumerate(headings) if simplify(heading) == simplify(name)]


def place_of(name: str, headings: Sequence[str], row: int | None) -> int:
    """`row` is where the headings stand."""
    places = places_of(name, headings)
    if len(places) > 1:
        raise TableError.at(row, name, "two columns have this heading: rename or remove one")
    if not places:
        raise TableError.at(row, name, f"there is no such column: {suggest(name, filter(None, headings))}")
    return places[0]
