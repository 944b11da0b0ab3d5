"""Numbers, angles and yes-or-no answers as people type them. A value that is not one raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from rabies_agents.files.tables.words import Words

MISSING = ("", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "<na>", "<null>", "-", "–", "—", "?", ".")
_YES = "1 1.0 1,0 true t yes y ใช่ มี จริง oui vrai si sí sim ja wahr verdadero ya ndiyo"
_NO = "0 0.0 0,0 false f no n ไม่ ไม่ใช่ ไม่มี เท็จ non faux não nein falsch falso tidak hapana"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_UNKNOWN = Words(
    "unknown unk not-known dont-know don't-know do-not-know dk dnk not-sure unsure refused no-answer missing "
    "no-data not-recorded not-available not-counted inconnu ne-sait-pas nsp desconocido no-sabe não-sabe "
    "tidak-tahu sijui hajui haijulikani ไม่ทราบ"
)
_TYPOGRAPHIC = str.maketrans("−–\u2019\u2032\uff0c\uff0d\uff0e", "--'',-.")

_SHAPES = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([-+]?){_PART}(?:[°º˚d:\s]+(?:{_PART}(?:['m:\s]+(?:{_PART}[\"″”'\s]*)?)?)?)?([NSEW]?)"
)


class AmbiguousError(ValueError):
    """A value has two readings. The message says which, and names the option that settles it."""


def plain_digits(text: str) -> str:
    """Text with ASCII digits, signs and spaces in place of Thai or typographic ones."""
    if text.isascii():
        return text
    spaced = re.sub(r"\s", " ", text).translate(_TYPOGRAPHIC)
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in spaced)


def _readings(text: str) -> dict[str, float]:
    """The value of some text under each decimal mark with which it is a number."""
    text = plain_digits(text).removeprefix("'")
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(text) and re.match(r"[^eE]*\d", text)
    }


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that some cells show, if they show just one."""
    marks = {next(iter(readings)) for readings in map(_readings, texts) if len(readings) == 1}
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, decimal: str | None) -> float:
    """A finite number. `decimal` settles those, such as 1,234, that can be read in two ways."""
    readings = _readings(text)
    if len(set(readings.values())) > 1:
        if decimal is None:
            low, high = sorted(readings.values(), key=abs)
            raise AmbiguousError(
                f"could be {low:g} or {high:g}. Give the decimal mark: --decimal point or --decimal comma"
            )
        return readings[decimal]
    if not readings or not math.isfinite(value := next(iter(readings.values()))):
        raise ValueError(text)
    return value


def parse_degrees(text: str) -> float:
    """An angle such as 7,008 or 7.008 N or 7°00'29"S, in decimal degrees."""
    match = _ANGLE.fullmatch(plain_digits(text).removeprefix("'").upper())
    if not match:
        return parse_number(text, ".")
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes >= 60 or seconds > 60:
        return parse_number(text, ".")
    size = degrees + minutes / 60 + seconds / 3600
    return -size if sign == "-" or before + after in ("S", "W") else size


def is_number(text: str) -> bool:
    """Whether some text looks like a number, with either decimal mark."""
    return bool(re.fullmatch(r"'?[-+]?\d[\d.,\s]*([eE][-+]?\d+)?", text))


def is_unknown(text: str) -> bool:
    """Whether an answer says that it is not known."""
    return _UNKNOWN.make_up(text)


def is_yes_or_no(text: str) -> bool:
    """Whether `parse_boolean` takes some text."""
    return plain_digits(text).casefold() in _ANSWERS


def parse_boolean(text: str, words: Mapping[str, bool] | None = None) -> bool | None:
    """Yes or no, true or false, 1 or 0, in the languages of most spreadsheets. None if "not known"."""
    word = plain_digits(text).casefold()
    if (answer := (words or {}).get(word, _ANSWERS.get(word))) is None and not is_unknown(text):
        raise ValueError(text)
    return answer
