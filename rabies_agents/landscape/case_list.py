"""A programme's list of rabid dogs, once it has been read."""

from dataclasses import dataclass

import pandas as pd

from rabies_agents.files.notes import counted

CASE_COLUMNS = {
    "id": "object",
    "row": "int64",
    "date": "datetime64[ns]",
    "date_error_days": "float64",
    "x": "float64",
    "y": "float64",
    "area": "object",
    "source": "object",
}
CAMPAIGN_COLUMNS = {"area": "object", "date": "datetime64[ns]", "doses": "float64", "coverage": "float64"}
LEFT_OUT_COLUMNS = {"row": "int64", "reason": "object"}


@dataclass(frozen=True, eq=False, repr=False)
class CaseList:
    """The rows of a case list that are used, in order of date, and why each of the others is not.

    In `table`, `row` is the row of the user's file, `x` and `y` are in the landscape's metres or NaN, `area`
    is a name or None, and `source` is None or the id of the biter, which need not be in the list.
    """

    table: pd.DataFrame
    left_out: pd.DataFrame

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"<CaseList: {counted(len(self), 'case')}, {counted(len(self.left_out), 'row')} left out>"


def typed(table: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """Just these columns of a table, with these types, and None for missing text."""
    return pd.DataFrame(
        {
            name: pd.Series(table[name].to_numpy(object, na_value=None), dtype=object)
            if kind == "object"
            else pd.Series(table[name].to_numpy()).astype(kind)
            for name, kind in columns.items()
        }
    )
