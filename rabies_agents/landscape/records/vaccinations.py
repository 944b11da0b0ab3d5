"""Vaccination campaigns, as a programme keeps them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.pivots import widened
from rabies_agents.files.tables.table import Table, read_table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.areas import OUTSIDE
from rabies_agents.landscape.case_list import CAMPAIGN_COLUMNS, typed
from rabies_agents.landscape.housing import USUAL_DOGS
from rabies_agents.landscape.landscape import UNKNOWN, Landscape
from rabies_agents.landscape.records.columns import headings_for, with_own_columns
from rabies_agents.landscape.records.doses import DOSE_HEADINGS, DOSE_WORDS, Amounts, find_amounts, of_dogs
from rabies_agents.landscape.records.joining import Gazetteer, Join, join_areas, refuse_no_join
from rabies_agents.landscape.records.pairing import AREA_HEADINGS, AREA_WORDS
from rabies_agents.landscape.records.periods import (
    TIME_HEADINGS,
    check_dates,
    middles,
    note_lone_dates,
    read_periods,
    time_columns,
)
from rabies_agents.landscape.zones import ZONE_NAME, zoned

_CAMPAIGN_DATE = Words("vaccination vaccinated campaign start started from begin began")
_OTHER_DATE = Words(
    "end ended finish finished to until expiry entry entered submission submitted birth next due"
)
_MOST_IN_A_HOME = 20


def read_vaccinations(
    source: Any,
    landscape: Landscape,
    *,
    aliases: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The campaigns in a file or a DataFrame, or a list of them: area, date, doses and coverage, by date.

    Whichever of doses and coverage was not given is NaN. On a map with no areas, `area` is None. `aliases`
    gives the areas that unmatched names mean; `columns` and the other options are those of `read_table`.
    """
    sources = list(source) if isinstance(source, list | tuple) else [source]
    expect = [*DOSE_HEADINGS, *AREA_HEADINGS, *TIME_HEADINGS, *headings_for("vaccinations", columns)]
    found = [pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in CAMPAIGN_COLUMNS.items()})]
    tables = []
    for each in sources:
        if not isinstance(each, str | pd.DataFrame) and not hasattr(each, "__fspath__"):
            raise InputError(
                f"Give the campaigns as a file's path or a DataFrame, not as {type(each).__name__}."
            )
        tables.append(read_table(each, header=None, expect=expect, allow_empty=True, **options))
    cells = (cell for table in tables for cell in table.frame.head(50).to_numpy().ravel())
    if not landscape.area_names and any(ZONE_NAME.search(str(cell)) for cell in cells):
        landscape = zoned(landscape)
    for table in tables:
        if len(table):
            campaigns = _campaigns(with_own_columns(table, "vaccinations", columns), landscape, aliases)
            found.append(_without_overlap(campaigns, found, table.source))
    campaigns = pd.concat([each for each in found if len(each)] or found[:1])
    position = pd.Index(landscape.area_names, dtype=object).get_indexer(campaigns["area"])
    return typed(campaigns.iloc[np.lexsort([position, campaigns["date"]])], CAMPAIGN_COLUMNS)


