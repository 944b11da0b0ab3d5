"""How a saved result records its landscape and its experiment, so that it can be repeated and reopened."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rabies_agents.common.estimates import Estimate
from rabies_agents.common.parameters import Parameters
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape, example_landscape, read_landscape
from rabies_agents.landscape.synthetic import EXAMPLES

_LANDSCAPE_FILE = "landscape.gpkg"


def landscape_source(landscape: Landscape) -> str:
    """What a scenario file calls a landscape: its built-in name, or the file that it is saved in."""
    name = landscape.name.lower()
    built_in = landscape.synthetic and name in EXAMPLES
    if built_in and example_landscape(name).fingerprint == landscape.fingerprint:
        return name
    return _LANDSCAPE_FILE


def store_landscape(landscape: Landscape, folder: Path) -> dict[str, str]:
    """Save a landscape with a result, unless it is built in. Returns what `restore_landscape` needs."""
    source = landscape_source(landscape)
    if source == _LANDSCAPE_FILE:
        landscape.save(folder / source)
    return {"source": source, "title": landscape.title, "fingerprint": landscape.fingerprint}


def restore_landscape(stored: Mapping[str, str], folder: str | Path) -> Landscape:
    """The landscape of a saved result."""
    source = stored["source"]
    landscape = (
        example_landscape(source) if source in EXAMPLES else read_landscape(Path(folder) / _LANDSCAPE_FILE)
    )
    if landscape.fingerprint != stored["fingerprint"]:
        logging.getLogger(__name__).warning(
            "The landscape of %s has changed since it was saved, so its runs may not repeat.", folder
        )
    return landscape


def describe_experiment(experiment: Experiment) -> dict[str, Any]:
    """An experiment as the sections of a scenario file. `restore_experiment` takes them back."""
    return {
        "run": {"days": experiment.days, "replicates": experiment.replicates, "seed": experiment.seed},
        "parameters": experiment.parameters.to_keywords(),
        "interventions": [intervention.to_dict() for intervention in experiment.interventions],
    }


def restore_experiment(sections: Mapping[str, Any]) -> Experiment:
    """The experiment of a saved result."""
    interventions: Any = tuple(_Stored(fields) for fields in sections["interventions"])
    return Experiment(Parameters.resolve(sections["parameters"]), interventions, **sections["run"])


def experiment_toml(experiment: Experiment, landscape: Landscape) -> str:
    """The scenario file that repeats an experiment, from a folder that `store_landscape` has written to."""
    sections = describe_experiment(experiment)
    sections["run"] = {"landscape": landscape_source(landscape), **sections["run"]}
    return scenario_toml(**sections)


def store_experiment(experiment: Experiment, landscape: Landscape, folder: Path) -> dict[str, Any]:
    """Write scenario.toml and the landscape that it names. Returns the manifest's entries for both."""
    (folder / "scenario.toml").write_text(experiment_toml(experiment, landscape), encoding="utf-8")
    return {"landscape": store_landscape(landscape, folder), "scenario": describe_experiment(experiment)}


def restore_estimates(stored: Mapping[str, Mapping[str, float | None]]) -> dict[str, Estimate]:
    """Named estimates from a manifest, where NaN is written as null."""

    def number(value: float | None) -> float:
        return math.nan if value is None else value

    return {name: Estimate(*(number(each[key]) for key in Estimate._fields)) for name, each in stored.items()}


class _Stored(dict[str, Any]):
    """An intervention's fields. Its class may be the user's own, and is not needed until it runs again."""

    def to_dict(self) -> dict[str, Any]:
        return dict(self)
