"""The scenarios of a comparison: their names, their baseline, and the run that they share."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError, blaming, suggest
from rabies_agents.common.runs import RandomSource
from rabies_agents.control import Release
from rabies_agents.jobs.scenario import Experiment, Scenario, as_scenario
from rabies_agents.landscape import Landscape

_NO_CONTROL = "no control"
_MOST_SCENARIOS = 50


def line_up(
    scenarios: Any,
    baseline: Any,
    parameters: Mapping[str, Any],
    landscape: object,
    *,
    days: int | None,
    replicates: int | None,
    rng: RandomSource,
) -> list[Scenario]:
    """The arguments of `compare` as scenarios that differ only in what is compared. The baseline is first."""
    shared = Scenario().override(parameters, days=days, replicates=replicates, rng=rng)
    listed = _with_baseline(named_scenarios(scenarios), baseline)
    _check_names([scenario.name for scenario in listed])
    run = {key: getattr(shared, key) for key in ("days", "replicates", "seed")}
    run = {key: agreed(listed, key) if value is None else value for key, value in run.items()}
    run["landscape"] = agreed(listed, "landscape") if landscape is None else None
    return [replace(scenario.override(parameters), **run) for scenario in listed]


def named_scenarios(given: Any) -> list[Scenario]:
    """Scenarios from a dictionary of names, or from files, which name themselves."""
    if isinstance(given, Mapping):
        listed = [_scenario(value, str(name)) for name, value in given.items()]
    else:
        files = [given] if isinstance(given, str) or not isinstance(given, Iterable) else _listed(given)
        listed = [as_scenario(file) for file in files if isinstance(file, Scenario | str | PathLike)]
        listed = listed if len(listed) == len(files) else []
    if not listed:
        raise InputError(
            "Give the scenarios to compare: a list of files, or a name for each, as in "
            '{"campaign": ra.VaccinationCampaign(day=30, coverage=0.7)}.'
        )
    if len(listed) > _MOST_SCENARIOS:
        raise InputError(f"That is {len(listed)} scenarios, and the limit is {_MOST_SCENARIOS}. Try a sweep.")
    return listed


def agreed(scenarios: list[Scenario], key: str) -> Any:
    """The value under [run] that the scenarios share, or None if none of them gives it."""
    said: dict[Any, str] = {}
    for scenario in scenarios:
        if (value := getattr(scenario, key)) is not None:
            said.setdefault(value.resolve() if isinstance(value, Path) else value, scenario.name)
    if len(said) > 1:
        (one, first), (other, second) = list(said.items())[:2]
        raise InputError(
            f"'{first}' has {key} = {one} and '{second}' has {key} = {other}, but a comparison needs one. "
            f"Make the files agree, or give the {key} yourself, which overrides them."
        )
    return next(iter(said), None)


def experiments_on(
    landscape: Landscape, scenarios: list[Scenario], seed: int | None
) -> dict[str, Experiment]:
    """The scenarios on one seed. Those that give no start date take the earliest of the others'."""
    first = scenarios[0].on(landscape, fallback_seed=seed)
    usual, experiments = scenarios[0].parameters.get("vaccinations"), {scenarios[0].name: first}
    for each in scenarios[1:]:
        shares = usual is not None and _alike(each.parameters.get("vaccinations"), usual)
        start = each.parameters.get("start_date") or first.parameters.start_date
        read = {"vaccinations": first.parameters.vaccinations, "start_date": start}  # once, and with one note
        experiments[each.name] = each.override(read if shares else {}).on(landscape, fallback_seed=first.seed)
    undated = [each for each in scenarios if not each.parameters.get("start_date")]
    starts = {name: date for name, each in experiments.items() if (date := each.parameters.start_date)}
    given = starts.keys() - {each.name for each in undated}
    for each in undated if starts else ():
        read = {"vaccinations": experiments[each.name].parameters.vaccinations}
        dated = each.override({**read, "start_date": min(starts[name] for name in given or starts)})
        experiments[each.name] = dated.on(landscape, fallback_seed=first.seed)
    return experiments


