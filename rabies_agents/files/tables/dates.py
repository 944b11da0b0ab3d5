"""Dates as people and spreadsheets write them. A value that is not one raises ValueError."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from rabies_agents.files.tables.values import AmbiguousError, plain_digits

_ENGLISH = "january february march april may june july august september october november december"
_THAI = "มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม"
_THAI_SHORT = "มค กพ มีค เมย พค มิย กค สค กย ตค พย ธค"
_MONTHS = {
    **{name[:length]: month for month, name in enumerate(_ENGLISH.split(), 1) for length in (3, 4, 9)},
    **{name: month for names in (_THAI, _THAI_SHORT) for month, name in enumerate(names.split(), 1)},
}
_TIME = re.compile(r"[t\s,]+\d{1,2}:\d\d.*$")
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\bof\b|พ\.ศ\.|^'")
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d{2})")
_BUDDHIST_ERA = 543
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def _without_time(text: str) -> str:
    return _FILLER.sub("", _TIME.sub("", plain_digits(text).lower())).strip(" ,")


def date_order(texts: Iterable[str]) -> str | None:
    """ "dmy" or "mdy", if some of the dates can only be read that way and none only the other."""
    matches = [match for text in texts if (match := _DAY_AND_MONTH.fullmatch(_without_time(text)))]
    orders = {order for match in matches for order, day in (("dmy", 1), ("mdy", 3)) if int(match[day]) > 12}
    return orders.pop() if len(orders) == 1 else None


def parse_date(text: str, order: str | None) -> date:
    """A calendar day; a month alone means its first. `order` settles dates such as 01/02/2024."""
    text = _without_time(text)
    if match := re.fullmatch(r"(\d{4})[-/. ](\d{1,2})(?:[-/. ](\d{1,2}))?|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = match.groups()[:3] if match[1] else match.groups()[3:]
        return date(_year(year), int(month), int(day or 1))
    if match := _DAY_AND_MONTH.fullmatch(text):
        return _numeric_date(
            int(match[1]), int(match[3]), _year(match[4]), order or ("dmy" if match[2] == "." else None)
        )
    if match := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text):
        return date(_year(match[2]), int(match[1]), 1)
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(text[:5]))
    return _named_date(text)


def _numeric_date(first: int, second: int, year: int, order: str | None) -> date:
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousError(
            "could have the day or the month first. Say which with --date-order dmy or --date-order mdy, "
            "or write dates as 2024-01-31"
        )
    month_first = order == "mdy" or (order is None and second > 12)
    return date(year, first, second) if month_first else date(year, second, first)


def _named_date(text: str) -> date:
    words = re.findall(r"[^\d\s,/-]+", text.replace(".", ""))
    numbers = re.findall(r"\d+", text)
    if len(words) != 1 or words[0] not in _MONTHS or len(numbers) not in (1, 2):
        raise ValueError(text)
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if len(year) == 2 and not words[0].isascii():
        year = f"25{year}"
    return date(_year(year), _MONTHS[words[0]], int(day[0]) if day else 1)


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        return year + (2000 if year < 69 else 1900)
    year -= _BUDDHIST_ERA if year > 2400 else 0
    if not 1800 <= year <= 2200:
        raise ValueError(digits)
    return year
