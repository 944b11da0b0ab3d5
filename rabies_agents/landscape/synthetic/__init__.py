"""Generated landscapes: a town, a district with records, and the two districts of Sararat et al. (2022).

Saved results refer to these by name, so they must come out the same everywhere and for ever. The only
random numbers are PCG64's uniforms, and every position is jittered, so that no choice hangs on a tie that
rounding error could break either way.
"""

from functools import cache

import numpy as np

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.roads import near_roads
from rabies_agents.landscape.synthetic.buildings import draw_groups, place_buildings
from rabies_agents.landscape.synthetic.district import draw_district
from rabies_agents.landscape.synthetic.plans import PLANS, Plan
from rabies_agents.landscape.synthetic.programme import with_programme
from rabies_agents.landscape.synthetic.streets import grow_roads

__all__ = ["EXAMPLES", "example_landscape"]

EXAMPLES = tuple(PLANS)

_UTM_47N = 32647


def example_landscape(name: str) -> Landscape:
    """A synthetic landscape that needs no file: "town", "district", "hatyai" or "tepha".

    The district has villages, counts of dogs, campaigns and cases.
    """
    key = str(name).strip().lower()
    if key not in PLANS:
        raise InputError(f"There is no example landscape {name!r}. {suggest(name, EXAMPLES)}")
    return _generated(key)


@cache
def _generated(name: str) -> Landscape:
    return generate(PLANS[name])


def generate(plan: Plan) -> Landscape:
    """Draw a district, grow its roads and line them with buildings."""
    rng = np.random.Generator(np.random.PCG64(plan.seed))
    district = draw_district(plan, rng)
    roads = grow_roads(plan, district, rng)
    x, y, road_distance_m = place_buildings(plan, district, roads, rng)
    landscape = Landscape.from_arrays(
        x,
        y,
        crs=_UTM_47N,
        name=plan.name,
        group=draw_groups(plan, rng),
        near_road=near_roads(road_distance_m),
        road_distance_m=road_distance_m,
        roads=roads,
        boundary=district.boundary,
        synthetic=True,
        defaults=plan.defaults,
    )
    return with_programme(landscape, plan, district, rng) if plan.area_names else landscape
