"""One run of the patch model as a Mesa model, to step through, watch and act on."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
import pandas as pd

from rabies_agents.common.kinds import DogEvent, Event, State
from rabies_agents.common.parameters import MAX_REPLICATES
from rabies_agents.common.runs import RandomSource, seed_from, whole_number
from rabies_agents.model.base import ScheduledModel, unpack_scenario
from rabies_agents.patches import events
from rabies_agents.patches.arrays import campaigns_of, disease_of, timetable_of
from rabies_agents.patches.network import PatchNetwork
from rabies_agents.patches.parameters import (
    Intervention,
    PatchCampaign,
    PatchCull,
    PatchParameters,
    PatchVaccination,
    campaigns_from,
)
from rabies_agents.patches.pranburi import network_or_example
from rabies_agents.simulation.scheduler import Happening, Scheduler

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Process:
    """The event loop as the scheduler drives it, and the one copy of the run's state."""

    events: tuple[Event | DogEvent, ...] = (*Event,)

    def __init__(self, network: PatchNetwork, parameters: PatchParameters, seed: int, replicate: int) -> None:
        self.timetable, self.disease = timetable_of(network), disease_of(network, parameters)
        self.run = events.new_outbreak(self.timetable)
        self.agents: list[PatchDog] = []
        events.start(self.run, self.timetable, self.disease, seed, replicate)

    @property
    def time(self) -> float:
        return float(self.run.status["time"][0])

    def advance(self, until: float, watched: int) -> "tuple[Event, PatchDog] | None":
        event, dog = events.advance(self.run, self.timetable, self.disease, float(until), watched)
        return None if dog == events.NOBODY else (Event(event), self.agents[dog])

    def upcoming(self, count: int, watched: int) -> list[Happening]:
        coming: list[Happening] = []
        for day, dog, _, _ in sorted(self.run.queue[: self.run.status["queued"][0]].tolist()):
            state, death_day = self.run.dogs["state"][dog], self.run.dogs["death_day"][dog]
            if state != events.REMOVED and len(coming) < count:
                kind = "onset" if state == events.EXPOSED else "death" if day == death_day else "contact"
                coming.append(Happening(kind, day, self.agents[dog]))
        return coming


class PatchDog(mesa.Agent):
    """A view of one dog. `number` is its row in `model.dogs`."""

    def __init__(self, model: "PatchModel", number: int) -> None:
        super().__init__(model)
        self.number = number
        self._process = model._process

    def __repr__(self) -> str:
        return f"<PatchDog {self.number} of patch {self.home}: {'removed' if self.removed else self.state}>"

    @property
    def home(self) -> str:
        """The patch that it lives in."""
        return self.model.network.names[self._process.timetable.home[self.number]]

    @property
    def patch(self) -> str:
        """The patch that it spends today in."""
        return self.model.network.names[
            events.patch_of(self._process.run, self._process.timetable, self.number)
        ]

    @property
    def state(self) -> State:
        """Its health. A removed dog is dead."""
        return State.DEAD if self.removed else State(self._process.run.dogs["state"][self.number])

    @property
    def removed(self) -> bool:
        """Whether a cull took it."""
        return bool(self._process.run.dogs["state"][self.number] == events.REMOVED)


