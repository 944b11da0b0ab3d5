"""What a table of reports counts: which column holds the cases, and which rows."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.values import is_number
from rabies_agents.files.tables.words import Words, name_key

HEADINGS = (
    *("count", "counts", "cases", "deaths", "reports", "exposures", "bites"),
    *("จำนวน", "kes", "casos", "cas", "kasus", "visa"),
)
COUNT_WORDS = Words(" ".join(HEADINGS))

_NOT_COUNT = Words(
    "id no age x y lat latitude lon long longitude code index "
    "periodid periodcode sample specimen serial sn ref accession"
)
_PLAIN = ("value", "total", "number", "jumlah", "idadi", "nombre", "valeur", "valor")
INDICATOR = ("indicator", "data name", "data element", "data element name", "data", "dx", "data id")


class CaseDefinition:
    """What counts as a case. This one takes every row, and has no preference among columns."""

    column_names: Collection[str] = ()  # what else the user may give a heading for

    def excludes(self, table: Table) -> pd.Series:
        """Which rows are not cases."""
        return pd.Series(False, table.frame.index)

    def is_tally(self, heading: str) -> bool:
        """Whether a heading names only a kind of case, as "Dogs" or "Positive" do."""
        return False

    def prefer(self, headings: list[str], source: str) -> list[str]:
        """Those among some headings of counts that are most likely to count cases."""
        return headings


def with_one_indicator(table: Table, definition: CaseDefinition) -> Table:
    """The rows that count cases, of a table whose rows count different things, as DHIS2's do."""
    column = table.look_for(*INDICATOR)
    values = next((each for each in table.headings if name_key(each) in ("count", "value")), None)
    if column is None or values is None or table.mostly(column, lambda text: text[0].isdigit()):
        return table
    cells = table.text(column, missing=True)
    names = cells.dropna().unique().tolist()
    asked = [name for name in names if name_key(name) == name_key(table.columns.get("count", ""))]
    chosen = asked or definition.prefer(names, table.source)
    if len(chosen) > 1:
        raise InputError(
            f"{table.source} counts several things: {listed(chosen)}. "
            f'Choose one, as in --column "count={chosen[0]}".',
            choices=names,
        )
    table = replace(table, columns={**table.columns, "count": values})
    return table.select(cells.isin(chosen))


def numeric_columns(table: Table, times: Collection[str]) -> list[str]:
    """The columns of numbers, other than those that say when."""
    return [column for column in table.headings if column not in times and table.mostly(column, is_number)]


def named_counts(table: Table, numeric: list[str], times: Collection[str]) -> list[str]:
    """The columns that the user chose, or that their headings call counts."""
    if "count" in table.columns:
        return [table.require("count")]
    usual = table.look_for("count", "cases", "deaths")
    return [
        column
        for column in table.headings
        if column not in times and (column == usual or (column in numeric and COUNT_WORDS.found_in(column)))
    ]


def count_column(
    table: Table,
    numeric: list[str],
    named: list[str],
    definition: CaseDefinition,
    *,
    one_row_a_period: bool,
    daily: bool,
) -> str | None:
    """The column of counts, or None for a line list."""
    if "count" in table.columns:
        return named[0]
    numeric = [column for column in numeric if not _NOT_COUNT.found_in(column) or definition.is_tally(column)]
    tallies = [column for column in numeric if definition.is_tally(column) and column not in named]
    plain = [
        column for column in numeric if name_key(column) in (("n", "2") if daily else ("n", "2", *_PLAIN))
    ]
    likely = named + (tallies if one_row_a_period or not daily else [])
    candidates = likely or (numeric if one_row_a_period else plain)
    chosen = definition.prefer(candidates, table.source) if candidates else []
    if len(chosen) > 1:
        table.ask("count", chosen, "that could be the counts")
    if chosen and not likely:
        note("assumed", f"{table.source}: took column '{chosen[0]}' for the counts.")
    if not chosen:
        text = f"{table.source} has no column of counts, so each row is one case."
        if doubted := bool(numeric) and not daily:
            text += f' If one holds counts, name it, as in --column "count={numeric[0]}".'
        note("read", text, routine=not (one_row_a_period or doubted), choices=numeric)
    return table.take("count", chosen[0] if chosen else None)
