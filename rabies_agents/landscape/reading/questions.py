"""Headings that speak of dogs or households: which count them all, and which only some."""

import re
from collections.abc import Collection
from itertools import product

from rabies_agents.files.notes import listed, note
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
_HALVES = (
    ("male males mâles machos jantan dume เพศผู้", "female females femelles hembras fêmeas betina jike เพศเมีย"),
    ("adult adults adultes adultos dewasa wakubwa older over", f"{_YOUNG} under younger"),
)
UNOWNED_WORDS = (
    "unowned un-owned not-owned ownerless stray strays street feral community errant errants callejeros "
    "errantes sin-dueño sem-dono rua liar wanaozurura จรจัด ไม่มีเจ้าของ"
)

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
_UNOWNED = Words(f"{UNOWNED_WORDS} neighbour neighbours neighbor neighbors seen see")
_PARTS = [(Words(one), Words(other)) for one, other in _HALVES]
_KEPT_IN = Words("confined restricted tied"), Words("roaming unconfined unrestricted")
_BARE = Words(" ".join([_HOW_MANY, _SMALL, _KEEPING, UNOWNED_WORDS, *map(" ".join, _HALVES)]))
_ASIDE = re.compile(r"(?i)\b(incl|y compris|termasuk|and pupp|of a\w\w ages?|per.(house|home|hh)).*")
_YOUNG_DOGS = _PARTS[1][1]


def asked(table: Table) -> dict[str, str]:
    """What each column asks, with its group where only that says of which animals, as in "dogs/number"."""
    return {
        column: column if _BARE.make_up(question) and species_of(column) else question
        for column, question in table.questions.items()
    }


def mentions_dogs(question: str) -> bool:
    """Whether a heading has a word for dogs, even run together with others as a shapefile has them."""
    return _DOGS.found_in(question) or "dog" in question.lower()


def counting(table: Table, name: str) -> list[str]:
    """The columns whose headings ask how many "dogs" or "households" there are, and that hold numbers."""
    if name == "dogs":
        whole = {column: own for column, own in _counting_dogs(table).items() if not is_part(own)}
        plain = [each for each, own in whole.items() if _PLAINLY_DOGS.make_up(own) or _COUNTING.found_in(own)]
        return plain or [each for each, own in whole.items() if len(whole) == 1 and _PLURAL.found_in(own)]
    return [
        column
        for column, question in table.questions.items()
        if _HOUSEHOLDS.found_in(question) and _PLAINLY_HOUSEHOLDS.make_up(question)
        if not question.lower().startswith("hh")
        and _holds_counts(table, column)  # "hh_no" is a serial number
    ]


def parts_of_dogs(table: Table) -> list[str]:
    """Columns that between them count all the dogs, such as adult males, adult females and puppies."""
    columns = _counting_dogs(table)
    if not add_up(columns.values()):
        return []
    table.take("dogs", next(iter(columns)))
    return list(columns)


def add_up(headings: Collection[str]) -> bool:
    """Whether several headings divide some animals by sex, age or keeping, so that each is counted once."""

    def halves(heading: str, pair: tuple[Words, Words]) -> list[int]:
        return [half for half, words in enumerate(pair) if words.found_in(heading)] or [0, 1]

    cells = [cell for each in headings for cell in product(*(halves(each, p) for p in (*_PARTS, _KEPT_IN)))]
    return len(headings) > 1 and sorted(cells) == list(product([0, 1], repeat=len(_PARTS) + 1))


def is_part(question: str) -> bool:
    """Whether it asks about one sex or age alone."""
    return any(words.found_in(_ASIDE.sub("", question)) for pair in _PARTS for words in pair)


def asks_if_any_dogs(table: Table, column: str) -> bool:
    """Whether a column answers yes or no to having dogs."""
    question = table.questions[column]
    is_about_dogs = _DOGS.found_in(question) and not (_SOME.found_in(question) or _UNOWNED.found_in(question))
    return is_about_dogs and not is_part(question) and _is_yes_or_no(table, column)


def note_sum(table: Table, parts: list[str], what: str) -> None:
    """Say that several columns are added up."""
    if len(parts) > 1:
        note("assumed", f"{table.source}: took {' plus '.join(map(repr, parts))} for the number of {what}.")


def note_unused(table: Table, used: list[str], skip: Collection[str] = ()) -> list[str]:
    """Warn of the columns that may count dogs which are not in those used, and return them."""
    about_dogs = [
        column
        for column, question in (asked(table) if used else {each: each for each in table.headings}).items()
        if column not in (*used, *skip) and mentions_dogs(question)
        if table.mostly(column, lambda text: is_number(text) or is_yes_or_no(text) or is_unknown(text))
        if not used or _may_count_more_dogs(table, column, used)
    ]
    if about_dogs:
        text = f"{table.source}: did not use {listed([repr(column) for column in about_dogs])}"
        text += f", but only {listed(list(map(repr, used)))}." if used else ", so dogs are drawn at random."
        fix = f'If it holds the number of dogs, give --column "dogs={about_dogs[0]}".'
        note("read", f"{text} {fix}", choices=table.headings)
    return about_dogs


def _may_count_more_dogs(table: Table, column: str, used: list[str]) -> bool:
    question = table.questions[column]
    if _SOME.found_in(question) or _is_yes_or_no(table, column):
        return False
    is_total = len(used) > 1 or "total" in used[0].lower()
    return not is_part(question) or (_YOUNG_DOGS.found_in(question) and not is_total)


def _counting_dogs(table: Table) -> dict[str, str]:
    return {
        column: question
        for column, question in asked(table).items()
        if species_of(question) == "dog" and not _is_serial(question)
        if not (_SOME.found_in(_ASIDE.sub("", question)) or _UNOWNED.found_in(question))
        if _holds_counts(table, column) and not _is_yes_or_no(table, column)
    }


def _is_serial(question: str) -> bool:
    """In the singular, as in "dog" or "dog no", it is a name or a serial number."""
    return question.lower().replace("_", " ").strip(" .") in ("dog", "dog no", "dog number", "dog num")


def _holds_counts(table: Table, column: str) -> bool:
    return table.mostly(column, lambda text: is_number(text) or is_unknown(text))


def _is_yes_or_no(table: Table, column: str) -> bool:
    """Zeros and ones, or ones and twos, may be counts, which only the heading can tell."""
    question, answers = table.questions[column], set(table.sample(column).index)
    if answers <= {"0", "1"} or answers <= {"1", "2"}:
        if _COUNTING.found_in(question) or is_part(question):
            return False
        return (
            _ASKS_IF.found_in(question) or bool({"?", "/"} & set(question)) or not _PLURAL.found_in(question)
        )
    return table.mostly(column, lambda text: is_yes_or_no(text) and not is_number(text))