class PatchModel(ScheduledModel):
    """Rabies in groups of dogs that visit each other (Komol et al. 2020), by default those of Pranburi.

    Other keywords are `PatchParameters`. The agents are `PatchDog`s, and listeners added with
    `model.scheduler.on` are given the dog concerned. `days` is an end for `run_model`.
    """

    _HARMLESS = ("campaign",)

    def __init__(
        self,
        network: PatchNetwork | None = None,
        *,
        interventions: Intervention | Iterable[Intervention] | None = None,
        rng: RandomSource = None,
        replicate: int = 0,
        days: int | None = None,
        **kwargs: Any,  # SolaraViz in Mesa 3.3 accepts no other name
    ) -> None:
        kwargs, rng = unpack_scenario(kwargs, rng)
        days = kwargs.pop("days", days)
        network, settings = network_or_example(network), PatchParameters.resolve(kwargs)
        seed, replicate = seed_from(rng), whole_number("replicate", replicate, 0, MAX_REPLICATES)
        self._process = _Process(network, settings, seed, replicate)
        super().__init__(
            scheduler=Scheduler(self._process, seed=seed, replicate=replicate), seed=seed, days=days
        )
        self.network, self.parameters, self.replicate = network, settings, replicate
        self._process.agents = [PatchDog(self, number) for number in range(network.dogs)]
        for campaign in campaigns_from(interventions):
            self.scheduler.at(campaign.day, self._prepare(campaign)).kind = "campaign"
        self.scheduler.run_until(0)
        self.datacollector = mesa.DataCollector({state: partial(_count, state) for state in events.STATES})
        self.datacollector.collect(self)
        self._open()

    def __repr__(self) -> str:
        counts = ", ".join(f"{count:,} {state}" for state, count in self.counts.items() if count)
        return f"<PatchModel {self.network.name}, day {self.time:g}: {counts}>"

    @property
    def counts(self) -> dict[str, int]:
        """The number of dogs in each state."""
        return dict(zip(events.STATES, self._process.run.totals.tolist(), strict=True))

    @property
    def daily(self) -> pd.DataFrame:
        """`counts` on each whole day so far."""
        return self.datacollector.get_model_vars_dataframe().reset_index(names="day")

    @property
    def dogs(self) -> pd.DataFrame:
        """Every dog's `home`, the `patch` that it spends today in, and its `state`."""
        run, timetable = self._process.run, self._process.timetable
        today = np.empty_like(timetable.home)
        events.locate(run, timetable, today)
        states = pd.Categorical.from_codes(run.dogs["state"].copy(), events.STATES)
        columns = {"home": self._named(timetable.home), "patch": self._named(today), "state": states}
        return pd.DataFrame(columns).rename_axis("dog")

    @property
    def cases(self) -> pd.DataFrame:
        """One row per infected dog, in order of infection: by whom, where and when."""
        dogs = np.flatnonzero(np.isfinite(self._process.run.dogs["infection_day"]))
        records = self._process.run.dogs[dogs]
        columns = {
            "dog": dogs,
            "source": pd.Series(records["source"], dtype="Int64").mask(records["source"] == events.NOBODY),
            "home": self._named(self._process.timetable.home[dogs]),
            "infected_in": self._named(records["infected_in"]),
            "infection_day": records["infection_day"],
            "onset_day": records["onset_day"],
            "death_day": np.where(records["state"] == events.DEAD, records["death_day"], np.nan),
        }
        return pd.DataFrame(columns).sort_values("infection_day", kind="stable", ignore_index=True)

    def vaccinate(self, coverage: float, *, patches: Any = None) -> int:
        """Vaccinate now each susceptible dog of some patches (or all) with this chance; count them."""
        return self._prepare(PatchVaccination(coverage=coverage, patches=patches))()

    def remove(self, coverage: float, *, patches: Any = None) -> int:
        """Remove now each living dog of some patches (or all) with this chance; count them."""
        return self._prepare(PatchCull(coverage=coverage, patches=patches))()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The epidemic so far."""
        from rabies_agents.patches.figures import draw_epidemic

        return draw_epidemic(self.daily, title=f"{self.network.name}: one run", ax=ax)

    def _prepare(self, campaign: PatchCampaign) -> "partial[int]":
        """The call that holds a campaign. Its patches are checked now."""
        _, (new_state,), (coverage,) = campaigns_of(self.network, [campaign])
        return partial(events.hold_campaign, self._process.run, self._process.timetable, new_state, coverage)

    def _named(self, patches: events.Integers) -> pd.Categorical:
        return pd.Categorical.from_codes(patches, self.network.names)


def _count(state: str, model: PatchModel) -> int:
    return model.counts[state]
