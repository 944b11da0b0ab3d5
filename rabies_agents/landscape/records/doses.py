"""Which columns of a table of campaigns hold its doses and its coverage."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DOGS
from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.animals import DOG_WORDS, OTHER_ANIMAL_WORDS, SPECIES_HEADINGS, species_of
from rabies_agents.landscape.records.periods import DATE_WORDS, Wide, holds_numbers, wide_columns

DOSE_HEADINGS = ("doses", "coverage", "dogs vaccinated", "vaccinated dogs", "vaccinated", "dogs")
DOSE_WORDS = Words(
    "dose doses dosis vaccinated vaccination vaccinations vaccine vaccines vacc vax vac vaccinate immunised "
    "immunized vaccinés vacunados vacunas vacinados divaksin vaksinasi chanjo waliochanjwa วัคซีน ฉีด"
)
COVERAGE_WORDS = Words("coverage cov couverture cobertura cakupan ความครอบคลุม")
_SHARE = Words("percent percentage pct share proportion fraction rate ร้อยละ")
_PERCENT = Words("percent percentage pct ร้อยละ")
_NOT_GIVEN = Words(
    "target targeted planned expected wasted wastage received issued supplied returned remaining stock not "
    "previously previous before batch lot cost price team teams post posts site point id code year month day "
    "days round campaign cumulative human people households population estimated"
)
_DOGS, _OTHER_ANIMALS = Words(DOG_WORDS), Words(OTHER_ANIMAL_WORDS)
_TOTAL = Words("total all jumla jumlah รวม")
_KINDS = Words("male males female females adult adults puppy puppies pups young owned stray unowned")
_LARGEST_SHARE = 2  # counts of dogs are rough, so a recorded coverage may pass 1
_REGISTER_ROWS = 3  # for each distinct row, in a list with a row for each dog


@dataclass(frozen=True)
class Amounts:
    """Where the doses are, to be added up, and the coverage. With neither, each row is one dog."""

    doses: list[str]
    coverage: str | None
    wide: Wide
    unnamed: str = "doses"  # what columns hold that are headed only by their period

    @property
    def headings(self) -> list[str]:
        return [*self.doses, *filter(None, [self.coverage]), *self.wide.headings]

    def read(self, table: Table) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each row's doses, and its coverage as a share."""
        doses = np.full(len(table), np.nan if self.coverage or self.doses else 1.0)
        if self.doses:
            doses = table.summed(self.doses, high=MAX_DOGS)
        return doses, np.full(len(table), np.nan) if self.coverage is None else _shares(table, self.coverage)


def of_dogs(table: Table) -> Table:
    """Without the rows that are of other animals."""
    if (column := table.find(*SPECIES_HEADINGS)) is None:
        return table
    cells = table.text(column, missing=True)
    others = [text for text in cells.dropna().unique() if species_of(text) not in ("dog", None)]
    return table.drop(cells.isin(others).to_numpy(bool), f"of {listed(others)}")


def find_amounts(table: Table) -> Amounts:
    """The columns by their headings. Cats, targets and stocks are passed over."""
    doses, coverage = (table.find(name) if name in table.columns else None for name in ("doses", "coverage"))
    if doses or coverage:
        return Amounts([doses] if doses else [], coverage, Wide({}))
    wide = wide_columns(table)
    if wide.columns and not any(DATE_WORDS.found_in(heading) for heading in table.headings):
        named = [name for name in wide.columns if name]
        amounts = _among(table, named, loosely="" not in wide.columns)
        if not amounts.headings and "" in wide.columns:
            is_share = _are_shares(table, list(wide.columns[""].values()))
            amounts = (
                Amounts([], "coverage", wide, "coverage") if is_share else Amounts(["doses"], None, wide)
            )
            return replace(amounts, wide=Wide({"": wide.columns[""]}))
        if amounts.headings:
            return replace(amounts, wide=Wide({name: wide.columns[name] for name in amounts.headings}))
    numeric = [heading for heading in table.headings if holds_numbers(table, heading)]
    numeric = [heading for heading in numeric if table.frame[heading].notna().any()] or numeric
    amounts = _among(table, numeric, loosely=True)
    if amounts.headings:
        table.take("doses", next(iter(amounts.doses), None))
        table.take("coverage", amounts.coverage)
        return amounts
    dated = [heading for heading in table.headings if DATE_WORDS.found_in(heading)]
    if (
        dated
        and len(table) >= _REGISTER_ROWS * len(table.frame[dated].drop_duplicates())
        and _lists_dogs(table)
    ):
        note("assumed", f"{table.source} has no column of doses, so each row is one vaccinated dog.")
        return amounts
    raise InputError(
        f"{table.source} has no column 'doses' or 'coverage'. Its columns are: {listed(table.headings, 12)}. "
        "Name one with --column doses=HEADING or --column coverage=HEADING.",
        choices=table.headings,
    )


