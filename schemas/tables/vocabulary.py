"""What a heading or a cell's word means, by the lists in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import Any, NamedTuple

USUAL, OTHER, WEAK = range(3)
_TIERS = ("usual", "other", "weak")
_PRODUCT = ("sku", "article", "product_code", "barcode")
_MOST_WORDS, _AFTER_LISTED = 6, 100_000


class Rank(NamedTuple):
    """How surely a heading means a role. The least is the best."""

    tier: int
    is_qualified: bool
    """Whether words had to be dropped from it first."""
    place: int


@lru_cache(maxsize=8192)
def letters(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    plain = unicodedata.normalize("NFKD", text[:300].casefold().replace("ı", "i").replace("ł", "l").replace("ø", "o"))
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", plain))


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


def _phrases(text: str) -> list[str]:
    return [phrase.strip() for phrase in text.split(",") if phrase.strip()]


@cache
def words(kind: str) -> frozenset[str]:
    """One of the lists under `values`, as `letters` writes them."""
    return frozenset(map(letters, _phrases(_data()["values"][kind])))


@cache
def _places(section: str, kind: str) -> dict[str, int]:
    phrases = dict.fromkeys(map(letters, [kind, *_phrases(_data()[section].get(kind, ""))]))
    return {phrase: place for place, phrase in enumerate(phrases)}


def headed(kind: str, headings: Iterable[str]) -> list[str]:
    """Those that are this name, or in its list under `columns`, the likeliest first."""
    places = _places("columns", kind)
    bare = {name: _spelling(re.sub(r"[(\[].*", "", name).strip()) for name in headings}
    return sorted((name for name in bare if bare[name] in places), key=lambda name: places[bare[name]])


def core_of(heading: str) -> str:
    """`Bundle`, of `Bundle SKU` or `BundleName`."""
    return re.sub(
        r"(?:[\s_.-]+|(?<=[a-z])(?=[A-Z]))(?i:sku|code|id|no|nr|number|name|title|description)\.?$", "", heading
    )


def tab_holds(name: str) -> str | None:
    """The table that a workbook's tab is named for. A number beside the name, as in `2 Stock`, does not count."""
    bare = re.sub(r"\d", "", letters(name))
    return next((table for table in _data()["tabs"] if {bare, f"{bare}s"} & _places("tabs", table).keys()), None)


def weekday_names() -> list[list[list[str]]]:
    """For each language and day."""
    return [[list(map(letters, day.split())) for day in _phrases(days)] for days in _data()["weekdays"].values()]


@cache
def _meanings() -> dict[str, dict[str, tuple[int, int]]]:
    """For each known heading, its roles with their tiers and places. `product` is any kind of code."""
    found: dict[str, dict[str, tuple[int, int]]] = {}
    entries = (
        (role, tier, phrase)
        for role, lists in _data()["headings"].items()
        for tier, name in enumerate(_TIERS)
        for phrase in _phrases(lists.get(name, ""))
    )
    for place, (role, tier, phrase) in enumerate(entries):
        for each in (role, "product") if role in _PRODUCT else (role,):
            found.setdefault(letters(phrase), {}).setdefault(each, (tier, place))
    return found


def _spelling(heading: str) -> str:
    """`Item #` is a number, and not the same as `Item`."""
    return letters(re.sub(r"[#№]$", "no", heading))


def _forms(heading: str) -> Iterator[str]:
    """The heading with less and less around its core."""
    text = unicodedata.normalize("NFKC", heading[:300]).strip()
    # Power BI writes Table[Column].
    if (column := re.fullmatch(r"(?:.*\S)?\[(.+)\]", text)) and "other" not in _meanings().get(letters(column[1]), {}):
        yield letters(column[1])
    yield from (_spelling(text), letters(text))
    yield (bare := letters(re.sub(r"[(\[].*", "", text)))
    yield letters(re.sub(r"\(.*?\)", "", text))
    for core in (bare, *(bare.removeprefix(word) for word in sorted(words("prefixes")) if bare.startswith(word))):
        yield core
        yield from (core.removesuffix(word) for word in sorted(words("suffixes")) if core.endswith(word))
    parts = [letters(part) for part in re.split(r"[/|\n]", text)]
    # Odoo writes the path to a field, and some sheets give each heading in two languages.
    if len(parts) > 1 and parts[-2] in ("product", "productid"):
        yield from ("product" + parts[-1], parts[-1])
    elif len(parts) > 1 and parts[0] in words("prefixes"):
        yield parts[-1]
    elif len(parts) == 2:
        first, second = (_meanings().get(part, {}).keys() for part in parts)
        if first & second or parts[0].isascii() != parts[1].isascii():
            yield from parts


