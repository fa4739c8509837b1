"""Users' text as the name of a tab or of a file."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

_LONGEST_TAB, _LONGEST_FILE_BYTES = 31, 150
# Excel would decode _x0041_ as a letter.
_NOT_IN_TABS = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")


class TabNames:
    """Gives out names that Excel takes, each once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in ("History", *taken)}

    def new(self, who: str, where: str = "") -> str:
        """Where both do not fit, each keeps a share, since either may be what tells two tabs apart."""
        who, where = _tidy(who) or "Tab", _tidy(where)
        for number in count(1):
            mark = f" ({number})" * (number > 1)
            room = _LONGEST_TAB - len(mark)
            end = _cut(where, max(room // 2 - 2, room - 3 - _length(who)))
            end = f" - {end}" * bool(end)
            name = _cut(who, room - _length(end)) + end + mark
            if name.casefold() not in self._taken:
                break
        self._taken.add(name.casefold())
        return name


def _tidy(text: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return " ".join(_NOT_IN_TABS.sub(" ", printable).split()).strip("' ")


def _length(text: str) -> int:
    """Excel counts in UTF-16."""
    return len(text.encode("utf-16-le")) // 2


def _cut(text: str, length: int) -> str:
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")


def file_stem(own: str, *texts: str) -> str:
    """Our `own` word comes first, so that no name is hidden, an option or a device. Letters of any script stay."""
    text = unicodedata.normalize("NFC", " ".join((own, *texts)))
    words = "".join(each if unicodedata.category(each)[0] in "LMN" else " " for each in text).split()
    return "-".join(words).encode()[:_LONGEST_FILE_BYTES].decode(errors="ignore").rstrip("-")
