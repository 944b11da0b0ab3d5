"""Finding a table's headings among title rows, and matching them however they are spelt."""

import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted, listed, note

_TITLE_ROWS = 40
_NUMBER = re.compile(r"[-+−]?[\d.,\s]*\d([eE][-+]?\d+)?")
_PLAIN_UNIT = re.compile(
    r"[(\[]\s*(m|met(re|er)s?|°|deg(rees?)?|dd|decimal.*|wgs ?84|utm.*"
    r"|°?[ne]|y(es)?/no?|[01]/[01]|count)\s*[)\]]"
)


def name_key(name: object) -> str:
    """What is left of a name without its case, spacing, punctuation and Latin accents."""
    letters = unicodedata.normalize("NFKD", _PLAIN_UNIT.sub("", str(name).casefold()))
    return "".join(
        letter
        for letter in letters
        if unicodedata.category(letter)[0] in "LMN" and not "\u0300" <= letter <= "\u036f"
    )


def words_in(text: object) -> list[str]:
    """The words of a heading or a cell, each as its `name_key`: "home/numDogs2" has four."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", str(text))
    parts = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in spaced).split()
    return [key for key in map(name_key, parts) if key]


class Words:
    """A vocabulary, written with spaces between its entries and hyphens within them."""

    def __init__(self, entries: str) -> None:
        keys = [" ".join(words_in(entry)) for entry in entries.split()]
        # Thai is written without spaces, so its words are found inside others.
        patterns = [key if re.match("[ก-๛]", key) else rf"(?<!\S){key}(?!\S)" for key in keys]
        self._pattern = re.compile("|".join(sorted(patterns, key=len, reverse=True)))

    def found_in(self, text: object) -> bool:
        """Whether some text has one of the entries."""
        return bool(self._pattern.search(" ".join(words_in(text))))

    def make_up(self, text: object) -> bool:
        """Whether some text is nothing but entries and numbers."""
        rest, found = self._pattern.subn("", " ".join(words_in(text)))
        return bool(found) and not rest.strip(" 0123456789")


def expected_count(cells: Collection[object], expect: Collection[str]) -> int:
    """How many of some cells are headings that the reader expects."""
    return len({name_key(cell) for cell in cells} & {name_key(name) for name in expect})


def under_headings(
    grid: pd.DataFrame, source: object, *, header: bool | None, expect: Collection[str]
) -> pd.DataFrame:
    """The rows of data in a grid, with named columns. Without headings, columns are named "1", "2", ..."""
    filled = grid.fillna("").ne("").astype(bool)
    grid, filled = grid[filled.any(axis=1)], filled[filled.any(axis=1)]
    if grid.empty:
        raise InputError(f"{source} has no rows. Check that it is the right file.")
    first = _first_row(grid, filled, expect)
    if header is None:
        header = _are_headings(grid.loc[first].dropna().tolist())
    if titles := grid.index[grid.index < first].tolist():
        text = f"{source}: skipped {counted(len(titles), 'title row')} above the table."
        note("dropped", text, count=len(titles), routine=header)
    grid, filled = grid.loc[first:], filled.loc[first:]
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
    return _without_footnotes(grid, source).set_axis(names, axis=1)


def _first_row(grid: pd.DataFrame, filled: pd.DataFrame, expect: Collection[str]) -> int:
    """The row with the most expected headings; failing that, the first that spans the table."""
    top, spans = grid.head(_TITLE_ROWS), filled.head(_TITLE_ROWS)
    usual = filled.head(10 * _TITLE_ROWS).loc[lambda rows: rows.sum(axis=1) >= min(2, rows.sum(axis=1).max())]
    columns = usual.columns[usual.mean() > 0.5]
    columns = columns[1:] if len(columns) > 2 else columns  # a column of row numbers often has no heading
    widths = spans[columns].sum(axis=1)
    matches = top.apply(lambda row: expected_count(row.dropna(), expect), axis=1)[2 * widths > len(columns)]
    if matches.any():
        return matches.idxmax()
    spanning = widths.index[widths == widths.max()]
    if len(columns) == 1:  # in a single column, a title is as wide as the heading
        words = top[columns[0]].loc[spanning].map(lambda cell: not re.search(r"^[-+]?\d", cell))
        if words.iloc[0] and not words.all():
            return spanning[words.argmin() - 1]
    return spanning[0]


def _are_headings(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
    years = all(re.fullmatch(r"(19|20|25)\d\d", cell) for cell in numbers)
    return not numbers or (years and len(numbers) < len(cells) and all(a < b for a, b in pairwise(numbers)))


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
    repeated = body.fillna("").eq(headings).all(axis=1).astype(bool)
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
