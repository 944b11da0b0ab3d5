"""The risk at each building, and the folder that it is saved as."""

import math
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.kinds import DogType, Group
from rabies_agents.common.parameters import Parameters
from rabies_agents.files.paths import unpacked
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import Population, draw_population
from rabies_agents.spread.branching import Shares, contacts_of
from rabies_agents.spread.course import infection_probability, onset_probability, rabid_days
from rabies_agents.spread.numbers import (
    ReproductionNumbers,
    reproduction_numbers,
    spreading_importance,
    susceptible_shares,
    transmission_rate,
)
from rabies_agents.spread.sums import Floats

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes

NUMBERS = {
    "secondary_infection_probability": "Chance that the first rabid dog infects another",
    "large_outbreak_probability": "Chance that it starts a large outbreak",
    "r0": "R0, with no dog vaccinated",
    "effective_r": "Effective R, with the dogs that are immune",
    "critical_coverage": "Critical coverage, above which outbreaks die out",
    "transmission_rate": "Transmission rate, per day",
}
_COLUMNS = {
    "expected_infections": "Dogs that a rabid dog here infects",
    "infection_probability": "Chance that a rabid dog here infects any",
    "outbreak_probability": "Chance that a rabid dog here starts a large outbreak",
    "importance": "Fall in R0 from vaccinating one dog here",
}
_GEOPACKAGE = "risk.gpkg"