def changed_parameters(experiment: Experiment, baseline: Experiment) -> dict[str, tuple[Any, Any]]:
    """The parameters in which a scenario differs from the baseline: its value, and the baseline's."""
    pairs = {name: (value, getattr(baseline.parameters, name)) for name, value in experiment.parameters}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def warn_of_mixed_changes(experiments: Mapping[str, Experiment]) -> None:
    """Say when control would get the credit for a change of parameters, which is easily overlooked."""
    baseline = next(iter(experiments.values()))
    for name, experiment in experiments.items():
        changed = changed_parameters(experiment, baseline)
        if changed and experiment.interventions != baseline.interventions:
            logging.getLogger(__name__).warning(
                "'%s' differs from the baseline in %s as well as in its interventions, and its results "
                "include that. To compare the interventions alone, give every scenario the same parameters.",
                *(name, ", ".join(changed)),
            )


def _listed(given: Any) -> list[Any]:
    try:
        return list(given)
    except TypeError:  # an intervention refuses
        return [given]


def _scenario(given: Any, name: str) -> Scenario:
    is_mapping = isinstance(given, Mapping) and "kind" not in given
    with blaming(f"Scenario '{name}'"):
        if is_mapping or isinstance(given, Scenario | str | PathLike):
            return replace(as_scenario(given), name=name)
        return Scenario(name, interventions=given)


def _with_baseline(scenarios: list[Scenario], baseline: Any) -> list[Scenario]:
    names = [scenario.name for scenario in scenarios]
    if baseline is None:
        chosen = _no_control(scenarios)
    elif isinstance(baseline, str) and baseline in names:
        chosen = scenarios[names.index(baseline)]
    elif isinstance(baseline, str) and not Path(baseline).suffix and not Path(baseline).is_file():
        raise InputError(
            f"The baseline '{baseline}' is neither a scenario nor a file. {suggest(baseline, names)}"
        )
    elif isinstance(baseline, str | PathLike):
        chosen = as_scenario(baseline)
        chosen = next((scenario for scenario in scenarios if scenario == chosen), chosen)
    else:
        chosen = _scenario(baseline, "baseline")
    others = [scenario for scenario in scenarios if scenario is not chosen]
    if not others:
        raise InputError(f"'{chosen.name}' is the baseline, so there is nothing to compare. Add a scenario.")
    return [chosen, *others]


def _no_control(scenarios: list[Scenario]) -> Scenario:
    """The parameters and released dogs that all scenarios share. It may be one of them already."""
    first, *others = scenarios
    label = "baseline" if any(each.name == _NO_CONTROL for each in scenarios) else _NO_CONTROL
    releases = tuple(
        each
        for each in first.interventions
        if isinstance(each, Release) and all(each in other.interventions for other in others)
    )
    if not others and first.interventions == releases:  # its campaigns, or else its parameters, are compared
        kept = {name: value for name, value in first.parameters.items() if name != "vaccinations"}
        return Scenario(label, kept if "vaccinations" in first.parameters else {}, releases)
    shared = {
        name: value
        for name, value in first.parameters.items()
        if all(name in other.parameters and _alike(other.parameters[name], value) for other in others)
    }
    same = (
        each for each in scenarios if each.interventions == releases and len(each.parameters) == len(shared)
    )
    return next(same, Scenario(label, shared, releases))


def _alike(one: Any, other: Any) -> bool:
    """Whether two parameters are equal, though they may be tables of campaigns, or lists of those."""
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_alike, one, other))
    tables = hasattr(one, "equals"), hasattr(other, "equals")
    return all(tables) and one.equals(other) if any(tables) else bool(one == other)


def _check_names(names: list[str]) -> None:
    for name in names:
        if not name.strip():
            raise InputError("A scenario's name is empty. Give it one.")
        if names.count(name) > 1:
            raise InputError(
                f"Two scenarios are called '{name}'. Rename one; a file's first line can be name = \"...\""
            )
