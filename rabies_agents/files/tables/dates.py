"""Dates and periods as people and spreadsheets write them. A value that is not one raises ValueError."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from rabies_agents.files.tables.months import is_weekday, month_number
from rabies_agents.files.tables.values import AmbiguousError, plain_digits
from rabies_agents.files.tables.words import is_thai, name_key

_TIME = re.compile(r"(?:[t\s,]+|\s(?:at|à|às|a las|pukul|jam|saa|เวลา)\s)\d{1,2}[:h]\d\d.*$")
_FILLER = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)(s|rs?|[a-z]*day)?\b\.?|(?<=\d)(st|nd|rd|th|er|re|e|º|°|ª|hb)(?!\w)"
    r"|\b(of|the|del?|le|el|em|ya|tarehe|tanggal|tgl|tahun|mwaka)\b\.?|-feira|พ\.?ศ\.?|ค\.ศ\.|วัน\S*ที่|^'"
)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/. ])(\d{1,2})[-/. ](\d{4}|\d{2})")
_YEAR = r"(?P<year>(?:1[89]|2[0-7])\d\d)"
_QUARTER = r"(?:q|qtr|quarter|t|trim|trimestre|tw|triwulan|kuartal|suku|robo|ไตรมาส(?:ที่)?)\.?"
_NTH = r"(?P<number>[1-4]|iv|i{1,3})"
_WEEK = r"(?:w|wk|week|semaine|semana|minggu|wiki)\.? ?(?P<number>\d\d?)"
_QUARTERS = [
    re.compile(pattern)
    for quarter in (rf"{_QUARTER} ?{_NTH}", rf"{_NTH} ?{_QUARTER}")
    for pattern in (rf"{_YEAR}[-/ ]?{quarter}", rf"{quarter}[-/, ]+(?P<year>\d\d|\d{{4}})")
]
_WEEKS = [
    re.compile(rf"{_YEAR}[-/ ]?(?P<first>wed|thu|sat|sun)?{_WEEK}"),  # DHIS2 names a week's first day
    re.compile(rf"{_WEEK}[-/, ]+{_YEAR}(?P<first>)"),
]
_FROM_MONDAY = {"wed": 2, "thu": 3, "sat": -2, "sun": -1}
_FROM_AND_TO = re.compile(
    rf"(?:{_WEEK} )?(?P<start>\d{{4}}-\d\d-\d\d)(?:/| - | to )(?P<end>\d{{4}}-\d\d-\d\d)"
)
_LAST_DAY = re.compile(  # of a few, as in "14-16 March 2023" or "March 14 to 16, 2023"
    r"(?<=\d) ?(?:[-–]|to) ?\d\d?(?= [^\W\d]{3,}\.?,? \d{4}$|, \d{4}$)"
)
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_BUDDHIST_ERA = 543
_FIRST_SHORT_BUDDHIST_YEAR = 40  # 1997; a smaller number is a Western year of this century
_YEARS_AHEAD = 10
_SPREADSHEET_EPOCH = date(1899, 12, 30)

Period = tuple[date, str]


def _tidied(text: str) -> str:
    """Lower case, without the time of day, small words and stray spaces."""
    text = _FILLER.sub(" ", _TIME.sub("", plain_digits(text).lower()))
    text = re.sub(r" ?([-/.])[-/. ]*", r"\1", " ".join(text.split())).strip(" ,.")
    return text.replace(" ", "") if re.fullmatch(r"[\d ]+([-/.][\d ]+){2}", text) else text


def date_order(texts: Iterable[str]) -> str | None:
    """ "dmy" or "mdy", if some of the dates can only be read that way and none only the other."""
    matches = [match for text in texts if (match := _DAY_AND_MONTH.fullmatch(_tidied(text)))]
    orders = {order for match in matches for order, day in (("dmy", 1), ("mdy", 3)) if int(match[day]) > 12}
    return orders.pop() if len(orders) == 1 else None


def are_buddhist(texts: Iterable[str], *, thai: bool) -> bool:
    """Whether years such as 63 are short for 2563, as they are where they could not be in this century.

    A spreadsheet makes 1963 of such a year, which is put right in a table that is in Thai.
    """
    latest = date.today().year + _BUDDHIST_ERA - 2500 + _YEARS_AHEAD * thai
    years = []
    for text in texts:
        with suppress(ValueError):
            year = parse_date(text, date_order([text]) or "dmy").year
            is_short = str(year) not in (digits := plain_digits(text)) and not re.search(r"\d{4}", digits)
            years.append((is_short or (thai and year < 2000), year % 100, is_short and thai))
    fitting = [sure for short, year, sure in years if short and _FIRST_SHORT_BUDDHIST_YEAR <= year <= latest]
    return any(fitting) or 2 * len(fitting) > len(years)


def is_date(text: str) -> bool:
    """Whether some text is a date or a period in either order, and not just a number."""
    if re.search(r"\d", text) and not re.fullmatch(r"\d{1,5}([.,]\d*)?", text):
        for order in ("dmy", "mdy"):
            with suppress(ValueError):
                return bool(parse_period(text, order))
    return False


def parse_date(text: str, order: str | None, *, buddhist: bool = False) -> date:
    """A calendar day; a week, month or quarter means its first. `order` settles such as 01/02/2024."""
    day, period = parse_period(text, order, buddhist=buddhist)
    if period == "year":
        raise ValueError(text)
    return day


def parse_period(text: str, order: str | None, *, buddhist: bool = False) -> Period:
    """The first day of what some text names, and whether that is a day, week, month, quarter or year."""
    if span := _FROM_AND_TO.fullmatch(text.lower()):
        first, last = (date.fromisoformat(span[end]) for end in ("start", "end"))
        lengths = {(6, 6): "week", (27, 30): "month", (89, 91): "quarter", (364, 365): "year"}
        fitting = (name for (least, most), name in lengths.items() if least <= (last - first).days <= most)
        return first, next(fitting, "day")
    text = _tidied(_LAST_DAY.sub("", text))
    if match := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = filter(None, match.groups())
        return date(full_year(year, buddhist), int(month), int(day)), "day"
    if match := _DAY_AND_MONTH.fullmatch(text):
        order = order or ("dmy" if match[2] == "." else None)
        return _numeric_date(int(match[1]), int(match[3]), full_year(match[4], buddhist), order), "day"
    if match := re.fullmatch(r"(\d{4})(?:[.,]0+)?", text):
        return date(full_year(match[1], buddhist), 1, 1), "year"
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(text[:5])), "day"
    for pattern in (r"(?P<year>\d{4})[-/. m]?(?P<month>\d\d?)", r"(?P<month>\d\d?)[-/.](?P<year>\d{4})"):
        if match := re.fullmatch(pattern, text):
            return date(full_year(match["year"], buddhist), int(match["month"]), 1), "month"
    return _week_or_quarter(text, buddhist) or _named_date(text, buddhist)


def _numeric_date(first: int, second: int, year: int, order: str | None) -> date:
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousError(
            "could have the day or the month first. Say which with --date-order dmy or --date-order mdy, "
            "or write dates as 2024-01-31"
        )
    month_first = order == "mdy" or (order is None and second > 12)
    return date(year, first, second) if month_first else date(year, second, first)


def _week_or_quarter(text: str, buddhist: bool) -> Period | None:
    for pattern in (*_WEEKS, *_QUARTERS):
        if match := pattern.fullmatch(text):
            year, number = (
                full_year(match["year"], buddhist),
                int(_ROMAN.get(match["number"], match["number"])),
            )
            if pattern in _QUARTERS:
                return date(year, 3 * number - 2, 1), "quarter"
            if not match["first"]:
                return date.fromisocalendar(year, number, 1), "week"
            fourth = date(year, 1, 4)  # is in week 1, whichever day weeks start on
            back = (fourth.weekday() - _FROM_MONDAY[match["first"]]) % 7
            return fourth + timedelta(weeks=number - 1, days=-back), "week"
    return None


def _named_date(text: str, buddhist: bool) -> Period:
    numbers = re.findall(r"\d+", text)
    if len(numbers) not in (1, 2):
        raise ValueError(text)
    words = re.findall(r"[^\d\s,./–-]+", text.replace(".", "") if is_thai(text) else text)
    words = [word for word in words if name_key(word) not in ("to", "a", "au", "hadi")]
    if len(words) == 2 and len(numbers) == 2 and is_weekday(words[0]):
        del words[0]
    months = [month_number(word) or 0 for word in words[:3]]
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    buddhist = buddhist or (len(year) == 2 and is_thai(text))
    if len(months) == 1:
        return date(
            full_year(year, buddhist), months[0], int(day[0]) if day else 1
        ), "day" if day else "month"
    if len(months) == 2 and not day and months[0] % 3 == 1 and months[1] == months[0] + 2:
        return date(full_year(year, buddhist), months[0], 1), "quarter"
    raise ValueError(text)


def full_year(digits: str, buddhist: bool = False) -> int:
    """A Western year from two or four digits of either era."""
    year = int(digits)
    if (
        buddhist
        and (len(digits) == 2 or digits[:2] == "19")
        and _FIRST_SHORT_BUDDHIST_YEAR <= year % 100 < 90
    ):
        return 2500 + year % 100 - _BUDDHIST_ERA
    if len(digits) == 2:
        return year + (2000 if year < 69 else 1900)
    year -= _BUDDHIST_ERA if year > 2400 else 0
    if not 1800 <= year <= 2200:
        raise ValueError(digits)
    return year
