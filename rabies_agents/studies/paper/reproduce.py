"""The figures and numbers of the four papers behind the models, worked out again."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.runs import seed_from
from rabies_agents.jobs.runner import Progress
from rabies_agents.jobs.scenario import Scenario, ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape, as_landscape
from rabies_agents.studies.paper.published import REPORTED_CASES
from rabies_agents.studies.paper.result import PAPERS, Reproduction
from rabies_agents.studies.paper.songkhla import STEPS, reproduce_songkhla

Companion = Callable[[Path, int], pd.DataFrame]
"""Draws a companion paper's figures into a folder from a seed, and returns its numbers beside ours."""


def reproduce(
    papers: Sequence[str] = ("songkhla",),
    landscapes: Sequence[Landscape | str | PathLike[str]] = (),
    *,
    companions: Mapping[str, Companion] | None = None,
    scenario: ScenarioLike = None,
    reported_cases: float = REPORTED_CASES,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Reproduction:
    """Redraw some papers' figures, and set their numbers beside ours.

    Args:
        papers: Any of `PAPERS`, or "all". The other arguments, but for the seed, concern "songkhla".
        landscapes: Two to take the place of synthetic Hatyai and Tepha.
        companions: What redraws each paper other than "songkhla".
        scenario: Parameters, replicates and a seed.
        reported_cases: The local cases a year on the first landscape, to which Figure 4A is fitted.
        workers: The number of cores to use; all by default.
        progress: Called with the steps done and their total.
    """
    chosen, asked = choose_papers(papers), as_scenario(scenario)
    _check(chosen, landscapes, asked, reported_cases)
    seed, comparisons = seed_from(asked.seed), {}
    others, done = [paper for paper in chosen if paper != "songkhla"], count(1)
    total = len(others) + STEPS * ("songkhla" in chosen)

    def step() -> None:
        if progress is not None:
            progress(next(done), total)

    with TemporaryDirectory() as name:
        folder = Path(name)
        if "songkhla" in chosen:
            pair = [as_landscape(each) for each in landscapes or ("hatyai", "tepha")]
            comparisons["songkhla"] = reproduce_songkhla(
                folder, pair, asked.override(rng=seed), reported_cases, workers=workers, step=step
            )
        for paper in others:
            comparisons[paper] = (companions or {})[paper](folder, seed)
            step()
        files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    table = pd.concat(comparisons, names=["paper"]).reset_index("paper").reset_index(drop=True)
    return Reproduction(table, files, seed)


def choose_papers(papers: Sequence[str]) -> list[str]:
    """The papers asked for, each once and in the order of `PAPERS`."""
    names = {paper.strip().lower() for paper in papers}
    for name in sorted(names - {*PAPERS, "all"}):
        raise InputError(f"There is no paper {name!r}. {suggest(name, [*PAPERS, 'all'])}")
    return [paper for paper in PAPERS if names & {paper, "all"}]


def _check(papers: list[str], landscapes: Sequence[object], asked: Scenario, reported_cases: float) -> None:
    if len(landscapes) not in (0, 2):
        raise InputError(
            "The paper contrasts two districts, so give two landscapes, the one at higher risk first. "
            "Either may be a synthetic one: hatyai or tepha."
        )
    if "songkhla" not in papers and (landscapes or asked.parameters or asked.replicates):
        raise InputError(
            "Landscapes, parameters and replicates concern the songkhla paper only. "
            "To vary the other models, use: rabies-agents patches, or rabies-agents ode"
        )
    if asked.interventions or asked.landscape or asked.days not in (None, 365):
        raise InputError(
            "The paper's runs last 365 days on two landscapes, with no interventions. "
            "Leave the interventions, landscape and days out of the scenario."
        )
    if not 0 < reported_cases < 1e7:
        raise InputError(
            f"The reported cases a year must be above 0 and below 10 million, not {reported_cases:g}."
        )
