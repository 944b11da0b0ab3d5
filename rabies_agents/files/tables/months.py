"""The names of months and weekdays, from the Unicode locale data that Babel carries."""

from collections import defaultdict
from functools import cache

from rabies_agents.files.tables.words import name_key

# English is tried alone first, since each language takes time to load.
_LANGUAGES = ("en", "fr es es_PE pt id ms sw th de nl it fil tr ru ar hi bn ne am km lo my")
_OLD_SPELLINGS = {"pebruari": 2, "peb": 2, "agt": 8, "ags": 8, "agst": 8, "nopember": 11, "nop": 11}


def month_number(name: str) -> int | None:
    """The month, from 1, that a name or its abbreviation stands for."""
    key = name_key(name)
    if not key or any(letter.isdigit() for letter in key):
        return None
    return next(filter(None, (_months(languages).get(key) for languages in _LANGUAGES)), None)


def is_weekday(name: str) -> bool:
    """Whether a word names a day of the week."""
    return any(name_key(name) in _names(languages, "days") for languages in _LANGUAGES)


@cache
def _months(languages: str) -> dict[str, int]:
    names = _names(languages, "months")
    return _OLD_SPELLINGS | {key: min(numbers) for key, numbers in names.items() if len(numbers) == 1}


@cache
def _names(languages: str, unit: str) -> dict[str, set[int]]:
    """What each name could mean. In Latin letters, so could its first three or four."""
    from babel import Locale

    meanings = defaultdict(set)
    for language in languages.split():
        forms = getattr(Locale.parse(language), unit)
        for context in ("format", "stand-alone"):
            for number, name in (*forms[context]["wide"].items(), *forms[context]["abbreviated"].items()):
                key = name_key(name.removesuffix("-feira"))
                for spelling in (key, key[:3], key[:4]) if key.isascii() else (key,):
                    meanings[spelling].add(number)
    return dict(meanings)
