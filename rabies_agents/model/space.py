"""The map that the agents are on, and their export as tables and GeoJSON."""

from contextlib import suppress
from typing import Any

import geopandas as gpd
import mesa_geo
import pandas as pd

from rabies_agents.model.agents import plain_fields

_NULLABLE = {"number": "Int64", "home": "Int64"} | dict.fromkeys(
    ["fenced", "confined", "near_road"], "boolean"
)


class Space(mesa_geo.GeoSpace):
    """A GeoSpace that survives pickling, and whose table of agents can be written to a file."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._agent_layer._idx = None  # an R-tree unpickles empty; mesa-geo builds another when it needs one

    def get_agents_as_GeoDataFrame(self, agent_cls: type = mesa_geo.GeoAgent) -> gpd.GeoDataFrame:
        """One row for each agent of a class, with its public attributes. `home` is a building's number."""
        agents: list[Any] = [agent for agent in self.agents if isinstance(agent, agent_cls)]
        table = pd.DataFrame([plain_fields(agent) for agent in agents])
        for name in _NULLABLE.keys() & set(table.columns):
            with suppress(TypeError, ValueError):  # a user's agents may mean something else by it
                table[name] = table[name].astype(_NULLABLE[name])
        return gpd.GeoDataFrame(table, geometry=[agent.geometry for agent in agents], crs=self.crs)

    def holds(self, agent: Any) -> bool:
        """Whether this very agent is on the map."""
        return self._agent_layer._id_to_agent.get(getattr(agent, "unique_id", None)) is agent
