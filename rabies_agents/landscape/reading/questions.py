"""Headings that speak of dogs or households: which count them all, and which only some."""

import re

from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.values import is_number, is_unknown, is_yes_or_no
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.animals import DOG_WORDS, species_of

_HOW_MANY = (
    "how-many number numbers no nos num nb nbr n count counts total tot qty quantity population pop est "
    "estimated combien nombre cuántos cuántas número cantidad quantos quantas quantidade población berapa "
    "jumlah bilangan populasi idadi wangapi ngapi ilan จำนวน กี่ตัว ทั้งหมด"
)
_SMALL = "of the in at all q de des du d di ya wa la"
_HOMES = "households homes houses hh hhs ménages hogares viviendas domicílios kaya kk ครัวเรือน หลังคาเรือน"
_KEEPING = "own owns owned kept keep keeps have has present living live here household home house hh domestic"
_YOUNG = "puppy puppies pup pups young juvenile chiot chiots filhotes anak watoto ลูกสุนัข"

_DOGS = Words(DOG_WORDS)
_COUNTING = Words(_HOW_MANY)
_PLAINLY_DOGS = Words(f"{DOG_WORDS} {_HOW_MANY} {_SMALL} {_KEEPING}")
_HOUSEHOLDS, _PLAINLY_HOUSEHOLDS = Words(_HOMES), Words(f"{_HOMES} {_HOW_MANY} {_SMALL}")
_ASKS_IF = Words("do does has have any is are own owns keep keeps ownership")
_PLURAL = Words("dogs canines chiens perros caninos cães cachorros anjing mbwa aso สุนัข")
_SOME = Words(  # of the dogs, or something else about them
    "vaccinated unvaccinated vaccination vaccine vacc vax vac immunised immunized sterilised sterilized "
    "neutered spayed castrated bitten bite bites bit died dead death deaths killed lost born sick rabid "
    "rabies pregnant confined tied chained leashed roam roaming collar collared marked registered acquired "
    "bought sold given last ago previous want age aged old name names id tag breed sex per ratio percent "
    "pct density mean average times days meals owners owning with-dogs vaccinés vacunados vacinados mordidos "
    "muertos divaksin vaksin divaksinasi mati waliochanjwa wamechanjwa chanjo waliokufa วัคซีน ทำหมัน"
)
_UNOWNED = Words(
    "stray strays unowned ownerless street feral community neighbour neighbours neighbor neighbors seen see "
    "errants callejeros rua liar wanaozurura จรจัด ไม่มีเจ้าของ"
)
_PARTS = (
    (
        Words("male males mâles machos jantan dume เพศผู้"),
        Words("female females femelles hembras fêmeas betina jike เพศเมีย"),
    ),
    (Words("adult adults adultes adultos dewasa wakubwa older over"), Words(f"{_YOUNG} under younger")),
)
_ASIDE = re.compile(r"(?i)\b(incl|y compris|termasuk|and pupp|of a\w\w ages?|per.(house|home|hh)).*")
_YOUNG_DOGS = _PARTS[1][1]


def mentions_dogs(question: str) -> bool:
    """Whether a heading has a word for dogs, even run together with others as a shapefile has them."""
    return _DOGS.found_in(question) or "dog" in question.lower()


def counting(table: Table, name: str) -> list[str]:
    """The columns whose headings ask how many "dogs" or "households" there are, and that hold numbers."""
    if name == "dogs":
        columns = [column for column in _counting_dogs(table) if not _is_part(table.questions[column])]
        asked = {column: table.questions[column] for column in columns}
        plain = [
            each for each in columns if _PLAINLY_DOGS.make_up(asked[each]) or _COUNTING.found_in(asked[each])
        ]
        return plain or [each for each in columns if len(columns) == 1 and _PLURAL.found_in(asked[each])]
    return [
        column
        for column, question in table.questions.items()
        if _HOUSEHOLDS.found_in(question) and _PLAINLY_HOUSEHOLDS.make_up(question)
        if not question.lower().startswith("hh")
        and _holds_counts(table, column)  # "hh_no" is a serial number
    ]


def parts_of_dogs(table: Table) -> list[str]:
    """Two columns that between them count all the dogs, if there are just two."""
    columns = _counting_dogs(table)
    for pair in _PARTS:
        found = [[column for column in columns if words.found_in(table.questions[column])] for words in pair]
        if len(columns) == 2 and sorted(found) == [[column] for column in sorted(columns)]:
            return columns
    return []


def asks_if_any_dogs(table: Table, column: str) -> bool:
    """Whether a column answers yes or no to having dogs."""
    question = table.questions[column]
    is_about_dogs = _DOGS.found_in(question) and not (_SOME.found_in(question) or _UNOWNED.found_in(question))
    return is_about_dogs and not _is_part(question) and _is_yes_or_no(table, column)


def may_count_more_dogs(table: Table, column: str, used: list[str]) -> bool:
    """Whether a column may count dogs that are not among those in the columns used."""
    question = table.questions[column]
    if _SOME.found_in(question) or _is_yes_or_no(table, column):
        return False
    is_total = len(used) > 1 or "total" in used[0].lower()
    return not _is_part(question) or (_YOUNG_DOGS.found_in(question) and not is_total)


def _counting_dogs(table: Table) -> list[str]:
    return [
        column
        for column, question in table.questions.items()
        if species_of(question) == "dog" and not _is_serial(question)
        if not (_SOME.found_in(_ASIDE.sub("", question)) or _UNOWNED.found_in(question))
        if _holds_counts(table, column) and not _is_yes_or_no(table, column)
    ]


def _is_part(question: str) -> bool:
    return any(words.found_in(_ASIDE.sub("", question)) for pair in _PARTS for words in pair)


def _is_serial(question: str) -> bool:
    """In the singular, as in "dog" or "dog no", it is a name or a serial number."""
    return question.lower().replace("_", " ").strip(" .") in ("dog", "dog no", "dog number", "dog num")


def _holds_counts(table: Table, column: str) -> bool:
    return table.mostly(column, lambda text: is_number(text) or is_unknown(text))


def _is_yes_or_no(table: Table, column: str) -> bool:
    """Zeros and ones, or ones and twos, may be counts, which only the heading can tell."""
    question, answers = table.questions[column], set(table.sample(column).index)
    if answers <= {"0", "1"} or answers <= {"1", "2"}:
        if _COUNTING.found_in(question) or _is_part(question):
            return False
        return (
            _ASKS_IF.found_in(question) or bool({"?", "/"} & set(question)) or not _PLURAL.found_in(question)
        )
    return table.mostly(column, lambda text: is_yes_or_no(text) and not is_number(text))
