"""The scenario that the app opens with: what was asked for, and otherwise an outbreak worth watching."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from rabies_agents.common.parameters import Parameters
from rabies_agents.control.intervention import Intervention
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World
from rabies_agents.spread.numbers import reproduction_numbers

_RATES = ("transmission_rate", "r0")
_LOWEST_R, _TEACHING_R = 1.5, 2.0
_MILESTONES = {20: 3, 60: 12, 120: 40}  # by each day, the dogs infected in an outbreak that has taken off
_MOST_SEEDS = 40
_MOST_BUILDINGS_TRIED = 2_000_000  # each seed draws the dogs of every building again


@dataclass(frozen=True, eq=False)
class Opening:
    """Where the sliders and the seed start on one landscape."""

    landscape: Landscape
    asked: Scenario
    parameters: Parameters  # with a transmission rate and no r0, so that R0 follows the other sliders
    seed: int
    note: str = ""  # what was chosen for the user, and why

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """Those that were asked for, which the page lists and does not change."""
        return self.asked.interventions

    def portable(self) -> Scenario:
        """What was asked for, without all that belongs to this landscape alone."""
        local = (
            *_RATES,
            "range_scale",
            *(() if isinstance(self.parameters.index_case, str) else ["index_case"]),
        )
        return Scenario(
            parameters={name: value for name, value in self.asked.parameters.items() if name not in local},
            interventions=tuple(each for each in self.interventions if each.centre is each.area is None),
        )


def opening(landscape: Landscape, asked: Scenario) -> Opening:
    """Fill in a scenario. A rate or a seed that it gives is never changed."""
    parameters, note = Parameters.resolve(asked.parameters, landscape.defaults), ""
    rate_is_open = parameters.r0 is None and not any(
        name in {**asked.parameters, **landscape.defaults} for name in _RATES
    )
    if rate_is_open:
        parameters, note = _lively(landscape, parameters, asked.seed or 1)
    seed = _first_to_take_off(landscape, parameters) if asked.seed is None else asked.seed
    rate = World(landscape, parameters, seed).transmission_rate
    return Opening(landscape, asked, parameters.replace(transmission_rate=rate, r0=None), seed, note)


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
