"""The records that a landscape carries, and which kind of record a table is."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any, Literal

from rabies_agents.files.notes import collect_notes
from rabies_agents.files.tables.table import Table, read_table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.animals import DOG_WORDS
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.records.cases import COUNT_HEADINGS, read_cases
from rabies_agents.landscape.records.doses import COVERAGE_WORDS, DOSE_HEADINGS, DOSE_WORDS
from rabies_agents.landscape.records.identities import SOURCE_HEADINGS
from rabies_agents.landscape.records.onsets import ONSET_WORDS
from rabies_agents.landscape.records.pairing import AREA_HEADINGS
from rabies_agents.landscape.records.periods import DATE_WORDS, TIME_HEADINGS, holds_numbers, wide_columns
from rabies_agents.landscape.records.positions import coordinate_columns
from rabies_agents.landscape.records.vaccinations import read_vaccinations

Kind = Literal["map", "counts", "vaccinations", "cases"]

_CASE_WORDS = Words(
    "case cases rabid suspect suspected positive result diagnosis linelist line-list cas casos"
)
_COUNT_WORDS = Words(f"{DOG_WORDS} households hh homes population people census count counts owned stray")
_CAMPAIGN_WORDS = Words("campaign campaigns plan")


def with_records(
    landscape: Landscape, before: Landscape | None, given: Mapping[str, Any], options: Mapping[str, Any]
) -> Landscape:
    """A landscape with the `given` vaccinations and cases, or else those that it had `before`."""
    sources = dict(given)
    kept: dict[str, Any] = {}
    for name in ("vaccinations", "cases"):
        if sources[name] is None and before is not None and (carried := getattr(before, name)) is not None:
            if before.area_names == landscape.area_names and len(before) <= len(landscape):
                kept[name] = carried
            else:
                sources[name] = carried if name == "vaccinations" else carried.table
    if before is landscape and all(source is None for source in sources.values()):
        return landscape
    with collect_notes() as notes:
        if sources["vaccinations"] is not None:
            own = {
                name: value for name, value in options.items() if name not in ("crs", "species", "results")
            }
            kept["vaccinations"] = read_vaccinations(sources["vaccinations"], landscape, **own)
        if sources["cases"] is not None:
            kept["cases"] = read_cases(sources["cases"], landscape, **options)
    if before is landscape and landscape.synthetic:  # or else a saved result would take it for the built-in
        kept["name"] = landscape.name.removesuffix(" (adapted)") + " (adapted)"
    report = {**landscape.report, "notes": [*landscape.report.get("notes", ()), *notes]}
    return replace(landscape, report=report, **kept) if kept else landscape


def kind_of_table(source: Any, **options: Any) -> Kind | None:
    """What a table holds, by its headings and then its name; None if they do not show.

    A "map" has coordinates and no dates. `options` are those of `read_table`.
    """
    expect = [*AREA_HEADINGS, *TIME_HEADINGS, *DOSE_HEADINGS, *COUNT_HEADINGS, "x", "y", "lon", "lat"]
    table = read_table(source, header=None, expect=expect, allow_empty=True, **options)
    wide = wide_columns(table, fewest=2)
    headings = [heading for heading in table.headings if heading not in wide.headings]
    numeric = [
        *wide.columns,
        *(each for each in headings if holds_numbers(table, each) and not DATE_WORDS.found_in(each)),
    ]
    dated = bool(wide.columns or any(map(DATE_WORDS.found_in, headings)) or table.look_for(*TIME_HEADINGS))
    placed, named = bool(coordinate_columns(table)), _kind_by_name(table)
    if any(map(ONSET_WORDS.found_in, headings)) or table.look_for(*SOURCE_HEADINGS[1:]):
        return "cases"
    if any(
        DOSE_WORDS.found_in(each) or COVERAGE_WORDS.found_in(each)
        for each in numeric
        if _is_amount(table, each)
    ):
        return "vaccinations" if dated or named == "vaccinations" else "map" if placed else "counts"
    if dated and any(map(_CASE_WORDS.found_in, [*headings, *wide.columns])):
        return "cases"
    counts = any(map(_COUNT_WORDS.found_in, numeric))
    if any(DATE_WORDS.found_in(each) and DOSE_WORDS.found_in(each) for each in headings):
        return "vaccinations"
    if placed and named != "cases" and (counts or not dated):
        return "map"
    if counts:
        return named if dated and named else "counts"
    return named or ("cases" if dated and not wide.columns else None)


def _is_amount(table: Table, heading: str) -> bool:
    """Under "Vaccinated", a list of cases or homes has yes or no."""
    return (
        heading not in table.headings or len(table) == 0 or not set(table.sample(heading).index) <= {"0", "1"}
    )


def _kind_by_name(table: Table) -> Kind | None:
    name = PurePath(table.source).name
    if any(words.found_in(name) for words in (DOSE_WORDS, COVERAGE_WORDS, _CAMPAIGN_WORDS)):
        return "vaccinations"
    return "cases" if _CASE_WORDS.found_in(name) else "counts" if _COUNT_WORDS.found_in(name) else None