def _words_of(text: str) -> list[str]:
    """Also those of `orderDate` and `order_date`."""
    return list(filter(None, map(letters, re.split(r"[\s_.,:;/|()\[\]'’%#°º-]+|(?<=[a-z])(?=[A-Z])", text[:300]))))


@cache
def _set_of(text: str) -> frozenset[str]:
    """Only for the vocabulary's own lists, which are few."""
    return frozenset(map(letters, _phrases(text)))


def _compound(heading: str) -> dict[str, Rank]:
    """The role of a heading such as `Qty on purchase order`, by the longest run of its words that is listed."""
    parts = [_data()["abbreviations"].get(word, word) for word in _words_of(heading)]
    if not 0 < len(parts) <= _MOST_WORDS:
        return {}
    links = words("links") - {*parts[-1:]}
    for size in range(len(parts), 0, -1):
        for start, rule in product(range(len(parts) - size + 1), _data()["compounds"]):
            core = _meanings().get("".join(parts[start : start + size]), {})
            rest = {*parts[:start], *parts[start + size :]} - links
            fits = rest <= _set_of(rule["with"]) if "with" in rule else not rest & _set_of(rule["without"])
            places = [core[role][1] for role in _phrases(rule["of"]) if role in core and core[role][0] < WEAK]
            if fits and places:
                roles = (rule["role"], "product") if rule["role"] in _PRODUCT else (rule["role"],)
                return dict.fromkeys(roles, Rank(OTHER, True, _AFTER_LISTED + min(places)))
    return {}


@lru_cache(maxsize=4096)
def meanings(heading: str) -> dict[str, Rank]:
    """The roles that a heading may have."""
    if (form := next((form for form in _forms(heading) if form in _meanings()), None)) is None:
        return _compound(heading) or _compound(re.sub(r"[(\[].*", "", heading[:300]))
    return {role: Rank(tier, form != letters(heading), at) for role, (tier, at) in _meanings()[form].items()}


def says_cancelled(label: str) -> bool:
    """Whether a label such as `wc-cancelled` or `Cancelled by buyer` does."""
    parts = _words_of(label)

    def has(kind: str) -> bool:
        # Thai and the scripts of East Asia run their words together.
        return any(word in part if word[0] >= "\u0e00" else part == word for word in words(kind) for part in parts)

    return has("cancelling") and not has("not_quite")


def has_role(heading: str, *roles: str) -> bool:
    found = meanings(heading)
    return any(role in found and found[role].tier < WEAK for role in roles)


def mentions(heading: str, role: str) -> bool:
    """Whether a heading has a stem of the role in it."""
    return any(letters(stem) in letters(heading) for stem in _phrases(_data()["headings"][role]["stems"]))


def ends_with(heading: str, kind: str) -> bool:
    """Whether its last word is in one of the lists under `values`."""
    return not words(kind).isdisjoint(_words_of(heading)[-1:])


def may_be_product(heading: str) -> bool:
    """Over a column of numbers. `Notebook` only begins like `Note`, and `Large size` is no size."""
    is_other = any(
        word.removesuffix("s") in _set_of(_data()["headings"]["other"]["stems"]) for word in _words_of(heading)
    )
    return not is_other and all(role == "variant" and rank.is_qualified for role, rank in meanings(heading).items())


class Headings:
    """The meanings of one table's headings, which may depend on the system that wrote it."""

    def __init__(self, names: Sequence[str]) -> None:
        self._own: dict[str, dict[str, Rank]] = {}
        spelt = {_spelling(name): name for name in names[:1000]}
        for system in _data()["systems"].values():
            if any(_spelling(sign) in spelt for sign in _phrases(system["signature"])):
                for role in system.keys() - {"signature"}:
                    found = filter(None, (spelt.get(_spelling(phrase)) for phrase in _phrases(system[role])))
                    self._own |= {name: {role: Rank(USUAL, False, 0)} for name in found}

    def of(self, name: str) -> dict[str, Rank]:
        return self._own.get(name) or meanings(name)

    def ranked(self, role: str, among: Iterable[str], worst: int = OTHER) -> list[str]:
        """Those that may have the role, the likeliest first."""
        found = [(rank, name) for name in among if (rank := self.of(name).get(role)) and rank.tier <= worst]
        return [name for _, name in sorted(found, key=lambda pair: (pair[0].tier, pair[0].place, pair[0].is_qualified))]

    def is_unknown(self, name: str) -> bool:
        return not self.of(name) and not mentions(name, "other")
