"""A Solara page: mesa-geo's own map of a village with 300 agents, 100 buildings and their 200 dogs."""

import numpy as np
import solara
from mesa.visualization import SolaraViz
from mesa_geo.visualization import make_geospace_component

import rabies_agents as ra
from rabies_agents.common.style import GREY, STATE_COLOURS

ra.viz.keep_private()
EAST, NORTH = 40 * np.indices((10, 10)).reshape(2, -1)
VILLAGE = ra.Landscape.from_arrays(640_000 + EAST, 800_000 + NORTH, crs=32647, dogs=2)


def portray(agent):
    colour = STATE_COLOURS[str(agent.state)] if isinstance(agent, ra.Dog) else GREY
    # A dash too long to see, from which the benchmark tells that a day has been painted.
    return {"color": colour, "dash_array": f"{1000 + agent.model.time:g}"}


@solara.component
def Page():
    model = solara.use_memo(lambda: ra.RabiesModel(VILLAGE, rng=1, index_case="none", importation_rate=0), [])
    SolaraViz(model, components=[make_geospace_component(portray, tiles=None, zoom=16)])
