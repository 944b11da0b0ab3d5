"""Cases over time, from a register or a table of counts that may hold other animals and other results."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.series import Reports, read_reports
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.tallies import COUNT_WORDS, CaseDefinition
from rabies_agents.files.tables.words import Words, words_in
from rabies_agents.landscape.animals import species_of
from rabies_agents.landscape.diagnoses import (
    COLUMN_NAMES,
    USUAL_RESULTS,
    Choice,
    as_list,
    not_cases,
    result_of,
)

_SMALL_WORDS = Words("no number n of in de total animal animals lab laboratory")
_NOT_CASES = Words(
    "tested test tests samples submitted examined received vaccinated vaccinations doses bite bites bitten "
    "exposures population culled"
)


def read_case_counts(
    source: Any, usual: str, *, species: Choice = None, results: Choice = None, **options: Any
) -> Reports:
    """As `read_reports`, counting only what `not_cases` takes for cases. `usual` is the default species."""
    return read_reports(source, definition=_Rabid(usual, as_list(species), as_list(results)), **options)


@dataclass
class _Rabid(CaseDefinition):
    usual: str
    species: list[str]
    results: list[str]
    column_names = COLUMN_NAMES

    def excludes(self, table: Table) -> pd.Series:
        return not_cases(table, species=self.species, results=self.results, usual=self.usual).notna()

    def is_tally(self, heading: str) -> bool:
        words = [word for word in words_in(heading) if not _SMALL_WORDS.found_in(word)]
        is_serial = words_in(heading)[-1:] in (("no",), ("number",))
        known = (species_of(w) or result_of(w) or COUNT_WORDS.found_in(w) for w in words)
        return bool(words) and not is_serial and all(known)

    def prefer(self, headings: list[str], source: str) -> list[str]:
        species = {species_of(each) for each in self.species or [self.usual]}
        results = {result_of(each) for each in self.results or USUAL_RESULTS}
        left = headings
        for suits in (
            lambda heading: species_of(heading) in (None, *species) or self.species == ["all"],
            lambda heading: result_of(heading) in (None, *results) or self.results == ["all"],
            lambda heading: not _NOT_CASES.found_in(heading) or result_of(heading) == "positive",
            lambda heading: species_of(heading) in species,
            lambda heading: result_of(heading) == "positive" and not self.results,
        ):
            left = [heading for heading in left if suits(heading)] or left
        if len(left) == 1 and (others := [heading for heading in headings if heading not in left]):
            text = f"{source}: counted '{left[0]}', and not {listed(others)}."
            note("dropped", f"{text} To count another, give --column count=HEADING.", choices=headings)
        elif len(left) == 1 and species_of(left[0]) not in (None, *species) and not self.species:
            note(
                "read", f"{source}: took '{left[0]}' for {self.usual} cases. Check that it is the right file."
            )
        return left
