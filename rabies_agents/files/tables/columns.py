"""Finding a table's columns: by any spelling, behind a form's groups, or as the user names them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import listed, note, note_column
from rabies_agents.files.tables.words import name_key

_FORM_MARKS = {"submissiontime", "submissiondate", "uuid", "instanceid", "metainstanceid"}
_GROUPED = re.compile(r"(?!(?:sub|non|un|re)-)(.*\S)(?:/|(?<![\s/])-(?=\S+$))(\S.*)", re.IGNORECASE)
_SAMPLE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of a user's table, as text. Its index holds row numbers as the user sees them."""

    frame: pd.DataFrame
    source: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the user's own heading for a name
    decimal: str | None = None
    date_order: str | None = None
    delimiter: str | None = None
    row_noun: str = "row"

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headings(self) -> list[str]:
        """The columns' names, as the file spells them."""
        return list(self.frame.columns)

    def find(self, *names: str) -> str | None:
        """The column that answers to the earliest of some names. It is noted as taken for the first."""
        column = self.look_for(*names)
        if column and name_key(column) not in map(name_key, names) and not self._chosen(names):
            note("read", f"{self.source}: took the column '{column}' for {names[0]}.", routine=True)
        return self.take(names[0], column)

    def take(self, name: str, column: str | None) -> str | None:
        """Note what a column is taken for, by the name that the user would give in `columns`."""
        if column is not None:
            note_column(self.source, name, column)
        return column

    def ask(self, name: str, columns: Sequence[str], what: str) -> NoReturn:
        """Refuse to choose among columns: "FILE has several columns WHAT"."""
        raise InputError(
            f"{self.source} has several columns {what}: {listed(columns)}. "
            f'Choose one, as in --column "{name}={columns[0]}".',
            choices=columns,
        )

    def look_for(self, *names: str) -> str | None:
        """The column that answers to the earliest of some names, whatever its case and punctuation."""
        if chosen := self._chosen(names):
            return self.named(chosen)
        taken = set(map(name_key, self.columns.values()))
        if column := next(
            filter(None, (self._spelt(name) for name in names if name_key(name) not in taken)), None
        ):
            return column
        grouped = {
            h: name_key(own) for h, own in self.questions.items() if own != h and name_key(h) not in taken
        }
        for key in map(name_key, names if grouped else ()):
            found = [h for h, own in grouped.items() if own == key and self.frame[h].notna().any()]
            if any(not self.frame[other].equals(self.frame[found[0]]) for other in found[1:]):
                self.ask(names[0], found, f"that could be '{names[0]}'")
            if found:
                return found[0]
        return None

    def fullest(self, name: str) -> str | None:
        """As `find`, for tags and names: of two spellings, as a mapper's slip leaves, it takes the fuller."""
        found = [
            heading for heading, key in zip(self.headings, self._keys, strict=True) if key == name_key(name)
        ]
        if len(found) == 1 or name in self.columns:
            return self.find(name)
        return max(found, key=lambda heading: self.text(heading, missing=True).count(), default=None)

    def require(self, *names: str) -> str:
        """As `find`, but a table without such a column is an error."""
        if (column := self.find(*names)) is None:
            others = f" (or {listed(names[1:], 3)})" if len(names) > 1 else ""
            raise InputError(
                f"{self.source} has no column '{names[0]}'{others}. "
                f"Its columns are: {listed(self.headings, 12)}. Add or rename one."
            )
        return column

    def named(self, heading: str) -> str:
        """The column that the user names: by its heading, its number from 1, or as "last"."""
        positions = {str(number): column for number, column in enumerate(self.headings, 1)}
        if heading in self.headings:
            return heading
        if column := self._spelt(heading) or {**positions, "last": self.headings[-1]}.get(str(heading)):
            return column
        raise InputError(f"{self.source} has no column '{heading}'. {suggest(heading, self.headings[:30])}")

    @cached_property
    def questions(self) -> dict[str, str]:
        """Each heading without the groups that a form puts in front: "dogs" for "home/dogs" or "home-dogs".

        The choices of a question with several answers, such as "animals/dogs" beside "animals", stay whole.
        """
        parts = {heading: match for heading in self.headings if (match := _GROUPED.fullmatch(heading))}
        groups = Counter(re.split("[/-]", heading)[0] for heading in parts)
        is_form = "_index" in self.headings or bool(_FORM_MARKS & set(self._keys))
        return {heading: heading for heading in self.headings} | {
            heading: match[2]
            for heading, match in parts.items()
            if (is_form or groups[re.split("[/-]", heading)[0]] > 1) and match[1] not in self.headings
        }

    def sample(self, column: str) -> pd.Series:
        """How often each text occurs in rows from all through a column, to tell what it holds."""
        if column not in self._samples:
            cells = self.frame[column].dropna()
            rows = pd.DataFrame({column: cells.array[:: 1 + len(cells) // _SAMPLE_ROWS]})
            self._samples[column] = Columns(rows, self.source).text(column, missing=True).value_counts()
        return self._samples[column]

    def mostly(self, column: str, test: Callable[[str], object]) -> bool:
        """Whether most of a column's filled cells pass a test."""
        counts = self.sample(column).head(50)
        return bool(2 * sum(count for text, count in counts.items() if test(text)) > counts.sum())

    def text(self, column: str, *, missing: bool = False) -> pd.Series:
        """A column as trimmed text."""
        cells = self.frame[column]
        if (
            pd.api.types.is_float_dtype(cells)
            and (cells.dropna() % 1 == 0).all()
            and cells.abs().max() < 2**53
        ):
            cells = cells.astype("Int64")
        elif cells.dtype == object:
            cells = pd.Series(
                [c.hex() if isinstance(c, bytes) else c for c in cells], cells.index, dtype=object
            )
        cells = cells.astype("string[pyarrow]").str.strip().replace("", pd.NA)
        return self._complete(cells, column, missing)

    def place(self, position: int) -> str:
        """Where the row at a position is, for a message: "FILE, row 7"."""
        return f"{self.source}, {self.row_noun} {self.frame.index[position]}"

    @cached_property
    def _keys(self) -> list[str]:
        return [name_key(heading) for heading in self.headings]

    @cached_property
    def _samples(self) -> dict[str, pd.Series]:
        return {}

    def _chosen(self, names: Sequence[str]) -> str | None:
        chosen = {name_key(name): heading for name, heading in self.columns.items()}
        return next((chosen[key] for key in map(name_key, names) if key in chosen), None)

    def _spelt(self, name: str) -> str | None:
        key = name_key(name)
        found = [heading for heading, own in zip(self.headings, self._keys, strict=True) if own == key]
        found = [heading for heading in found if self.frame[heading].notna().any()] or found
        if any(not self.frame[other].equals(self.frame[found[0]]) for other in found[1:]):
            both = " and ".join(f"'{heading.strip()}'" for heading in found)
            raise InputError(f"{self.source} has columns {both}, which differ. Rename or remove one.")
        return found[0] if found else None

    def _complete(self, cells: pd.Series, column: str, missing: bool) -> pd.Series:
        if not missing and len(rows := np.flatnonzero(cells.isna())):
            raise InputError(f"{self.place(rows[0])}: {column} is empty. Fill it in, or remove the row.")
        return cells.rename(column)