class Risk(Result):
    """What one rabid dog would start, from `risk`. Each figure is worked out when it is first asked for.

    Attributes:
        landscape, parameters, seed: What was asked.
        transmission_rate: The rate in force, which follows from `r0` if that was given.
    """

    KIND = "risk"

    def __init__(self, population: Population, parameters: Parameters, seed: int) -> None:
        parameters.refuse("Risk", "season", "barriers")
        self.landscape, self.parameters, self.seed = population.landscape, parameters, seed
        self.transmission_rate = transmission_rate(population, parameters)
        self._population, self._contacts = population, contacts_of(population, parameters)
        self._index_buildings = population.index_buildings(parameters.index_case)

    def __repr__(self) -> str:
        return f"<Risk on {self.landscape.title}: R0 {self.r0:.3g}, effective R {self.effective_r:.3g}>"

    @property
    def _heading(self) -> str:
        return f"Risk on {self.landscape.title}, seed {self.seed}"

    @property
    def r0(self) -> float:
        """Rabid dogs per rabid dog early in an outbreak, with nobody vaccinated."""
        return self._reproduction.r0

    @property
    def effective_r(self) -> float:
        """The same with the immunity of day 0, from routine vaccination and any campaigns."""
        return self._reproduction.effective_r

    @property
    def critical_coverage(self) -> float:
        """The even coverage above which outbreaks die out: 1 - 1 / R0, or 0."""
        return self._reproduction.critical_coverage

    @cached_property
    def secondary_infection_probability(self) -> float:
        """The chance that the index case infects another dog; NaN if there is no index case."""
        return self._for_index_case(self.infection_probability)

    @cached_property
    def large_outbreak_probability(self) -> float:
        """The chance that the index case starts a chain that would never end if dogs never ran short."""
        return self._for_index_case(self.outbreak_probability)

    @cached_property
    def expected_infections(self) -> Floats:
        """For each building, the mean number of dogs that one extra rabid dog there infects."""
        return self._infection_rate * rabid_days(self.parameters)

    @cached_property
    def infection_probability(self) -> Floats:
        """For each building, the chance that one extra rabid dog there infects any."""
        return infection_probability(self.parameters)(self._infection_rate)

    @cached_property
    def outbreak_probability(self) -> Floats:
        """For each building, the chance that one extra rabid dog there starts a large outbreak."""
        if self.effective_r <= 1:
            return np.zeros(len(self.landscape))
        chance, onset = infection_probability(self.parameters), onset_probability(self.parameters)
        lasting = self._contacts.lasting_within_reach(
            self._susceptible, lambda dogs: onset * chance(self.transmission_rate * dogs)
        )
        return chance(self.transmission_rate * lasting)

    @cached_property
    def importance(self) -> Floats:
        """For each building, how much vaccinating one dog there lowers R0."""
        return spreading_importance(self._population, self.parameters)

    @cached_property
    def buildings(self) -> "gpd.GeoDataFrame":
        """One row for each building: its dogs as they were drawn, and its risk."""
        import geopandas as gpd

        landscape, population = self.landscape, self._population
        columns = {
            **({} if landscape.building_names is None else {"name": landscape.building_names}),
            "group": pd.Categorical.from_codes(landscape.group, Group.labels()),
            "fenced": population.fenced,
            "near_road": population.near_road,
            "dogs": population.dogs,
            "dog_type": pd.Categorical.from_codes(population.dog_type, DogType.labels()),
            **{name: getattr(self, name) for name in _COLUMNS},
        }
        if landscape.area_names:
            columns["area"] = pd.Categorical.from_codes(landscape.area, landscape.area_names)
        points = gpd.points_from_xy(landscape.x, landscape.y)
        return gpd.GeoDataFrame(columns, geometry=points, crs=landscape.crs).rename_axis("building")

    def summary(self) -> pd.DataFrame:
        """The figures for the whole landscape."""
        rows = {name: (getattr(self, name), meaning) for name, meaning in NUMBERS.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "meaning"])

    def to_dict(self) -> dict[str, Any]:
        """What was asked and its figures, as `summary.json` holds them."""
        return {
            "landscape": self.landscape.title,
            "buildings": len(self.landscape),
            "dogs": int(self._population.dogs.sum()),
            "seed": self.seed,
            **{name: getattr(self, name) for name in NUMBERS},
        }

    def plot(
        self, ax: "Axes | None" = None, *, column: str = "expected_infections", vmax: float | None = None
    ) -> "Axes":
        """Map the buildings, coloured by one of the risk columns of `buildings`, on a scale up to `vmax`."""
        from rabies_agents.studies.risk.figures import draw_risk

        if column not in _COLUMNS:
            raise InputError(f"There is no risk column {column!r}. {suggest(column, _COLUMNS)}")
        landscape = self.landscape
        return draw_risk(
            landscape.x,
            landscape.y,
            getattr(self, column),
            roads=landscape.roads,
            label=_COLUMNS[column],
            title=f"Risk on {landscape.title}",
            credit=landscape.credit,
            vmax=vmax,
            ax=ax,
        )

    def _write(self, folder: Path) -> dict[str, Any]:
        import geopandas as gpd

        from rabies_agents.common.style import figure_of

        landscape, parameters = self.landscape, self.parameters.to_keywords()
        layers = {"risk": self.buildings.reset_index()}
        if len(landscape.roads):
            layers["roads"] = gpd.GeoDataFrame(geometry=landscape.roads, crs=landscape.crs)
        chance = "outbreak_probability" if self.effective_r > 1 else "infection_probability"
        files = {
            "summary.json": self.to_dict(),
            _GEOPACKAGE: layers,
            "scenario.toml": scenario_toml(parameters=parameters, run={"seed": self.seed}),
            "map.png": figure_of(
                self.plot, partial(self.plot, column=chance), size=(13, 5.8), title=repr(self)[1:-1]
            ),
        }
        write_files(folder, files)
        named = {name: getattr(landscape, name) for name in ("name", "synthetic", "credit")}
        areas = {"areas": list(landscape.area_names)} if landscape.area_names else {}
        return {"landscape": named, **areas, "parameters": parameters, "summary": self.to_dict()}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        """Its landscape comes with the fences and dogs that were drawn."""
        table, roads = _read_layers(folder / _GEOPACKAGE)
        landscape = Landscape.from_arrays(
            table.geometry.x,
            table.geometry.y,
            crs=table.crs,
            group=[Group[label] for label in table["group"]],
            **{name: table[name] for name in ("fenced", "near_road", "dogs")},
            building_names=table["name"].to_numpy(object) if "name" in table else None,
            roads=roads,
            **_areas_of(table, manifest.get("areas", [])),
            **manifest["landscape"],
        )
        parameters, summary = Parameters.resolve(manifest["parameters"]), manifest["summary"]
        loaded = cls(draw_population(landscape, parameters, summary["seed"]), parameters, summary["seed"])
        loaded._reproduction = ReproductionNumbers(*(summary[name] for name in ReproductionNumbers._fields))
        for name in _COLUMNS:
            setattr(loaded, name, table[name].to_numpy(float))
        return loaded

    @cached_property
    def _reproduction(self) -> ReproductionNumbers:
        return reproduction_numbers(self._population, self.parameters)

    @cached_property
    def _susceptible(self) -> Shares:
        return susceptible_shares(self._population, self.parameters)

    @property
    def _infection_rate(self) -> Floats:
        return self.transmission_rate * self._contacts.within_reach(self._susceptible)

    def _for_index_case(self, chances: Floats) -> float:
        return float(chances[self._index_buildings].mean()) if len(self._index_buildings) else math.nan


def _read_layers(path: Path) -> tuple["gpd.GeoDataFrame", Any]:
    """The buildings and roads of a saved GeoPackage."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with unpacked(path, for_gdal=True) as file:
            has_roads = "roads" in pyogrio.list_layers(file)[:, 0]
            roads = pyogrio.read_dataframe(file, layer="roads").geometry if has_roads else []
            return pyogrio.read_dataframe(file, layer="risk"), np.asarray(roads, dtype=object)
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"cannot read {path.name}") from error


def _areas_of(buildings: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    return (
        {"area": pd.Index(names).get_indexer(buildings["area"]), "area_names": tuple(names)} if names else {}
    )
