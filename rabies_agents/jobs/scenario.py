"""A scenario: the parameters and interventions of the spatial model, and how to run it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError, blaming
from rabies_agents.common.parameters import Parameters, overlay
from rabies_agents.common.runs import RandomSource, check_days, check_replicates, seed_from
from rabies_agents.control.areas import is_file_name
from rabies_agents.control.intervention import Intervention, as_interventions
from rabies_agents.files.scenarios import read_scenario_file
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.landscape.synthetic import EXAMPLES
from rabies_agents.simulation.setting import names_a_file, parameters_on, without_records

DEFAULT_DAYS = 365
DEFAULT_REPLICATES = 1000
_CALENDAR = ("start_date", "vaccinations")  # parameters that may stand under [run] too


@dataclass(frozen=True)
class Scenario:
    """What a scenario file says. Whatever it leaves out is None or absent."""

    name: str = "baseline"
    parameters: Mapping[str, Any] = field(default_factory=dict)
    interventions: tuple[Intervention, ...] = ()
    landscape: str | Path | None = None
    days: int | None = None
    replicates: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "interventions", as_interventions(self.interventions))
        without_records({"law": "bites"} | dict(self.parameters))  # the law may come from the landscape

    def override(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        interventions: Any = None,
        days: int | None = None,
        replicates: int | None = None,
        rng: RandomSource = None,
    ) -> "Scenario":
        """This scenario with some values replaced, and further interventions added."""
        return replace(
            self,
            parameters=overlay(self.parameters, parameters or {}),
            interventions=self.interventions + as_interventions(interventions),
            days=self.days if days is None else check_days(days),
            replicates=self.replicates if replicates is None else check_replicates(replicates),
            seed=self.seed if rng is None else seed_from(rng),
        )

    def choose_landscape(self, given: Landscape | str | PathLike[str] | None) -> Landscape:
        """The landscape given, or else the scenario's own, or else the teaching town."""
        return as_landscape((self.landscape or "town") if given is None else given)

    def on(self, landscape: Landscape, *, fallback_seed: int | None = None) -> "Experiment":
        """Fill in all that is left out: from the landscape's defaults, the model's, and a random seed."""
        return Experiment(
            parameters=parameters_on(landscape, self.parameters),
            interventions=self.interventions,
            days=self.days or DEFAULT_DAYS,
            replicates=self.replicates or DEFAULT_REPLICATES,
            seed=seed_from(fallback_seed) if self.seed is None else self.seed,
        )


@dataclass(frozen=True)
class Experiment:
    """A scenario with nothing left open. With a landscape, it fixes every case of every replicate."""

    parameters: Parameters
    interventions: tuple[Intervention, ...]
    days: int
    replicates: int
    seed: int


ScenarioLike = Scenario | Mapping[str, Any] | str | PathLike[str] | None


def as_scenario(given: ScenarioLike) -> Scenario:
    """A scenario from a file's path, or from a mapping of parameters and, optionally, `interventions`."""
    if given is None or isinstance(given, Scenario):
        return given or Scenario()
    if isinstance(given, Mapping):
        parameters = dict(given)
        return Scenario(interventions=parameters.pop("interventions", ()), parameters=parameters)
    if isinstance(given, str | PathLike):
        return read_scenario(given)
    raise InputError(
        f"{given!r} is not a scenario. Give a file, or a dictionary of parameters and interventions."
    )


def read_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Paths in it are relative to the file."""
    path = Path(path)
    file = read_scenario_file(path, run_keys=("landscape", "days", "replicates", "seed", *_CALENDAR))
    landscape = file.run.get("landscape")
    if landscape is not None and str(landscape).lower() not in EXAMPLES:
        landscape = path.parent / str(landscape)
    interventions: Any = [
        {**item, "area": path.parent / item["area"]} if is_file_name(item.get("area"), path.parent) else item
        for item in file.interventions
    ]
    parameters = {name: file.run[name] for name in _CALENDAR if name in file.run} | file.parameters
    sources = parameters.get("vaccinations")
    if isinstance(sources, list) or (isinstance(sources, str) and "\n" not in sources and sources != "none"):
        parameters["vaccinations"] = [
            path.parent / str(each) for each in (sources if isinstance(sources, list) else [sources])
        ]
    if names_a_file(parameters.get("barriers")):
        parameters["barriers"] = path.parent / parameters["barriers"]
    with blaming(path):
        scenario = Scenario(file.name or path.stem, parameters, interventions, landscape)
        return scenario.override(
            days=file.run.get("days"), replicates=file.run.get("replicates"), rng=file.run.get("seed")
        )
