"""`rabies-agents run`."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.landscapes import LandscapeSource, takes_landscape
from rabies_agents.cli.printing import number, print_table, say

if TYPE_CHECKING:
    from rabies_agents.studies.ensemble.result import Ensemble

app = typer.Typer()

_FAR_BELOW_ONE = 0.6
_ALWAYS = {
    "secondary_infection_probability": "Chance that the first rabid dog infects another",
    "local_cases": "Rabid dogs infected locally",
    "imported_cases": "Rabid dogs that came from outside",
    "elimination_probability": "Chance that no local spread is left at the end",
    "people_bitten": "People bitten by rabid dogs",
    "human_deaths": "Human deaths",
}
_IF_ANY = {
    "doses": "Vaccine doses, besides routine ones",
    "dogs_removed": "Dogs culled",
    "dogs_sterilized": "Dogs sterilized",
    "dogs_confined": "Dogs confined",
    "cost_of_control": "Cost of control, US$",
}


@app.command()
@takes_landscape
@takes_groups()
def run(
    *,
    source: LandscapeSource,
    settings: Settings,
    summary_only: Annotated[
        bool, typer.Option("--summary-only", help="Keep no cases, so that memory stays flat.")
    ] = False,
    job: Job,
) -> None:
    """Simulate outbreaks many times, and save a summary, the cases, a curve and a map.

    With no LANDSCAPE it runs on synthetic Hatyai. `rabies-agents parameters` lists what --set takes.
    """
    from rabies_agents.landscape.population import draw_population
    from rabies_agents.spread.numbers import reproduction_numbers
    from rabies_agents.studies.ensemble.simulate import simulate

    asked, folder = settings.asked(), job.choose_folder("run")
    landscape = source.load(default=asked.landscape or "hatyai")
    with job.running("Simulating") as keywords:
        runs = simulate(
            landscape, scenario=settings.asked_on(landscape, source), summary_only=summary_only, **keywords
        )
    numbers = reproduction_numbers(draw_population(landscape, runs.parameters, runs.seed), runs.parameters)
    closing = (
        f"Early in an outbreak, each rabid dog infects {number(numbers.effective_r)} others (R), "
        f"or {number(numbers.r0)} with none vaccinated (R0).\n"
        f"Tables, figures and the scenario that repeats this are in {folder}"
    )
    job.show(runs, _print_summary, closing, r0=numbers.r0, effective_r=numbers.effective_r)
    if numbers.effective_r < _FAR_BELOW_ONE:
        logging.getLogger(__name__).warning(
            "R is %s, far below 1, so outbreaks die out quickly here. If rabies does spread in this place, "
            "give its R0 (such as --set r0=2.5), or estimate the rate with: rabies-agents fit",
            number(numbers.effective_r),
        )


def _print_summary(runs: "Ensemble") -> None:
    estimates = runs.estimates
    labels = dict(_ALWAYS)
    if runs.parameters.index_case == "none":
        del labels["secondary_infection_probability"]
    if estimates["detected_cases"] != estimates["total_cases"]:
        labels["detected_cases"] = "Rabid dogs detected"
    labels |= {name: label for name, label in _IF_ANY.items() if estimates[name].mean > 0}

    def row(name: str) -> tuple[str, str, str]:
        show = "{:.1%}".format if name.endswith("probability") else number
        mean, low, high = map(show, estimates[name])
        return labels[name], mean, f"{low} to {high}" if low != "-" else "-"

    say()
    say(f"Landscape: {runs.landscape.title}, {len(runs.landscape):,} buildings, {runs.dogs:,} dogs")
    if not runs.landscape.synthetic:
        said = runs.to_dict()
        median = said["road_distance_median_m"]
        roads = "" if median is None else f", a median of {median:,.1f} m from a road"
        say(f"Map: {said['buildings_read']:,} buildings read{roads} (details: rabies-agents inspect)")
    say(f"Runs: {runs.replicates:,} of {runs.days:,} days each, seed {runs.seed}")
    print_table(["In one run", "Average", "95% interval"], map(row, labels))
    if runs.replicates > 1:
        low, high = runs.outcomes["local_cases"].quantile([0.025, 0.975], interpolation="nearest")
        say("The intervals say how well the averages are known. More replicates narrow them.")
        say(f"Single runs differ far more: 95% of them had {low:,} to {high:,} rabid dogs infected locally.")
