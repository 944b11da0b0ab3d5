"""The spatial rabies model, for Mesa."""

from collections.abc import Iterable
from functools import partial
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate, Origin, State
from rabies_agents.common.parameters import MAX_REPLICATES
from rabies_agents.common.runs import RandomSource, seed_from, whole_number
from rabies_agents.control.dogs import Dogs, dogs_at
from rabies_agents.control.intervention import Intervention, InterventionLike, as_interventions
from rabies_agents.control.teams import Plan, Ring, Team
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.model.base import ScheduledModel, unpack_scenario
from rabies_agents.simulation.cases import Case, case_layer, case_table
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.setting import parameters_on
from rabies_agents.simulation.world import World

if TYPE_CHECKING:
    import geopandas as gpd
    import mesa_geo
    from matplotlib.axes import Axes

    from rabies_agents.model.agents import Building, Dog
    from rabies_agents.model.roster import Roster


class RabiesModel(ScheduledModel):
    """Dog rabies on a map of buildings and roads (Sararat et al. 2022), in continuous time.

    Args:
        landscape: A `Landscape`, a built-in name, or the path of a map.
        rng: The seed. It fixes the fences, the dogs and, with `replicate`, all that happens to them.
        replicate: Which of that seed's runs this is: the same as that replicate of `simulate`.
        interventions: One intervention or several.
        dog_class, building_class: Subclasses of `Dog` and `Building` to make the agents from.
        **kwargs: Any of `Parameters`, and `preset`.

    The agents are created when `agents` or `space` is first used, which takes a few seconds on a district.
    `dogs`, `counts` and `cases` do not need them.
    """

    def __init__(
        self,
        landscape: Landscape | str | PathLike[str] = "town",
        *,
        rng: RandomSource = None,
        replicate: int = 0,
        interventions: InterventionLike | Iterable[InterventionLike] | None = None,
        dog_class: "type[Dog] | None" = None,
        building_class: "type[Building] | None" = None,
        **kwargs: Any,  # Mesa 3.3's SolaraViz accepts no other name for these
    ) -> None:
        kwargs, rng = unpack_scenario(kwargs, rng)
        self.landscape = as_landscape(landscape)
        self.parameters = parameters_on(self.landscape, kwargs)
        self.replicate = whole_number("replicate", replicate, 0, MAX_REPLICATES)
        self.dog_class, self.building_class = dog_class, building_class
        world = World(self.landscape, self.parameters, seed_from(rng))
        self._outbreak = Outbreak(world, self.replicate)
        self._roster: Roster | None = None
        self._teams: list[Team] = []
        super().__init__(scheduler=self._outbreak.scheduler, seed=world.seed)
        for intervention in as_interventions(interventions):
            self.intervene(intervention)
        self.datacollector = _CountsCollector(self.counts)
        self.datacollector.collect(self)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {state}" for state, count in self._outbreak.counts().items())
        return f"<{type(self).__name__} on {self.landscape.title}, day {self.time:g}: {counts}>"

    def _repr_html_(self) -> str:
        heading = f"{self.landscape.title}, day {self.time:g}"
        return pd.DataFrame(self.counts, index=[heading]).to_html(
            formatters=["{:,}".format] * len(self.counts)
        )

    @property
    def transmission_rate(self) -> float:
        """The rate in force, also when it was set through `r0`."""
        return self._outbreak.world.transmission_rate

    @property
    def counts(self) -> dict[str, int]:
        """The living dogs in each state now, and the cases and rabies deaths so far."""
        records = self._outbreak.records
        origins = records["origin"][~np.isnan(records["onset_day"])]
        so_far = {
            "local_cases": origins == Origin.LOCAL.value,
            "imported_cases": origins == Origin.IMPORTED.value,
            "detected_cases": ~np.isnan(records["detection_day"]),
            "rabies_deaths": records["fate"] == Fate.RABIES.value,
        }
        return self._outbreak.counts() | {
            name: int(np.count_nonzero(which)) for name, which in so_far.items()
        }

    @property
    def cases(self) -> "gpd.GeoDataFrame":
        """One row per dog infected so far, with its source."""
        return case_layer(self._outbreak.records, self.landscape, self.parameters.start_date)

    @property
    def dogs(self) -> Dogs:
        """All living dogs as arrays, to count or act on at once. Far quicker than a loop over agents."""
        return dogs_at(self._outbreak).living()

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """The interventions in force."""
        return tuple(team.intervention for team in self._teams)

    @property
    def rings(self) -> pd.DataFrame:
        """Every round of an intervention around a point so far: its kind, day, centre and radius."""
        rings = sorted((ring for team in self._teams for ring in team.rings), key=lambda ring: ring.day)
        return pd.DataFrame(rings, columns=Ring._fields)

    @property
    def effort(self) -> dict[str, int]:
        """The doses given and dogs handled so far."""
        effort, recorded = dict(self._outbreak.effort), self._outbreak.world.campaigns
        effort["doses"] += round(recorded.doses_between(0, self.time))
        return effort

    @property
    def space(self) -> "mesa_geo.GeoSpace":
        """The buildings and living dogs on the map."""
        return self._current_roster().space

    @property
    def agents(self) -> Any:
        """The buildings and living dogs, and any agents of your own."""
        self._current_roster()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        """The agents, by their exact class."""
        self._current_roster()
        return super().agents_by_type

    @property
    def agent_types(self) -> list[type]:
        """The classes of the agents."""
        return list(self.agents_by_type)

    def building(self, where: int | tuple[float, float]) -> "Building":
        """The agent of a building, given its number or a point near it."""
        return self._current_roster().buildings[self._building_number(where)]

    def dog(self, case: Case | int) -> "Dog":
        """The agent of a case, dead or alive."""
        number = case.number if isinstance(case, Case) else case
        return self._current_roster().dog_of(whole_number("case", number, 0, len(self._outbreak.records) - 1))

    def force_of_infection(self) -> NDArray[np.float64]:
        """For each building, the rate per day at which a susceptible dog there is being infected."""
        return self._outbreak.force_of_infection(np.arange(len(self.landscape)))

    def release(self, where: int | tuple[float, float], *, state: State | str = State.RABID) -> Case:
        """Add a rabid or exposed dog at a building, given its number or a point near it."""
        number = self._outbreak.release(self._building_number(where), State(state))  # type: ignore[arg-type]
        return self._outbreak.case(number)

    def intervene(self, intervention: InterventionLike) -> None:
        """Add an intervention. If its day has passed, it starts as soon as the model is next advanced."""
        for checked in as_interventions(intervention):
            self._teams.append(Team(Plan(checked, self._outbreak.world), self._outbreak))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the cases so far, and who infected whom."""
        from rabies_agents.simulation.figures import draw_outbreak

        ax = self.landscape.plot(ax)
        draw_outbreak(case_table(self._outbreak.records, self.landscape), ax=ax)
        return ax

    def remove_all_agents(self) -> None:
        """Remove every agent, and with them every dog."""
        self._current_roster()
        super().remove_all_agents()

    def _advance_time(self, until: float) -> None:
        super()._advance_time(until)
        if self._roster is not None:
            self._roster.update()

    def _current_roster(self) -> "Roster":
        if self._roster is None:
            from rabies_agents.model.roster import Roster  # mesa-geo takes seconds to import

            self._roster = Roster(self, self._outbreak)
            self.scheduler.at(int(self.time) + 1, self._roster.update, every_days=1)
        self._roster.update()
        return self._roster

    def _building_number(self, where: Any) -> int:
        if isinstance(where, Integral):
            return whole_number("building", where, 0, len(self.landscape) - 1)
        return where.number if hasattr(where, "number") else self.landscape.nearest_building(where)


class _CountsCollector(mesa.DataCollector):
    """Collects `model.counts`, taking one census for all its columns."""

    def __init__(self, counts: dict[str, int]) -> None:
        self._counts = counts
        super().__init__(model_reporters={name: partial(self._count, name) for name in counts})

    def collect(self, model: RabiesModel) -> None:
        self._counts = model.counts
        super().collect(model)

    def _count(self, name: str, model: RabiesModel) -> int:
        return self._counts[name]