def _campaigns(table: Table, landscape: Landscape, aliases: Mapping[str, str] | None) -> pd.DataFrame:
    was_read = table.headings == list(CAMPAIGN_COLUMNS)  # so all that there is to say has been said
    table = of_dogs(table)
    if not table.columns.keys() & {"doses", "coverage"}:
        table = widened(table, DOSE_WORDS.found_in)
    if len(table) == 0:
        return pd.DataFrame(columns=list(CAMPAIGN_COLUMNS))
    amounts = find_amounts(table)
    when = {} if amounts.wide.columns else time_columns(table, _CAMPAIGN_DATE, _OTHER_DATE)
    if not when and not amounts.wide.columns:
        raise InputError(
            f"{table.source} does not say when its campaigns were. Its columns are: "
            f"{listed(table.headings, 12)}. Add a column 'date', or name one with --column date=HEADING.",
            choices=table.headings,
        )
    join = _join(table, landscape, aliases, skip=[*amounts.headings, *when.values()])
    totals = (
        join.totals if join else table.text(table.headings[0], missing=True).str.match("(?i)total", na=False)
    )
    totals = np.asarray(totals, dtype=bool)
    table.note_rows("dropped", totals, "of totals", routine=True)
    rows = _rows(table, amounts, when, ~totals)
    if not was_read:
        rows = rows[~_copies(table, rows)]

    areas: list[tuple[int, ...]] = [tuple(range(len(landscape.area_names))) or (OUTSIDE,)]
    rows = rows.assign(set=join.row_sets[rows["origin"]] if join else 0)
    if join:
        areas = join.sets
        lost = ((join.sizes == 0) | ((join.sizes > 1) & (not join.is_coarse))) & ~totals
        doses = np.bincount(rows["origin"], rows["doses"].fillna(0), minlength=len(table))
        join.report(lost, doses, "doses", fatal=bool((lost | totals).all()))
        rows = rows[~lost[rows["origin"]]]
    if not was_read:
        note_lone_dates(table, rows["origin"], rows["date"])
    campaigns = _by_area(rows, areas, landscape, table.source)
    _note_excess(campaigns, table, landscape, routine=was_read)
    if len(campaigns):
        first, last = (f"{day:%Y-%m-%d}" for day in campaigns["date"].agg(["min", "max"]))
        doses_given = f", with {counted(round(campaigns['doses'].sum()), 'dose')}" * bool(
            campaigns["doses"].count()
        )
        text = (
            f"{table.source}: read {counted(len(campaigns), 'campaign')} from {first} to {last}{doses_given}."
        )
        note("read", text, count=len(campaigns), routine=True)
    names = np.array([*landscape.area_names, None], dtype=object)[campaigns["area"].to_numpy(int)]
    return campaigns.assign(area=names)[list(CAMPAIGN_COLUMNS)]


def _join(table: Table, landscape: Landscape, aliases: Any, *, skip: list[str]) -> Join | None:
    """None if the campaigns are of the whole map."""
    words = [
        heading
        for heading in table.headings
        if heading not in skip and table.text(heading, missing=True).str.contains(r"^\D", na=False).any()
    ]
    varying = [heading for heading in words if table.text(heading, missing=True).nunique() > 1]
    if not landscape.area_names:
        named = table.look_for("area") or next(filter(AREA_WORDS.found_in, varying), None)
        if named and table.text(named, missing=True).nunique() > 1:
            raise InputError(
                f"{table.source} has campaigns by {named.strip()}, and {landscape.title} has no areas. "
                "Give their outlines with --areas."
            )
        if words:
            note("assumed", f"{table.source}: the campaigns are taken to cover all of {landscape.title}.")
        return None
    gazetteer = Gazetteer.of(landscape)
    join = join_areas(table, gazetteer, skip=skip, aliases=aliases, of_records=True)
    if join is None and varying:
        raise refuse_no_join(table, gazetteer)
    if join is None:
        note("assumed", f"{table.source} names no areas, so each campaign covers all of {landscape.title}.")
    return join


def _rows(table: Table, amounts: Amounts, when: dict[str, str], used: NDArray[np.bool_]) -> pd.DataFrame:
    """The date, doses and coverage of each campaign, and its `origin`, the position of its row."""
    table, origin = table.select(used), np.flatnonzero(used)
    if amounts.wide.columns:
        table, rows, when = amounts.wide.stacked(table, amounts.unnamed)
        origin = origin[rows]
    doses, coverage = amounts.read(table)
    blank = np.isnan(doses) & np.isnan(coverage)
    if amounts.wide.columns:
        blank = ~(np.fmax(doses, coverage) > 0)
    else:
        table.note_rows("dropped", blank, "with neither doses nor coverage")
    table, origin, doses, coverage = table.select(~blank), origin[~blank], doses[~blank], coverage[~blank]
    periods = read_periods(table, when)
    check_dates(table, periods)
    undated, impossible = periods["start"].isna().to_numpy(), periods["wrong"].notna().to_numpy()
    for lost, why in (
        (undated & ~impossible, "with no date"),
        (impossible, f"whose date cannot be, such as '{next(iter(periods['wrong'].dropna()), '')}'"),
    ):
        amount = round(np.nansum(doses[lost]))
        table.note_rows("dropped", lost, why + f", and {counted(amount, 'dose')} with them" * bool(amount))
    if vague := int((periods["days"] > 1).sum()):
        text = (
            f"put {counted(vague, 'campaign')} with no day in the middle of the month, year or other period"
        )
        note("assumed", f"{table.source}: {text}.", count=vague, routine=periods["days"].max() <= 31)
    found = pd.DataFrame({"date": middles(periods).to_numpy(), "doses": doses, "coverage": coverage})
    return found.assign(origin=origin)[~undated]


