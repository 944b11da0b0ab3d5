"""What reproducing a paper gives, and the folder that it is saved as."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.saving.results import Result, write_files

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAPERS = {
    "songkhla": "Sararat et al. 2022",
    "pranburi": "Komol et al. 2020",
    "sarawak": "Abdul Taib et al. 2019",
    "dhaka": "Masud et al. 2020",
}


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Result):
    """Some papers' figures, redrawn, and their numbers beside ours."""

    KIND = "reproduction"

    _numbers: pd.DataFrame
    _files: dict[str, bytes]  # the figures, and the tables that they draw
    seed: int

    @property
    def _heading(self) -> str:
        papers = ", ".join(PAPERS[paper] for paper in self._numbers["paper"].unique())
        return f"{len(self.figures)} figures and {len(self._numbers)} numbers of {papers}"

    def _table(self) -> str:
        return self._numbers.to_html(index=False, na_rep="", float_format="{:,.6g}".format)

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return [name.removesuffix(".png") for name in self._files if name.endswith(".png")]

    def summary(self) -> pd.DataFrame:
        """Each `quantity` as `published` (NaN where the paper gives no number) and `ours`, with a `note`."""
        return self._numbers.copy()

    def to_dict(self) -> dict[str, Any]:
        """The seed, figures and numbers, as `summary.json` holds them."""
        return {"seed": self.seed, "figures": self.figures, "numbers": self._numbers.to_dict("records")}

    def plot(self, ax: "Axes | None" = None, *, figure: str | None = None) -> "Axes":
        """Show one of `figures`; by default the first."""
        from matplotlib.image import imread

        from rabies_agents.common.style import axes

        figure = self.figures[0] if figure is None else figure
        if figure not in self.figures:
            raise InputError(f"There is no figure {figure!r}. {suggest(figure, self.figures)}")
        image = imread(io.BytesIO(self._files[f"{figure}.png"]))
        ax = axes(ax, size=(12, 12 * image.shape[0] / image.shape[1]))
        ax.imshow(image)
        ax.set_axis_off()
        return ax

    def _write(self, folder: Path) -> dict[str, Any]:
        write_files(folder, {"summary.json": self.to_dict(), "comparison.csv": self._numbers, **self._files})
        return {**self.to_dict(), "figures_and_tables": list(self._files)}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        numbers = pd.DataFrame(manifest["numbers"]).astype({"published": float, "ours": float})
        names = [Path(name).name for name in manifest["figures_and_tables"]]
        return cls(numbers, {name: (folder / name).read_bytes() for name in names}, manifest["seed"])
