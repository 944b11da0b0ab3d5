"""The result of tracing a list of cases, and the folder that it is saved as."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from rabies_agents.files.notes import counted
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.jobs import storage
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.zones import zoned

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes

_TABLES = ("cases", "links", "reproduction", "left_out")


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Result):
    """Who is likely to have infected whom, from `trace`.

    Attributes:
        cases: For each case, its likeliest biter in the list (`source`), its cluster, and the chances that
            its biter is not listed and that it is an introduction: the first report of a chain.
        links: For each case and possible `source`, the `probability` that the source bit it, and the
            `kin_probability` that it did so or that unreported dogs join the two.
        reproduction: R in each month, quarter or year, with its 90% interval.
        left_out: The rows of the list that were not used, and why.
    """

    KIND = "trace"
    _LEGEND = "The largest clusters."

    landscape: Landscape
    cases: pd.DataFrame
    links: pd.DataFrame
    reproduction: pd.DataFrame
    left_out: pd.DataFrame
    position_error_m: float
    _keywords: dict[str, Any]
    seed: int

    @property
    def introductions(self) -> pd.DataFrame:
        """The cases that are likelier than not to be the first report of a chain that came from outside.

        Early in the list, that includes chains that were there before it.
        """
        return self.cases[self.cases["introduction_probability"] > 0.5]

    def summary(self) -> pd.DataFrame:
        """A row for each cluster, the largest first."""
        clusters = self.cases.groupby("cluster").agg(
            cases=("id", "size"),
            first_date=("date", "min"),
            last_date=("date", "max"),
            first_area=("area", "first"),
            areas=("area", "nunique"),
            introduction_probability=("introduction_probability", "first"),
        )
        return clusters.sort_values("cases", ascending=False, kind="stable").reset_index()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cases on the map, each joined to its likeliest source."""
        from rabies_agents.studies.tracing.figures import draw_links

        return draw_links(self.landscape, *self.layers().values(), ax=ax)

    def plot_reproduction(self, ax: "Axes | None" = None) -> "Axes":
        """Draw R over time."""
        from rabies_agents.studies.tracing.figures import draw_reproduction

        return draw_reproduction(self.reproduction, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """The counts, as `summary.json` holds them."""
        return {
            "landscape": self.landscape.title,
            "cases": len(self.cases),
            "left_out": len(self.left_out),
            "known_sources": int(self.cases["source_known"].sum()),
            "clusters": int(self.cases["cluster"].nunique()),
            "introductions": len(self.introductions),
            "expected_introductions": float(self.cases["introduction_probability"].sum()),
            "detection_probability": self._keywords["detection_probability"],
            "position_error_m": self.position_error_m,
            "seed": self.seed,
        }

    @property
    def _heading(self) -> str:
        found = self.to_dict()
        nouns = {"cases": "case", "clusters": "cluster", "introductions": "likely introduction"}
        cases, clusters, introductions = (counted(found[name], noun) for name, noun in nouns.items())
        return f"{cases} on {self.landscape.title}, in {clusters}, with {introductions}"

    def _table(self) -> str:
        return self.summary().head(10).to_html(index=False, float_format="{:.2f}".format)

    def layers(self) -> dict[str, "gpd.GeoDataFrame"]:
        """Cases as points and links as lines. A case with no position stands in the middle of its area."""
        import geopandas as gpd
        import shapely

        landscape, xy = self.landscape, self.cases[["x", "y"]].to_numpy(float, copy=True)
        middles = pd.DataFrame({"x": landscape.x, "y": landscape.y}).groupby(landscape.area).mean()
        area = pd.Index(landscape.area_names, dtype=object).get_indexer(
            pd.Index(self.cases["area"], dtype=object)
        )
        xy = np.where(np.isnan(xy), middles[middles.index >= 0].reindex(area).to_numpy(), xy)
        by_id = pd.DataFrame(xy, self.cases["id"]).groupby(level=0).first()
        ends = np.stack([by_id.reindex(self.links[name]).to_numpy() for name in ("source", "case")], axis=1)
        lines = np.where(np.isnan(ends).any(axis=(1, 2)), None, shapely.linestrings(np.nan_to_num(ends)))
        points = np.where(np.isnan(xy[:, 0]), None, shapely.points(xy))
        return {
            "cases": gpd.GeoDataFrame(self.cases, geometry=points, crs=landscape.crs),
            "links": gpd.GeoDataFrame(self.links, geometry=lines, crs=landscape.crs),
        }

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of
        from rabies_agents.studies.tracing.figures import draw_links

        tables, layers = {name: getattr(self, name) for name in _TABLES}, self.layers()
        figure = figure_of(
            lambda ax: draw_links(self.landscape, *layers.values(), ax=ax),
            self.plot_reproduction,
            size=(12, 5.5),
            title=self.landscape.title,
        )
        write_files(
            folder,
            {f"{name.replace('_', '-')}.csv": table for name, table in tables.items()}
            | {f"complete/{name}.parquet": table for name, table in tables.items()}
            | {"clusters.csv": self.summary(), "summary.json": self.to_dict()}
            | {"links.gpkg": dict(reversed(layers.items())), "trace.png": figure},
        )
        return {
            "landscape": storage.store_landscape(self.landscape, folder),
            "parameters": self._keywords,
            "position_error_m": self.position_error_m,
            "seed": self.seed,
        }

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        return cls(
            landscape=zoned(storage.restore_landscape(manifest["landscape"], folder)),
            **{name: pd.read_parquet(folder / "complete" / f"{name}.parquet") for name in _TABLES},
            position_error_m=manifest["position_error_m"],
            _keywords=manifest["parameters"],
            seed=manifest["seed"],
        )