def _copies(table: Table, rows: pd.DataFrame) -> NDArray[np.bool_]:
    """Rows that were entered twice. Equal rows of a few doses may well be of different homes."""
    few = np.zeros(len(table), dtype=bool)
    few[rows["origin"][rows["doses"] <= _MOST_IN_A_HOME]] = True
    copies = table.frame.duplicated().to_numpy() & ~few & np.isin(np.arange(len(table)), rows["origin"])
    table.note_rows("dropped", copies, "that an earlier one repeats")
    return copies[rows["origin"]]


def _dogs(landscape: Landscape, area: Any, dates: Any) -> NDArray[np.float64]:
    """The dogs of some areas on some dates: in expectation, where they are drawn."""
    if landscape.counts is not None:
        days, day = np.unique(np.asarray(dates), return_inverse=True)
        return landscape.counts.on(days)[area, day]
    dogs = np.where(landscape.dogs == UNKNOWN, USUAL_DOGS[landscape.group], landscape.dogs)
    return np.bincount(landscape.area + 1, dogs, minlength=len(landscape.area_names) + 1)[
        np.asarray(area) + 1
    ]


def _by_area(
    rows: pd.DataFrame, areas: list[tuple[int, ...]], landscape: Landscape, source: str
) -> pd.DataFrame:
    """A row for each area and day. Doses for several areas are shared in proportion to their dogs."""
    sizes = np.array([len(each) for each in areas])[rows["set"]]
    limits.check_rows(sizes.sum(), source, "campaigns")
    row = np.repeat(np.arange(len(rows)), sizes)
    rows = rows.iloc[row].assign(
        area=np.array([area for each in rows["set"] for area in areas[each]], dtype=int)
    )
    if shared := int((sizes > 1).sum()):
        dogs = _dogs(landscape, rows["area"], rows["date"]) + 1e-9
        rows["doses"] = (rows["doses"] * (dogs / np.bincount(row, dogs)[row])).round(6)
        text = f"{source}: shared {counted(shared, 'campaign')} among several areas, by their dogs."
        note("assumed", text, count=shared)
    doses_alone = rows["coverage"].isna()  # no dog is vaccinated twice in a day, so these add up
    added = rows[doses_alone].groupby(["area", "date"], as_index=False, sort=False)
    added = added.agg({"doses": "sum", "coverage": "first", "origin": "first"})
    return pd.concat(
        [each for each in (added, rows[~doses_alone]) if len(each)] or [added], ignore_index=True
    )


def _note_excess(campaigns: pd.DataFrame, table: Table, landscape: Landscape, *, routine: bool) -> None:
    if campaigns.empty:
        return
    dogs = _dogs(landscape, campaigns["area"], campaigns["date"])
    over = campaigns.assign(dogs=dogs, excess=campaigns["doses"] - dogs).query("excess >= 1")
    if len(over):
        names = [*landscape.area_names, landscape.title]
        worst = [
            f"{names[each.area]} on {each.date:%Y-%m-%d} ({each.doses:,.0f} doses for {each.dogs:,.0f} dogs, "
            f"{table.row_noun} {table.frame.index[each.origin]})"
            for each in over.sort_values("excess", ascending=False).itertuples()
        ]
        text = f"{table.source} has more doses than dogs in {counted(len(over), 'campaign')}:"
        fix = "Such a campaign reaches every dog. Check its doses, and the area's count of dogs."
        note("read", f"{text} {listed(worst, 3)}. {fix}", count=len(over), routine=routine)


def _without_overlap(campaigns: pd.DataFrame, earlier: list[pd.DataFrame], source: str) -> pd.DataFrame:
    """Without the campaigns that an earlier file has too."""

    def keys(table: pd.DataFrame) -> list[tuple[Any, ...]]:
        return list(
            zip(
                table["area"],
                table["date"],
                *(table[name].fillna(-1) for name in ("doses", "coverage")),
                strict=True,
            )
        )

    known = {key for table in earlier for key in keys(table)}
    again = np.array(
        [key in known for key in keys(campaigns)] if known else [False] * len(campaigns), dtype=bool
    )
    if count := int(again.sum()):
        note(
            "dropped",
            f"{source}: dropped {counted(count, 'campaign')} that an earlier file has.",
            count=count,
        )
    return campaigns[~again]
