"""What every result shares: how it shows itself, and how it is saved as a folder and opened again."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.folders import read_manifest, result_folder, write_json
from rabies_agents.files.saving.layers import write_geopackage
from rabies_agents.files.saving.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(ABC):
    """The answer of a study.

    A subclass names its `KIND`, which its package lists in `SAVED_KINDS`, and has a `_heading`, a `summary`,
    and `_write` and `_read` for its folder. A dataclass needs `repr=False`. A notebook shows the heading,
    the `_LEGEND`, the `_table` and any `_caveats`.
    """

    KIND: ClassVar[str]
    _LEGEND: ClassVar[str] = ""  # how to read the table

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._heading}>"

    def _repr_html_(self) -> str:
        caption = f"{self._heading}. {self._LEGEND}" if self._LEGEND else self._heading
        above, *below = (f"<p>{html.escape(text)}</p>" for text in (caption, *self._caveats))
        return "".join([above.replace("\n", "<br>"), self._table(), *below])

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The findings, as a small table."""

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the tables, the figures and what repeats them to a folder, which `load` opens again."""
        details: dict[str, Any] = {}
        with result_folder(folder, kind=self.KIND, details=details, overwrite=overwrite) as draft:
            details |= self._write(draft)

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a folder that `save` wrote."""
        manifest = read_manifest(folder)
        if (kind := manifest.get("kind")) != cls.KIND:
            raise InputError(f"{folder} holds a '{kind}', not a '{cls.KIND}'. Open it with ra.load.")
        try:
            return cls._read(Path(folder), manifest)
        except (OSError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{folder} is damaged ({error}). Restore it from a copy, or run the job again."
            ) from error

    @property
    @abstractmethod
    def _heading(self) -> str:
        """What was asked, in a line of plain text."""

    @property
    def _caveats(self) -> Sequence[str]:
        """Reasons not to take the table at face value."""
        return ()

    def _table(self) -> str:
        """What a notebook shows, as HTML."""
        return self.summary().to_html(float_format="{:.3g}".format)

    @abstractmethod
    def _write(self, folder: Path) -> Mapping[str, Any]:
        """Fill a draft folder, with `write_files`. Returns what the manifest is to hold for `_read`."""

    @classmethod
    @abstractmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        """The result that `_write` wrote. What goes wrong here is blamed on the folder."""

    @staticmethod
    def _titled(ax: "Axes", title: str) -> "Axes":
        """`ax`, under a title that may hold users' text."""
        from rabies_agents.common.style import plain

        ax.set_title(plain(title))
        return ax


def write_files(folder: Path, files: Mapping[str, Any]) -> None:
    """Write each file as its name asks.

    Bytes and text go as they are. Otherwise .csv takes a table, without its index; .parquet a table; .json
    plain values; .gpkg layers by name; and .png a figure, such as `common.style.figure_of` makes.
    """
    for name, contents in files.items():
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(contents, bytes):
            path.write_bytes(contents)
        elif isinstance(contents, str):
            path.write_text(contents, encoding="utf-8")
        else:
            _WRITERS[path.suffix](contents, path)


def _write_figure(figure: Any, path: Path) -> None:
    from rabies_agents.common.style import save

    save(figure, path)


_WRITERS: dict[str, Any] = {
    ".csv": write_csv,
    ".parquet": pd.DataFrame.to_parquet,
    ".json": write_json,
    ".gpkg": lambda layers, path: write_geopackage(path, layers),
    ".png": _write_figure,
}
