"""Finding a table's headings among title rows, and its rows among remarks."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.dates import is_date
from rabies_agents.files.tables.words import name_key

_TITLE_ROWS = 40
_NUMBER = re.compile(r"[-+−]?[\d.,\s]*\d([eE][-+]?\d+)?")
_SHAPE = re.compile(r"(?i)(srid=\d+;\s*)?(multi)?(point|linestring|polygon)\s*z?\s*\(")
_SAMPLE_ROWS = 20


def expected_count(cells: Collection[object], expect: Collection[str]) -> int:
    """How many of some cells are headings that the reader expects."""
    return len({name_key(cell) for cell in cells} & {name_key(name) for name in expect})


def under_headings(
    grid: pd.DataFrame, source: object, *, header: bool | None, expect: Collection[str]
) -> pd.DataFrame:
    """The rows of data in a grid, with named columns. Without headings, columns are named "1", "2", ..."""
    filled = _filled(grid)
    grid, filled = grid[filled.any(axis=1)], filled[filled.any(axis=1)]
    if grid.empty:
        raise InputError(f"{source} has no rows. Check that it is the right file.")
    first = _first_row(grid, filled, expect)
    if header is None:
        header = _are_headings(grid.loc[first:].head(_SAMPLE_ROWS).fillna(""), source, expect)
    if header:
        grid, filled, first = _with_tiers_joined(grid, filled, first)
    else:
        first = _first_of_data(grid.loc[:first].fillna(""))
    if titles := grid.index[grid.index < first].tolist():
        text = f"{source}: skipped {counted(len(titles), 'title row')} above the table."
        note("dropped", text, count=len(titles), routine=header)
    grid, filled = _without_strays(grid.loc[first:], filled.loc[first:], source)
    if header:
        _check_row_lengths(grid, filled, source)
    used = filled.any()
    grid = grid.where(filled).loc[:, used]
    names = [str(position + 1) for position in range(grid.shape[1])]
    if header:
        names = _distinct(
            [name if pd.isna(cell) else cell for name, cell in zip(names, grid.iloc[0], strict=True)]
        )
        grid = _without_repeated_headings(grid, source)
    elif len(names) > 1:
        note("read", f"{source} has no headings, so its columns go by their numbers.", routine=True)
    return _without_footnotes(grid, source).set_axis(names, axis=1)


def _texts(rows: pd.DataFrame) -> list[list[str]]:
    return rows.to_numpy(object, na_value="").tolist()


def _filled(grid: pd.DataFrame) -> pd.DataFrame:
    cells = {name: column.ne("").to_numpy(bool, na_value=False) for name, column in grid.items()}
    return pd.DataFrame(cells, grid.index, dtype=bool)


def _first_row(grid: pd.DataFrame, filled: pd.DataFrame, expect: Collection[str]) -> int:
    """The row with the most expected headings; failing that, the first that spans the table."""
    top, spans = grid.head(_TITLE_ROWS), filled.head(_TITLE_ROWS)
    usual = filled.head(10 * _TITLE_ROWS).loc[lambda rows: rows.sum(axis=1) >= min(2, rows.sum(axis=1).max())]
    columns = usual.columns[usual.mean() > 0.5]
    columns = columns[1:] if len(columns) > 2 else columns  # a column of row numbers often has no heading
    widths = spans[columns].sum(axis=1)
    matches = pd.Series([expected_count(row, expect) for row in _texts(top)], top.index)
    matches = matches[2 * widths > len(columns)]
    if matches.any():
        return matches.idxmax()
    spanning = widths.index[widths == widths.max()]
    if len(columns) == 1:  # in a single column, a title is as wide as the heading
        words = top[columns[0]].loc[spanning].map(lambda cell: not re.search(r"^[-+]?\d", cell))
        if words.iloc[0] and not words.all():
            return spanning[words.argmin() - 1]
    return spanning[0]


def _kind(cell: str) -> str:
    """What a cell holds. A number such as 2023 or 202301 may name a period, and so be a heading."""
    if re.fullmatch(r"(19|20|25)\d\d(0[1-9]|1[0-2])?", cell):
        return "period"
    if is_date(cell) and not re.fullmatch(r"\d+[.,]\d+", cell):
        return "date"
    if _NUMBER.fullmatch(cell):
        return "whole" if cell.isdigit() else "number"
    return "shape" if _SHAPE.match(cell) else "text" if cell else "empty"


def _are_headings(top: pd.DataFrame, source: object, expect: Collection[str]) -> bool:
    """Whether the first row differs in kind from those under it."""
    cells = top.iloc[0].tolist()
    kinds = [_kind(cell) for cell in cells]
    if set(kinds) <= {"text", "empty"}:
        return True
    below = [Counter(_kind(cell) for cell in top[column].iloc[1:] if cell) for column in top]
    usual = [max(counts, key=counts.__getitem__, default="empty") for counts in below]
    pairs = set(zip(kinds, usual, strict=True))
    if pairs & {("date", "date"), ("shape", "shape"), ("number", "number"), ("number", "whole")}:
        return False
    if expected_count(cells, expect) or any(
        kind in ("text", "date") and under not in ("text", "empty", kind) for kind, under in pairs
    ):
        return True
    periods = [cell for cell, kind in zip(cells, kinds, strict=True) if kind == "period"]
    in_order = all(a < b for a, b in pairwise(periods)) or all(a > b for a, b in pairwise(periods))
    if not (in_order and {"text", "empty"} & set(kinds) and set(kinds) <= {"text", "empty", "period"}):
        return False
    if len(periods) == 1 and top.iloc[1:, kinds.index("period")].str.fullmatch(r"\d{4}").any():
        text = f"{source}: took row {top.index[0]} for headings, and its {periods[0]} for a year."
        note("assumed", f"{text} If it is data, add a row of headings above it.")
    return True


def _with_tiers_joined(
    grid: pd.DataFrame, filled: pd.DataFrame, first: int
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """Headings in two rows become one: "Dogs", merged over "Owned" and "Stray", gives "Dogs/Owned"."""
    at = grid.index.get_loc(first)
    for top in range(max(at - 1, 0), min(at + 1, len(grid) - 2)):
        upper, lower, data = _texts(grid.iloc[top : top + 3])
        groups = [next(filter(None, upper[n::-1]), "") for n in range(len(upper))]
        spanned = [
            n for n in range(1, len(upper)) if groups[n] and not upper[n] and lower[n] and lower[n - 1]
        ]
        if (
            any(above and not below and cell for above, below, cell in zip(upper, lower, data, strict=True))
            and any(_kind(data[n]) in ("whole", "number") for n in spanned)
            and all(_kind(cell) in ("text", "empty", "period") for cell in (*upper, *lower))
            and any(_kind(lower[n]) != _kind(data[n]) for n in spanned)
        ):
            cells = zip(upper, groups, lower, strict=True)
            grid = grid.drop(index=grid.index[top + 1])
            grid.iloc[top] = [
                f"{group}/{own}" if group and own else above or own for above, group, own in cells
            ]
            return grid, _filled(grid), grid.index[top]
    return grid, filled, first


def _first_of_data(top: pd.DataFrame) -> int:
    """With no headings, rows above the first full one are data too if their cells are of its kinds."""
    kinds = [["number" if k in ("period", "whole") else k for k in map(_kind, row)] for row in top.to_numpy()]
    first = len(kinds) - 1
    while first and set(above := kinds[first - 1]) - {"text", "empty"}:
        if any(kind not in ("empty", full) for kind, full in zip(above, kinds[-1], strict=True)):
            break
        first -= 1
    return int(top.index[first])


def _without_strays(
    grid: pd.DataFrame, filled: pd.DataFrame, source: object
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Leave out cells that are alone in their row and their column, set apart under the table."""
    alone = filled.loc[:, filled.sum() == 1].any(axis=1) & (filled.sum(axis=1) == 1)
    stray = alone & (grid.index.to_series().diff() > 1)
    if not stray.any() or len(grid) < 3:
        return grid, filled
    text = f"{source}: skipped a stray cell outside the table, in row {listed(grid.index[stray])}."
    note("dropped", text, count=int(stray.sum()))
    return grid[~stray], filled[~stray]


