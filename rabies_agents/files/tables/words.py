"""Headings and answers matched however they are spelt."""

import re
import unicodedata
from functools import cached_property, lru_cache

_PLAIN_UNIT = re.compile(
    r"[(\[]\s*(m|met(re|er)s?|°|deg(rees?)?|dd|decimal.*|wgs ?84|utm.*"
    r"|°?[ne]|y(es)?/no?|[01]/[01]|count)\s*[)\]]"
)
_SHORTEST_INSIDE = 5


def name_key(name: object) -> str:
    """What is left of a name without its case, spacing, punctuation and Latin accents."""
    if (text := str(name)).isascii() and text.isalnum():
        return text.lower()
    letters = unicodedata.normalize("NFKD", _PLAIN_UNIT.sub("", text.casefold()))
    return "".join(
        letter
        for letter in letters
        if unicodedata.category(letter)[0] in "LMN" and not "\u0300" <= letter <= "\u036f"
    )


def is_thai(text: str) -> bool:
    """Whether some text has a Thai letter or digit."""
    return bool(re.search("[ก-๛]", text))


@lru_cache(4096)
def words_in(text: str) -> tuple[str, ...]:
    """The words of a heading or a cell, each as its `name_key`: "home/numDogs2" has four."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text[:300])
    parts = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in spaced).split()
    return tuple(key for key in map(name_key, parts) if key)


class Words:
    """A vocabulary, written with spaces between its entries and hyphens within them."""

    def __init__(self, entries: str) -> None:
        self._entries = entries

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        keys = sorted((" ".join(words_in(entry)) for entry in self._entries.split()), key=len, reverse=True)
        # Thai has no spaces, so its words are looked for inside others, unless they are too short to tell.
        inside = [key for key in keys if is_thai(key) and len(key) >= _SHORTEST_INSIDE]
        whole = "|".join(key for key in keys if key not in inside) or "(?!)"
        return re.compile("|".join([*inside, rf"(?<!\S)(?:{whole})(?!\S)"]))

    def found_in(self, text: object) -> bool:
        """Whether some text has one of the entries."""
        return bool(self._pattern.search(" ".join(words_in(str(text)))))

    def make_up(self, text: object) -> bool:
        """Whether some text is nothing but entries and numbers."""
        rest, found = self._pattern.subn(" ", " ".join(words_in(str(text))))
        return bool(found) and not self._pattern.sub("", rest).strip(" 0123456789")
