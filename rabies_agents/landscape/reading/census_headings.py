"""Which columns of a census count its households, its people, and its dogs of each kind."""

import re
from dataclasses import replace

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import listed
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.animals import DOG_WORDS, OTHER_ANIMAL_WORDS
from rabies_agents.landscape.reading import questions
from rabies_agents.landscape.reading.sites import count_column
from rabies_agents.landscape.records.periods import holds_numbers

COUNTED = ("unowned_dogs", "owned_dogs", "dogs", "households", "people")

_WORDS = {
    "unowned_dogs": Words(questions.UNOWNED_WORDS),
    "owned_dogs": Words(
        "owned pet pets domestic domestiques con-dueño domésticos domiciliados com-dono berpemilik "
        "peliharaan wanaofugwa มีเจ้าของ"
    ),
    "people": Words(
        "people population pop persons inhabitants residents humans habitants habitantes población população "
        "penduduk watu ประชากร"
    ),
}
_UNOWNED_KINDS = Words("stray strays street"), Words("community"), Words("feral")
_NO_COUNT = Words(
    f"{OTHER_ANIMAL_WORDS} vaccinated sterilised sterilized neutered per percent share ratio density "
    "households hh bitten"
)
_SEXES, _BOTH_SEXES = Words("male males female females"), Words("total both-sexes")
_DOGS, _NEEDS_DOG = Words(DOG_WORDS), Words("street rua pet pets community")
_PLAIN = re.compile(r"(?i)(?<![a-z])(n|no|num|number|of|total|count|est|estimated)(?![a-z])")


def count_columns(table: Table, people_per_dog: float | None) -> dict[str, list[str]]:
    """For each of the `COUNTED` that the table has, its column, or several that add up to it."""
    found: dict[str, list[str]] = {}
    for name in COUNTED:
        passed_over = name.endswith("_dogs") and "dogs" in table.columns and name not in table.columns
        if passed_over or (name == "people" and not people_per_dog):
            continue
        used = [column for columns in found.values() for column in columns]
        taken = [] if name in table.columns or len(used) == len(table.headings) else used
        rest = replace(
            table, frame=table.frame.drop(columns=taken), columns=table.columns if not taken else {}
        )
        columns = _columns_of(rest, name)
        if columns and (name in table.columns or columns[0] not in used):
            found = {other: each for other, each in found.items() if columns[0] not in each} | {name: columns}
    return found


def require_counts(table: Table, columns: dict[str, list[str]], people_per_dog: float | None) -> None:
    """Refuse a table that gives no dogs, with what would."""
    if people_per_dog and "people" not in columns:
        raise InputError(
            f"{table.source} has no column of people to turn into dogs. Its columns are: "
            f"{listed(table.headings, 8)}. Name one with --column people=HEADING.",
            choices=table.headings,
        )
    if not columns and (people := _columns_of(table, "people")):
        raise InputError(
            f"{table.source} counts people (column {listed(people)}), and no dogs or households. "
            "Say how many people there are for each dog, as in --people-per-dog 8."
        )
    if not columns:
        raise InputError(
            f"{table.source} describes areas, but has no column 'households' or 'dogs'. Its columns are: "
            f"{listed(table.headings, 8)}. Name one with --column dogs=HEADING (or its number, or 'last'), "
            "or join a table with --counts. If the rows are buildings, add --no-scatter.",
            choices=table.headings,
        )


def _columns_of(table: Table, name: str) -> list[str]:
    if name not in _WORDS or name in table.columns:
        column = table.find(name) if name in _WORDS else count_column(table, name)
        return [column] if column else questions.parts_of_dogs(table) if name == "dogs" else []
    asked = {column: own for column, own in questions.asked(table).items() if column != "geometry"}
    by_sex = name == "people" and any(map(_SEXES.make_up, asked.values()))
    found = [
        column
        for column, own in asked.items()
        if _asks_for(name, own) or (by_sex and (_SEXES.make_up(own) or _BOTH_SEXES.make_up(own)))
        if holds_numbers(table, column) and table.mostly(column, lambda text: text[0].isdigit())
    ]
    whole = [column for column in found if not questions.is_part(asked[column])]
    found = [column for column in whole if "total" in column.lower()] or whole or found
    texts = [asked[column] for column in found]
    kinds = {tuple(kind.found_in(text) for kind in _UNOWNED_KINDS) for text in texts}
    if not (questions.add_up(texts) or (whole and sum(map(any, kinds)) == len(found))):
        if whole and len(found) > 1:
            table.ask(name, found, f"of {name.replace('_', ' ')}")
        found = found if whole else []
    table.take(name, next(iter(found), None))
    return found


def _asks_for(name: str, question: str) -> bool:
    if not _WORDS[name].found_in(question) or _NO_COUNT.found_in(question) or "%" in question:
        return False
    if name == "people":
        return not _DOGS.found_in(question)
    return _DOGS.found_in(question) or (
        _WORDS[name].make_up(_PLAIN.sub("", question)) and not _NEEDS_DOG.found_in(question)
    )
