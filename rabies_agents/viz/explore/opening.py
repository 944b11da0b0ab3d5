"""The scenario that the app opens with: what was asked for, and otherwise an outbreak worth watching."""

import datetime
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rabies_agents.common.calendar import iso_date
from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.control.intervention import Intervention
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.setting import parameters_on
from rabies_agents.simulation.world import World
from rabies_agents.spread.numbers import reproduction_numbers

PRESET_OF = {"density": "paper", "bites": "endemic"}  # for each law

_RATES = ("transmission_rate", "r0")
_OF_BITES = Parameters(law="bites").to_keywords().keys() - Parameters().to_keywords().keys()
_LOWEST_R, _TEACHING_R = 1.5, 2.0
_MILESTONES = {20: 3, 60: 12, 120: 40}  # by each day, the dogs infected in an outbreak that has taken off
_MOST_SEEDS = 40
_MOST_BUILDINGS_TRIED = 2_000_000  # each seed draws the dogs of every building again
_ENDEMIC_CASES = 20


@dataclass(frozen=True, eq=False)
class Opening:
    """Where the sliders and the seed start on one landscape."""

    landscape: Landscape
    asked: Scenario
    parameters: Parameters  # with a transmission rate and no r0, so that R0 follows the other sliders
    seed: int
    heading: str = ""
    note: str = ""  # what was chosen for the user, and why
    records: Mapping[str, Any] = field(default_factory=dict)  # `as_of` and `position_error_m`, as given

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """Those that were asked for, which the page lists and does not change."""
        return self.asked.interventions

    @property
    def as_of(self) -> str:
        """The date that a forecast starts from, until the user chooses another."""
        return _as_of(self.landscape, self.records)

    def portable(self) -> Scenario:
        """What was asked for, without all that belongs to this landscape alone."""
        given = self.asked.parameters
        local = {*_RATES, "range_scale", "start_date", "vaccinations"}
        local |= set() if isinstance(self.parameters.index_case, str) else {"index_case"}
        local |= set() if given.keys() & {"preset", "law"} else _OF_BITES
        return Scenario(
            parameters={name: value for name, value in given.items() if name not in local},
            interventions=tuple(
                each
                for each in self.interventions
                if each.centre is each.area is None and str not in (type(each.day), type(each.until_day))
            ),
            replicates=self.asked.replicates,
        )

    def under(self, law: str) -> "Opening":
        """The same landscape and scenario under the other law, with that law's own preset and rate."""
        tied = {*_RATES, *_OF_BITES, "law"}
        given = {name: value for name, value in self.asked.parameters.items() if name not in tied}
        given["preset"] = PRESET_OF[law]
        return _filled(self.landscape, self.asked, given, self.records, law_was_asked=False)


def opening(landscape: Landscape, asked: Scenario, *, uploaded: bool = False, **records: Any) -> Opening:
    """Fill in a scenario. A law, a rate or a seed that it gives is never changed.

    Otherwise a real map that was uploaded, or that has records, starts endemic.
    """
    stated = {**landscape.defaults, **asked.parameters}.keys() & {"preset", "law", "transmission_rate"}
    endemic = not stated and not landscape.synthetic and (uploaded or _has_records(landscape, asked))
    given = {**asked.parameters, **({"preset": "endemic"} if endemic else {})}
    records = {name: value for name, value in records.items() if value is not None}
    return _filled(landscape, asked, given, records, law_was_asked=not endemic)


def _filled(
    landscape: Landscape,
    asked: Scenario,
    given: dict[str, Any],
    records: Mapping[str, Any],
    law_was_asked: bool,
) -> Opening:
    stated = {**landscape.defaults, **given}
    if stated.get("start_date") is None and (records or _has_records(landscape, asked)):
        given["start_date"] = _as_of(landscape, records)
    parameters, heading, note, seed = parameters_on(landscape, given), "", "", asked.seed
    if given.get("vaccinations") is not None:  # so that its files are read once
        asked = asked.override({"vaccinations": parameters.vaccinations})
    if parameters.law == "bites":
        if (seed is None or not law_was_asked) and not stated.keys() & {"initial_cases", "index_case"}:
            parameters = parameters.replace(initial_cases=_ENDEMIC_CASES)
            heading = f"It starts with {_ENDEMIC_CASES} infected dogs"
            note = "They are placed at random, as something to watch. Forecast starts from your own cases."
        seed = 1 if seed is None else seed
    else:
        if parameters.r0 is None and not stated.keys() & set(_RATES):
            parameters, note = _lively(landscape, parameters, seed or 1)
            heading = note and "Transmission is raised, for teaching"
        seed = _first_to_take_off(landscape, parameters) if seed is None else seed
    world = World(landscape, parameters, seed)
    reproduction_numbers(world.population, parameters)  # it is slow only the first time, which is here
    parameters = parameters.replace(transmission_rate=world.transmission_rate, r0=None)
    return Opening(landscape, asked, parameters, seed, heading, note, records)


def _has_records(landscape: Landscape, asked: Scenario) -> bool:
    return any(
        each is not None
        for each in (landscape.cases, landscape.vaccinations, asked.parameters.get("vaccinations"))
    )


def _as_of(landscape: Landscape, records: Mapping[str, Any]) -> str:
    if "as_of" in records:
        try:
            return iso_date(records["as_of"])
        except ValueError as error:
            raise InputError(f"{error} Correct --as-of.") from None
    if landscape.cases is None or not len(landscape.cases):
        return datetime.date.today().isoformat()
    return iso_date(landscape.cases.table["date"].max() + datetime.timedelta(days=1))


def _lively(landscape: Landscape, parameters: Parameters, seed: int) -> tuple[Parameters, str]:
    """Raise the default transmission rate where it would leave nothing to watch. Coverage plays no part."""
    usual = Parameters.resolve({"preset": "paper"}, landscape.defaults)
    r = reproduction_numbers(draw_population(landscape, usual, seed), usual).effective_r
    if not 1e-6 < r < _LOWEST_R:
        return parameters, ""
    rate = float(f"{usual.transmission_rate * _TEACHING_R / r:.2g}")
    old, new = (np.format_float_positional(value) for value in (usual.transmission_rate, rate))
    note = (
        f"The default transmission rate, {old} a day, gives R = {r:.2g} here, and little to watch. "
        f"The slider starts at {new} instead: a value for teaching, not an estimate."
    )
    return parameters.replace(transmission_rate=rate), note


def _first_to_take_off(landscape: Landscape, parameters: Parameters) -> int:
    """The lowest seed whose outbreak takes off, or else the one of those tried that gets furthest."""
    progress = {}
    for seed in range(1, 1 + min(_MOST_SEEDS, 1 + _MOST_BUILDINGS_TRIED // len(landscape))):
        shares = []
        with closing(Outbreak(World(landscape, parameters, seed))) as outbreak:
            for day, infected in _MILESTONES.items():
                outbreak.scheduler.run_until(day)
                shares.append(len(outbreak.records) / infected)
        if min(shares) >= 1:
            return seed
        progress[seed] = sum(min(share, 1) for share in shares)
    return max(progress, key=lambda seed: progress[seed])
