"""A cross-K function with its envelope and test."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.clustering.envelopes import stretches
from rabies_agents.files.gis.crs import crs_label
from rabies_agents.files.notes import listed
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.files.saving.tables import read_saved_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NULLS = {"csr": "complete spatial randomness", "labelling": "random labelling"}

_COLUMNS = ["r_m", "k", "expected", "low", "high", "poisson"]
_LEVEL = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class CrossK(Result):
    """The result of `cross_k`.

    For each radius `r_m`, `table` has in square metres the observed `k`; the mean (`expected`), lowest
    (`low`) and highest (`high`) of the simulations; and pi r squared (`poisson`). `p_value` is one two-sided
    test over all radii. The points and the window are in metres, in `crs` if any source had one.
    """

    KIND = "cross_k"

    table: pd.DataFrame
    p_value: float
    null: str
    simulations: int
    seed: int
    names: tuple[str, str]
    from_points: NDArray[np.float64]
    to_points: NDArray[np.float64]
    window: shapely.Geometry
    crs: CRS | None

    def __repr__(self) -> str:
        return self._heading

    @property
    def _heading(self) -> str:
        first, second = self.names
        return (
            f"Cross-K from {first} ({len(self.from_points):,}) to {second} ({len(self.to_points):,}), "
            f"in {self.window.area / 1e6:,.4g} km2.\n"
            f"Against {NULLS[self.null]}, with {self.simulations:,} simulations: p = {self.p_value:.3g}.\n"
            f"{self._verdict()}"
        )

    @property
    def clustered_m(self) -> list[tuple[float, float]]:
        """The stretches of distance over which K lies above every simulation."""
        return stretches(self.table["r_m"].to_numpy(), (self.table["k"] > self.table["high"]).to_numpy())

    @property
    def dispersed_m(self) -> list[tuple[float, float]]:
        """The stretches of distance over which K lies below every simulation."""
        return stretches(self.table["r_m"].to_numpy(), (self.table["k"] < self.table["low"]).to_numpy())

    def summary(self) -> pd.DataFrame:
        """The table at up to 12 of its radii, evenly spread, with the `pattern` that shows at each."""
        rows = self.table.iloc[:: -(len(self.table) // 13 + 1)].iloc[::-1].drop(columns="poisson")
        pattern = np.select([rows.k > rows.high, rows.k < rows.low], ["clustered", "dispersed"], "")
        return rows.assign(pattern=pattern).set_index("r_m")

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values, which `--json` prints."""
        return {
            **self._details(),
            "from_points": len(self.from_points),
            "to_points": len(self.to_points),
            "area_m2": self.window.area,
            "crs": self.crs and crs_label(self.crs),
            "clustered_m": self.clustered_m,
            "dispersed_m": self.dispersed_m,
            **self.table.to_dict("list"),
        }

    def plot(self, ax: "Axes | None" = None, *, centred: bool = False) -> "Axes":
        """K against distance, over the envelope of the simulations: Figure 6 of Komol et al. (2020).

        With many points the curves lie too close to tell apart; `centred` draws their gaps from chance.
        """
        from rabies_agents.clustering.figures import draw_cross_k

        title = f"From {self.names[0]} to {self.names[1]}\np = {self.p_value:.3g} under {NULLS[self.null]}"
        marked = {"Clustered": self.clustered_m, "Dispersed": self.dispersed_m}
        return draw_cross_k(
            self.table, stretches=marked, simulations=self.simulations, title=title, centred=centred, ax=ax
        )

    def plot_points(self, ax: "Axes | None" = None) -> "Axes":
        """A map of both sets in their window."""
        from rabies_agents.clustering.figures import draw_point_sets

        return draw_point_sets(self.names, (self.from_points, self.to_points), self.window, ax=ax)

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        files = {
            "cross-k.csv": self.table,
            "summary.json": self.to_dict(),
            "from-points.csv": pd.DataFrame(self.from_points, columns=["x", "y"]),
            "to-points.csv": pd.DataFrame(self.to_points, columns=["x", "y"]),
            "window.wkt": shapely.to_wkt(self.window, -1),
            "cross-k.png": figure_of(self.plot, size=(7, 5)),
            "centred.png": figure_of(partial(self.plot, centred=True), size=(7, 5)),
            "points.png": figure_of(self.plot_points, size=(7, 5)),
        }
        write_files(folder, files)
        return {**self._details(), "crs": self.crs and self.crs.to_wkt()}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        outline = (folder / "window.wkt").read_text(encoding="utf-8")
        if (window := shapely.from_wkt(outline, on_invalid="ignore")) is None:
            raise ValueError("window.wkt holds no polygon")
        return cls(
            table=read_saved_table(folder / "cross-k.csv", _COLUMNS),
            names=tuple(manifest["names"]),
            from_points=read_saved_table(folder / "from-points.csv", ["x", "y"]).to_numpy(),
            to_points=read_saved_table(folder / "to-points.csv", ["x", "y"]).to_numpy(),
            window=window,
            crs=manifest["crs"] and CRS.from_user_input(manifest["crs"]),
            **{name: manifest[name] for name in ("p_value", "null", "simulations", "seed")},
        )

    def _details(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("names", "null", "simulations", "seed", "p_value")}

    def _verdict(self) -> str:
        found = {"Clustered (K above": self.clustered_m, "Dispersed (K below": self.dispersed_m}
        sentences = [
            f"{what} every simulation) at {_spans(where)} m." for what, where in found.items() if where
        ]
        if sentences and self.p_value > _LEVEL:
            sentences.append("Over all radii together, that could be chance.")
        elif not sentences:
            though = ", though close to its edge" if self.p_value <= _LEVEL else ""
            sentences.append(f"K stays within the range of the simulations at every radius{though}.")
        return " ".join(sentences)

    def _table(self) -> str:
        return self.summary().to_html(float_format="{:,.0f}".format)


def _spans(where: list[tuple[float, float]]) -> str:
    return listed([f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}" for low, high in where])
