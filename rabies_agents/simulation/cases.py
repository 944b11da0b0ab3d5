"""The case list: who infected whom, when and where."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.calendar import dates_of
from rabies_agents.common.kinds import DogType, Fate, Labelled, Origin
from rabies_agents.engine.records import CASE, NOBODY, joined
from rabies_agents.landscape import Landscape

if TYPE_CHECKING:
    import geopandas as gpd
    import networkx as nx

CaseRecords = NDArray[Any]
"""Cases as the engine writes them: an array of `engine.records.CASE`."""

_DAYS = ("infection_day", "onset_day", "detection_day", "end_day")
_LABELLED: dict[str, type[Labelled]] = {"origin": Origin, "dog_type": DogType, "fate": Fate}


@dataclass(frozen=True)
class Case:
    """One infected dog, as listeners are told of it. Days that have not come are None."""

    number: int
    source: int | None
    origin: Origin
    dog_type: DogType
    building: int
    x: float
    y: float
    infection_day: float
    onset_day: float | None
    detection_day: float | None
    end_day: float | None
    fate: Fate
    area: str | None = None

    @classmethod
    def from_record(cls, record: Any, landscape: Landscape) -> "Case":
        """A case as its record stands now."""
        row = dict(zip(CASE.names or (), record.item(), strict=True))
        building = row["building"]
        return cls(
            number=row["case"],
            source=None if row["source"] == NOBODY else row["source"],
            building=building,
            x=float(landscape.x[building]),
            y=float(landscape.y[building]),
            area=(*landscape.area_names, None)[landscape.area[building]],
            **{name: kind(row[name]) for name, kind in _LABELLED.items()},  # type: ignore[arg-type]
            **{name: None if math.isnan(row[name]) else row[name] for name in _DAYS},  # type: ignore[arg-type]
        )


@dataclass
class Bite:
    """A rabid dog's bite, about to land. It will infect its target if that is susceptible."""

    source: Case
    target: Any  # in a model, a `Dog`
    cancelled: bool = False

    def cancel(self) -> None:
        """Stop it from landing."""
        self.cancelled = True


def join_records(parts: list[CaseRecords]) -> CaseRecords:
    """A copy of several arrays of cases, end to end."""
    return joined(np.empty(0, CASE), *parts)


def case_table(records: CaseRecords, landscape: Landscape, start_date: str | None = None) -> pd.DataFrame:
    """One row per infected dog, with positions in the landscape's metres, and its area and date if known."""

    def optional(name: str) -> Any:
        return pd.arrays.IntegerArray(records[name].astype(np.int64), records[name] == NOBODY)

    def labelled(name: str) -> pd.Categorical:
        return pd.Categorical.from_codes(records[name], _LABELLED[name].labels())

    building = records["building"].astype(np.int64)
    table = pd.DataFrame(
        {
            "replicate": records["replicate"].astype(np.int64),
            "case": records["case"].astype(np.int64),
            "source": optional("source"),
            "origin": labelled("origin"),
            **{name: records[name] for name in _DAYS},
            "fate": labelled("fate"),
            "dog_type": labelled("dog_type"),
            "building": building,
            "slot": optional("slot"),
            "generation": optional("generation"),
            "x": landscape.x[building],
            "y": landscape.y[building],
            "transmission_generation": _transmission_generations(records),
        }
    )
    if landscape.area_names:
        table["area"] = pd.Categorical.from_codes(landscape.area[building], landscape.area_names)
    if start_date is not None:
        table["onset_date"] = dates_of(records["onset_day"], start_date)
    return table


def case_layer(
    records: CaseRecords, landscape: Landscape, start_date: str | None = None
) -> "gpd.GeoDataFrame":
    """The case table as points on the map, with longitude and latitude too."""
    import geopandas as gpd

    table = case_table(records, landscape, start_date)
    x, y = table["x"].to_numpy(), table["y"].to_numpy()
    table["lon"], table["lat"] = landscape.lonlat(x, y)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(x, y), crs=landscape.crs)


def transmission_tree(table: pd.DataFrame) -> "nx.DiGraph":
    """One run's case table as a graph, with an edge from each source to the dog that it infected."""
    import networkx as nx

    table = table.assign(
        **{name: table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")}
    )
    tree = nx.DiGraph()
    for row in table.drop(columns="replicate").to_dict("records"):
        case, source = row.pop("case"), row.pop("source")
        tree.add_node(case, **{name: value for name, value in row.items() if pd.notna(value)})
        if pd.notna(source):
            biter = tree.nodes[source]
            tree.add_edge(source, case, distance_m=math.hypot(row["x"] - biter["x"], row["y"] - biter["y"]))
    return tree


def records_from_table(table: pd.DataFrame) -> CaseRecords:
    """The inverse of `case_table`."""
    records = np.zeros(len(table), CASE)
    for name in CASE.names or ():
        if name in _LABELLED:
            records[name] = pd.Categorical(table[name], _LABELLED[name].labels()).codes
        else:
            records[name] = table[name] if name in _DAYS else table[name].fillna(NOBODY)
    return records


def _transmission_generations(records: CaseRecords) -> NDArray[np.int64]:
    """The bites between each case of some whole runs and the dog that began its chain."""
    bitten = records["source"] != NOBODY
    ancestor = np.arange(len(records)) + np.where(bitten, records["source"] - records["case"], 0)
    bites = bitten.astype(np.int64)
    while (further := bites[ancestor]).any():  # each pass reaches twice as far back
        bites, ancestor = bites + further, ancestor[ancestor]
    return bites