def _lists_dogs(table: Table) -> bool:
    return any(map(Words("owner sex breed colour color certificate species").found_in, table.headings))


def _among(table: Table, headings: list[str], *, loosely: bool) -> Amounts:
    """With `loosely`, a column that says only "dogs" or "total" will do."""
    usable = [
        heading
        for heading in headings
        if not (_NOT_GIVEN.found_in(heading) or DATE_WORDS.found_in(heading))
        and (_DOGS.found_in(heading) or not _OTHER_ANIMALS.found_in(heading))
    ]
    shares = [
        each for each in usable if COVERAGE_WORDS.found_in(each) or _SHARE.found_in(each) or "%" in each
    ]
    numbers = [heading for heading in usable if heading not in shares]
    doses = [heading for heading in numbers if DOSE_WORDS.found_in(heading)]
    if not doses and not shares and loosely:
        doses = [
            each for each in numbers if _DOGS.found_in(each) or _TOTAL.make_up(each) or _KINDS.make_up(each)
        ]
    shares = [heading for heading in shares if COVERAGE_WORDS.found_in(heading)] or shares
    for is_better in (lambda each: not _OTHER_ANIMALS.found_in(each), _DOGS.found_in):
        if not all(map(_KINDS.found_in, doses)):
            doses = list(filter(is_better, doses)) or doses
        shares = list(filter(is_better, shares)) or shares
    doses = [heading for heading in doses if not _KINDS.found_in(heading)] or doses
    doses = [heading for heading in doses if _TOTAL.found_in(heading)] or doses
    if len(doses) > 1 and all(map(_KINDS.found_in, doses)):
        note("assumed", f"{table.source}: the doses are the sum of {listed(doses)}.")
    elif len(doses) > 1:
        table.ask("doses", doses, "that could hold the doses")
    elif doses and not DOSE_WORDS.found_in(doses[0]):
        note("assumed", f"{table.source}: took the column {doses[0]} for the dogs that were vaccinated.")
    if len(shares) > 1 and not doses:
        table.ask("coverage", shares, "that could hold the coverage")
    return Amounts(doses, shares[0] if len(shares) == 1 else None, Wide({}))


def _are_shares(table: Table, headings: list[str]) -> bool:
    """Whether columns that do not say what they hold have coverage, by their cells or the file's name."""
    cells = pd.Series(table.frame[headings].head(200).to_numpy(object).ravel()).dropna().astype(str)
    small = cells.str.fullmatch(r"\s*(0?[.,]\d+(e-\d+)?|[01]([.,]\d*)?|\D*)\s*")
    named = COVERAGE_WORDS.found_in(PurePath(table.source).name)
    return bool(
        named or cells.str.contains("%").any() or (small.all() and cells.str.contains(r"[.,]\d*[1-9]").any())
    )


def _shares(table: Table, column: str) -> NDArray[np.float64]:
    """A coverage that may be written as 0.7, 70 or 70%."""
    marked = np.zeros(len(table), dtype=bool)
    if not pd.api.types.is_numeric_dtype(table.frame[column]):
        cells = table.text(column, missing=True)
        marked = cells.str.endswith("%").to_numpy(bool, na_value=False)
        table = replace(table, frame=table.frame.assign(**{column: cells.str.rstrip("% \xa0").array}))
    values = table.numbers(column, missing=True, low=0).to_numpy()
    large, given = values > _LARGEST_SHARE, values > 0
    # A spreadsheet shows 0.7 as 70%, so a heading alone does not make small numbers percentages.
    percent = marked | large | (2 * large[~marked].sum() > given[~marked].sum())
    if large.any() and ("%" in column or _PERCENT.found_in(column)):
        percent[:] = True
    table.note_rows("read", percent & ~marked & given & (values < 1), f"whose {column} is under 1%")
    if not percent[given].all():
        table.note_rows("read", large & ~marked, f"whose {column} is a percentage, where others are shares")
    shares = np.where(percent, values / 100, values)
    table.refuse(
        shares > 10, column, "is no share or percentage. If these are doses, give --column doses=HEADING"
    )
    table.note_rows("repaired", shares > 1, f"whose {column} is over 100%, by taking it as 100%")
    return np.minimum(shares, 1)
