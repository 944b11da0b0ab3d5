"""The spatial rabies model, for Mesa."""

from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import DogType, Fate, Origin, State
from rabies_agents.common.parameters import MAX_REPLICATES, Parameters
from rabies_agents.common.runs import RandomSource, seed_from, whole_number
from rabies_agents.control import levers
from rabies_agents.control.dogs import Dogs, dogs_at
from rabies_agents.control.intervention import Intervention, InterventionLike, as_interventions
from rabies_agents.control.teams import Plan, Ring, Team
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.model.base import ScheduledModel, unpack_scenario
from rabies_agents.model.collectors import CountsCollector
from rabies_agents.simulation import changes
from rabies_agents.simulation.cases import Case, case_layer, case_table, transmission_tree
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.setting import curve_on, parameters_on
from rabies_agents.simulation.world import World

if TYPE_CHECKING:
    import geopandas as gpd
    import mesa_geo
    import networkx as nx
    from matplotlib.axes import Axes

    from rabies_agents.model.agents import Building, Dog
    from rabies_agents.model.roster import Roster
    from rabies_agents.simulation.animation import Animation


def _changeable(name: str) -> property:
    """A parameter that may be set in mid-run."""

    def read(model: "RabiesModel") -> Any:
        if name in vars(model):  # a subclass's own
            return model.__dict__[name]
        world = model._outbreak.world
        return world.transmission_rate if name == "transmission_rate" else getattr(model._in_force, name)

    def change(model: "RabiesModel", value: Any) -> None:
        if "_given" not in vars(model):
            model.__dict__[name] = value
            return
        try:
            model._change(name, value)
        except InputError as problem:
            model._keep_as_own(name, value, problem)

    return property(
        read, change, doc=f"{Parameters.model_fields[name].description} Setting it takes effect at once."
    )


