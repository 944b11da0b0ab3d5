"""A survey's answers about dogs and fences, under whatever question or language its form used."""

from difflib import get_close_matches
from typing import Any

import pandas as pd

from rabies_agents.common.parameters import MAX_DOGS
from rabies_agents.files.notes import note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.values import is_yes_or_no, parse_boolean
from rabies_agents.files.tables.words import Words, name_key
from rabies_agents.landscape.animals import SPECIES_HEADINGS, species_of
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading import questions
from rabies_agents.landscape.reading.sites import HEADINGS, count_column, given_values

_FENCE = Words(
    "fence fenced fencing walled clôture clôturé clôturée cerca cercado cercada pagar berpagar uzio รั้ว มีรั้ว"
)
_REVIEW = ("_validation_status", "ReviewState")
_REJECTED = Words("rejected not-approved")


def surveyed_values(table: Table) -> dict[str, Any]:
    """As `given_values`, with the care that answers need. A column that may matter and is unused is noted."""
    fenced = table.find(*HEADINGS["fenced"]) or _fence_question(table)
    values = given_values(table, fenced=fenced, with_dogs=False)
    columns = _dog_columns(table)
    if columns:
        values["dogs"] = _dogs(table, columns).to_numpy(int, na_value=UNKNOWN)
    _note_unused(table, columns, fenced)
    if column := table.look_for(*_REVIEW):
        rejected = table.convert(column, _REJECTED.found_in, "").eq(True)
        table.note_rows("read", rejected, "that a reviewer rejected, like any other")
    return values


def _fence_question(table: Table) -> str | None:
    found = [
        column
        for column, question in table.questions.items()
        if _FENCE.found_in(question) and table.mostly(column, is_yes_or_no)
    ]
    if len(found) > 1:
        table.ask("fenced", found, "about fences")
    if found:
        note("assumed", f"{table.source}: took the column '{found[0]}' to say which homes are fenced.")
    return table.take("fenced", found[0] if found else None)


def _dog_columns(table: Table) -> list[str]:
    """The column of dogs; or several that add up to it, such as adult dogs and puppies."""
    columns = [column] if (column := count_column(table, "dogs")) else questions.parts_of_dogs(table)
    questions.note_sum(table, columns, "dogs")
    return columns


def _dogs(table: Table, columns: list[str]) -> pd.Series:
    """A form skips "How many?" after a no to "Any dogs?", which leaves the cell empty for none."""
    dogs: Any = sum(table.counts(column, high=MAX_DOGS) for column in columns)
    skipped = table.text(columns[0], missing=True).isna().to_numpy()
    for column in table.headings if skipped.any() else ():
        if column not in columns and questions.asks_if_any_dogs(table, column):
            is_no = table.convert(column, _is_no, "").eq(True).to_numpy()
            if not (dogs[is_no] > 0).any():
                table.note_rows(
                    "read", is_no & skipped, f"as having no dogs, going by '{column}'", routine=True
                )
                dogs = dogs.mask(is_no & skipped, 0)
    return dogs


def _is_no(text: str) -> bool:
    return (is_yes_or_no(text) and parse_boolean(text) is False) or text == "2"  # some forms code no as 2


def _note_unused(table: Table, dogs: list[str], fenced: str | None) -> None:
    about_dogs = questions.note_unused(table, dogs)
    if not dogs and (column := table.look_for(*SPECIES_HEADINGS)) and table.mostly(column, species_of):
        text = f"{table.source}: did not use '{column}', so each row is a building, with random dogs."
        note("read", f"{text} To count them, give a row for each home and a column 'dogs'.")
    keys = {name_key(heading): heading for heading in table.headings}
    found = {"dogs": dogs or about_dogs, "fenced": fenced}
    for name in ("group", "fenced", "near_road", "road_distance", "dogs"):
        is_found = found[name] if name in found else table.look_for(*HEADINGS.get(name, [name]))
        if not is_found and (close := get_close_matches(name_key(name), keys, n=1, cutoff=0.75)):
            text = f"{table.source}: the column {keys[close[0]]} is not used."
            fix = f"If it is '{name}', rename it, or give --column \"{name}={keys[close[0]]}\"."
            note("read", f"{text} {fix}", choices=table.headings)