def _check_row_lengths(grid: pd.DataFrame, filled: pd.DataFrame, source: object) -> None:
    width = int(grid.iloc[0].notna().sum())
    overlong = filled.iloc[:, width:].any(axis=1)
    if overlong.any():
        raise InputError(
            f"{source}, row {overlong.idxmax()}: there are more cells than the {counted(width, 'heading')} "
            f"in row {grid.index[0]}. Put quotes around text or numbers that hold a comma, "
            "or add the heading."
        )


def _distinct(names: list[str]) -> list[str]:
    """Repeated headings gain trailing spaces, so that they stay apart but still match the same name."""
    return [name + " " * names[:position].count(name) for position, name in enumerate(names)]


def _without_repeated_headings(grid: pd.DataFrame, source: object) -> pd.DataFrame:
    headings, body = grid.iloc[0].fillna(""), grid.iloc[1:]
    tags = [cell for row in _texts(body.head(1)) for cell in row if cell]
    if len(tags) > 1 and all(re.fullmatch(r"#[a-z]\w*( ?\+\w+)*", tag) for tag in tags):
        note("dropped", f"{source}: skipped the HXL tags in row {body.index[0]}.", count=1, routine=True)
        body = body.iloc[1:]
    repeated = body.iloc[:, 0].fillna("").eq(headings.iloc[0]).to_numpy(bool, copy=True)
    repeated[repeated] = [row == headings.tolist() for row in _texts(body[repeated])]
    if repeated.any():
        text = f"{source}: skipped the headings that are repeated in row {listed(body.index[repeated])}."
        note("dropped", text, count=int(repeated.sum()))
    return body[~repeated]


def _without_footnotes(body: pd.DataFrame, source: object) -> pd.DataFrame:
    """Leave out the last rows if each is one remark, set apart by a gap or standing under numbers."""
    remark = (body.notna().sum(axis=1) == 1) & body.iloc[:, 0].str.contains(r"^[^\d+-].* |^#", na=False)
    rows = len(body) - int(remark[::-1].astype(int).cummin().sum())
    if not 0 < rows < len(body):
        return body
    apart = body.index[rows] > body.index[rows - 1] + 1
    if not (apart or _NUMBER.fullmatch(str(body.iloc[rows - 1, 0]))):
        return body
    text = f"{source}: skipped the remarks under the table, in row {listed(body.index[rows:])}."
    note("dropped", text, count=len(body) - rows)
    return body.iloc[:rows]