class RabiesModel(ScheduledModel):
    """Dog rabies on a map of buildings and roads (Sararat et al. 2022), in continuous time.

    Args:
        landscape: A `Landscape`, a built-in name, or the path of a map.
        rng: The seed. It fixes the fences, the dogs and, with `replicate`, all that happens to them.
        replicate: Which of that seed's runs this is: the same as that replicate of `simulate`.
        days: An end for `run_model`. `running` turns False then, or sooner if no case can come any more.
        interventions: One intervention or several.
        dog_class, building_class: Subclasses of `Dog` and `Building` to make the agents from.
        **kwargs: Any of `Parameters`, and `preset`.

    The agents are created when `agents` or `space` is first used, which takes a few seconds on a district.
    `dogs`, `counts` and `cases` do not need them.
    """

    transmission_rate = _changeable("transmission_rate")
    importation_rate = _changeable("importation_rate")
    vaccination_coverage = _changeable("vaccination_coverage")
    owned_coverage = _changeable("owned_coverage")
    free_roaming_coverage = _changeable("free_roaming_coverage")
    unowned_coverage = _changeable("unowned_coverage")

    _ADVICE: ClassVar[dict[str, str]] = ScheduledModel._ADVICE | {
        "interventions": "Add one with model.intervene(...).",
        "dogs": "Use model.add_dog(building) and dog.remove().",
    }
    _HARMLESS = frozenset(
        lever.kind for lever in Intervention.__subclasses__() if lever.__module__ == levers.__name__
    )

    def __init__(
        self,
        landscape: Landscape | str | PathLike[str] = "town",
        *,
        rng: RandomSource = None,
        replicate: int = 0,
        days: int | None = None,
        interventions: InterventionLike | Iterable[InterventionLike] | None = None,
        dog_class: "type[Dog] | None" = None,
        building_class: "type[Building] | None" = None,
        **kwargs: Any,  # Mesa 3.3's SolaraViz accepts no other name for these
    ) -> None:
        kwargs, rng = unpack_scenario(kwargs, rng)
        days = kwargs.pop("days", days)
        self.landscape = as_landscape(landscape)
        self.parameters = self._in_force = parameters_on(self.landscape, kwargs)
        self.replicate = whole_number("replicate", replicate, 0, MAX_REPLICATES)
        self.dog_class, self.building_class = dog_class, building_class
        world = World(self.landscape, self.parameters, seed_from(rng))
        self._outbreak = Outbreak(world, self.replicate)
        self._outbreak.agent_at = self._agent_at
        self._roster: Roster | None = None
        self._teams: list[Team] = []
        super().__init__(scheduler=self._outbreak.scheduler, seed=world.seed, days=days)
        if dog_class or building_class:  # their `__init__` may change the dogs, so it cannot wait for a look
            self.scheduler.at(0, self._current_roster).kind = None
        for intervention in as_interventions(interventions):
            self.intervene(intervention)
        self.datacollector = CountsCollector(self.counts)
        self.datacollector.collect(self)
        self._open(kwargs.get("preset"))

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {state}" for state, count in self._outbreak.counts().items())
        return f"<{type(self).__name__} on {self.landscape.title}, day {self.time:g}: {counts}>"

    def _repr_html_(self) -> str:
        heading = f"{self.landscape.title}, day {self.time:g}"
        return pd.DataFrame(self.counts, index=[heading]).to_html(
            formatters=["{:,}".format] * len(self.counts)
        )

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
        return case_layer(self._outbreak.records, self.landscape, self._in_force.start_date)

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

    def add_dog(
        self,
        building: "Building | int | tuple[float, float]",
        dog_type: DogType | str | None = None,
        state: State | str = State.SUSCEPTIBLE,
    ) -> "Dog":
        """Add a resident dog, by default of its building's type. Pups follow it as they do any other."""
        number, state = self._building_number(building), State(state)  # type: ignore[arg-type]
        if state == State.DEAD:
            raise InputError("A dog that is added is susceptible, vaccinated, exposed or rabid, not dead.")
        place = changes.add_dog(self._outbreak, number, None if dog_type is None else DogType(dog_type))  # type: ignore[arg-type]
        self._outbreak.set_state(place, state)
        return self._agent_at(place)

    def intervene(self, intervention: InterventionLike) -> None:
        """Add an intervention. If its day has passed, it starts as soon as the model is next advanced."""
        for checked in as_interventions(intervention):
            self._teams.append(Team(Plan(checked, self._outbreak.world), self._outbreak))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the cases so far, and who infected whom."""
        from rabies_agents.simulation.figures import draw_outbreak

        return draw_outbreak(self._case_table(), ax=self._draw_map(ax))

    def transmission_tree(self) -> "nx.DiGraph":
        """Who infected whom so far. Nodes are cases, with their rows; edges have `distance_m`."""
        return transmission_tree(self._case_table())

    def animate(
        self, path: str | PathLike[str] | None = None, *, frames: int = 60, seconds: int = 10
    ) -> "Animation":
        """The outbreak so far as a GIF, which plays in a notebook and is written to any `path`."""
        from rabies_agents.common.style import panels
        from rabies_agents.simulation.animation import animate

        frames, seconds = whole_number("frames", frames, 2, 500), whole_number("seconds", seconds, 1, 600)
        if path is not None and Path(path).suffix.lower() != ".gif":
            raise InputError(f"{path}: an animation is a GIF, so end its name with .gif.")
        if self.time == 0:
            raise InputError("Nothing has happened yet. Run the model first, as with model.run_until(365).")
        ax, start_date = self._draw_map(panels(size=(8, 6))[1]), self._in_force.start_date
        film = animate(
            self._case_table(), ax, days=self.time, frames=frames, seconds=seconds, start_date=start_date
        )
        if path is not None:
            try:
                Path(path).expanduser().write_bytes(film.gif)
            except OSError as error:
                raise InputError(
                    f"{path} cannot be written: {error.strerror}. Choose another place."
                ) from error
        return film

    def remove_all_agents(self) -> None:
        """Remove every agent, and with them every dog."""
        self._current_roster()
        super().remove_all_agents()

    @property
    def _has_imports(self) -> bool:
        return self._outbreak.world.terrain.rates.importation > 0

    def _change(self, name: str, value: Any) -> None:
        """Set a rate, or the routine coverage that the share of immune dogs moves towards."""
        outbreak, old = self._outbreak, self._in_force
        new = old.replace(**{name: value}, **({"r0": None} if name == "transmission_rate" else {}))
        if name.endswith("_rate"):
            changes.set_rate(outbreak, name.removesuffix("_rate"), getattr(new, name))
        else:
            outbreak.census()  # so that every dog has had the old coverage until now
            outbreak.world = outbreak.world.with_terrain(coverage=np.array(new.coverage_by_type, float))
            for kind in DogType:
                own = f"{kind}_coverage"
                if name == own or (name == "vaccination_coverage" and getattr(new, own) is None):
                    dogs_at(outbreak).of_type(kind).set_routine_coverage(new.coverage_by_type[kind])
        self.__dict__.pop(name, None)
        self._in_force = self._given["parameters"] = new
        if self.parameters is old:
            self.parameters = new

    def _why_idle(self, name: str, value: Any) -> str | None:
        advice = super()._why_idle(name, value)
        return f"{advice} In mid-run, set transmission_rate." if advice and name == "r0" else advice

    def _case_table(self) -> pd.DataFrame:
        return case_table(self._outbreak.records, self.landscape, self._in_force.start_date)

    def _draw_map(self, ax: "Axes | None") -> "Axes":
        from rabies_agents.simulation.figures import draw_barriers

        return draw_barriers(curve_on(self.landscape, self._in_force, "barriers"), ax=self.landscape.plot(ax))

    def _agent_at(self, dog: int) -> "Dog":
        return (self._roster or self._current_roster()).dog_at(dog)

    def _advance_time(self, until: float) -> None:
        super()._advance_time(until)
        if self._roster is not None:
            self._roster.update()

    def _current_roster(self) -> "Roster":
        if self._roster is None:
            from rabies_agents.model.roster import Roster  # mesa-geo takes seconds to import

            self._roster = Roster(self, self._outbreak)
            self.scheduler.at(int(self.time) + 1, self._roster.update, every_days=1).kind = None
        self._roster.update()
        return self._roster

    def _building_number(self, where: Any) -> int:
        if isinstance(where, Integral):
            return whole_number("building", where, 0, len(self.landscape) - 1)
        return where.number if hasattr(where, "number") else self.landscape.nearest_building(where)
