"""Which dog each row of a case list is, and which dog bit it."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, name_key

ID_HEADINGS = (
    *("id", "case id", "case no", "case number", "case", "dog id", "animal id", "sample id", "sample no"),
    *("lab id", "lab no", "lab number", "specimen id", "record id", "reference", "ref"),
)
SOURCE_HEADINGS = (
    *("source", "source id", "source case", "biter id", "biter", "bitten by", "infector", "infector id"),
    *("infected by", "parent id", "progenitor"),
)
_NOBODY = Words("unknown unk not-known none no na n-a")
_SAME_DOG_DAYS = 30
_SLIP_DAYS = 7  # by which a date of onset may be out, though no error is stated
_TELLING_COLUMNS = 6  # so many equal cells are no coincidence


def identities(table: Table) -> tuple[dict[str, NDArray[np.object_]], list[str | None]]:
    """Each row's `id` and `source`, or None; and the columns that they are from."""

    def read(column: str | None) -> NDArray[np.object_]:
        if column is None:
            return np.full(len(table), None, dtype=object)
        cells = table.text(column, missing=True).str.replace(r"^(\d+)\.0$", r"\1", regex=True)
        nobody = [text for text in cells.dropna().unique() if not text.isdigit() and _is_nobody(text)]
        return cells.mask(cells.isin(nobody)).to_numpy(object, na_value=None)

    own = table.find(*ID_HEADINGS)
    if own and "id" not in table.columns and name_key(own) in ("case", "ref", "reference"):
        own = own if table.text(own, missing=True).str.contains(r"\d").any() else None
    theirs = table.find(*SOURCE_HEADINGS) if own or "source" in table.columns else None
    if theirs and not own:
        raise InputError(
            f"{table.source} has no column of ids for its column {theirs} to refer to. "
            "Name it with --column id=HEADING.",
            choices=table.headings,
        )
    ids, sources = read(own), read(theirs)
    spelt = {name.casefold(): name for name in ids[::-1] if name is not None}

    def source_of(name: str | None, source: str | None) -> str | None:
        if source is None or source == name:
            return None
        # Outside the list, 0 and -1 mean "not known", and a word is more likely the source of a report.
        could_be_id = any(digit in source for digit in "123456789") and not source.startswith("-")
        return spelt.get(source.casefold(), source if could_be_id else None)

    sources[:] = [source_of(*pair) for pair in zip(ids, sources, strict=True)]
    return {"id": ids, "source": sources}, [own, theirs]


def _is_nobody(text: str) -> bool:
    return not name_key(text) or (_NOBODY.make_up(text) and not any(map(str.isdigit, text)))


def note_impossible_sources(table: Table, cases: pd.DataFrame) -> None:
    """Point out sources that fell ill after their cases, or that name those cases in turn. They are kept."""
    known = cases.dropna(subset="id").sort_values("date").drop_duplicates("id").set_index("id")
    sources = known.reindex(cases["source"]).set_axis(cases.index)
    slack = cases["date_error_days"] + sources["date_error_days"] + _SLIP_DAYS
    wrong = ((sources["date"] - cases["date"]).dt.days > slack) | (sources["source"] == cases["id"])
    table.note_rows("read", wrong, "whose source is a later case, or names it in turn, which may be a slip")


def repeats(table: Table, cases: pd.DataFrame, *, are_counts: bool) -> NDArray[np.object_]:
    """Why each row is a dog that the list has already, or None.

    It is if an earlier row has its id and its place, within a month. With no ids it is if all its cells are
    another's, and say more than a village and a day, which two dogs may well share.
    """
    reasons = np.full(len(cases), None, dtype=object)
    last: dict[Any, Any] = {}
    with_shared_id = cases[cases["id"].notna() & cases["id"].duplicated(keep=False)]
    for case in with_shared_id.sort_values("date", kind="stable").itertuples():
        first = last.get(case.id)
        moved = first and first.area and case.area and first.area != case.area
        if first and not moved and (case.date - first.date).days <= _SAME_DOG_DAYS:
            reasons[case.Index] = f"repeats row {first.row}"
        else:
            last[case.id] = case

    if (nameless := cases["id"].isna().to_numpy()).any():
        cells = pd.DataFrame(table.frame).astype(str).reset_index(drop=True)
        first_row = cases["row"].groupby(pd.util.hash_pandas_object(cells, index=False)).transform("first")
        equal = nameless & (first_row != cases["row"]).to_numpy()
        telling = cases["x"].notna().to_numpy() | (
            table.frame.notna().sum(axis=1).to_numpy() >= _TELLING_COLUMNS
        )
        sure = equal & (telling | are_counts)
        reasons[sure] = [f"repeats row {row}" for row in first_row[sure]]
        why = "that equal an earlier one as other dogs, since there is no column of ids to tell"
        table.note_rows("read", equal & ~sure & (cases["date_error_days"] == 0).to_numpy(), why)

    if column := table.look_for("duplicated", "duplicate", "is duplicate"):
        with suppress(InputError):
            marked = table.booleans(column, missing=True).to_numpy(bool, na_value=False)
            reasons[marked] = f"{column.strip()} is true"
    return reasons
