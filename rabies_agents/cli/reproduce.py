"""`rabies-agents reproduce`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rabies_agents.cli.groups import Job, Settings, takes_groups
from rabies_agents.cli.printing import number, print_table, progress_bar
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    from rabies_agents.landscape import Landscape
    from rabies_agents.studies.paper.reproduce import Companion
    from rabies_agents.studies.paper.result import Reproduction

app = typer.Typer()

_Landscapes = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FIRST SECOND]",
        help="Two landscapes to take the place of synthetic Hatyai and Tepha.",
        show_default=False,
    ),
]
_Papers = Annotated[
    list[str] | None,
    typer.Option(
        "--paper",
        metavar="NAME",
        help="songkhla (Sararat et al.), pranburi, sarawak, dhaka or all. Repeat for more.",
        show_default="songkhla",
    ),
]
_Roads = Annotated[
    list[str] | None,
    typer.Option(
        "--roads", metavar="FILE", help="A layer of roads: once for both landscapes, or once for each."
    ),
]
_Crs = Annotated[
    list[str] | None,
    typer.Option("--crs", metavar="CRS", help="The CRS of files that state none: once, or once for each."),
]
_Reported = Annotated[
    float, typer.Option("--reported-cases", help="Local cases a year on the first landscape, for Figure 4A.")
]


@app.command()
@takes_groups(without=["days", "cluster", "start_date", "vaccinations"])
def reproduce(
    *,
    landscapes: _Landscapes = None,
    papers: _Papers = None,
    roads: _Roads = None,
    crs: _Crs = None,
    reported_cases: _Reported = 8.8,
    settings: Settings,
    job: Job,
) -> None:
    """Redraw a paper's figures, and set its numbers beside ours.

    By default: Figures 3 to 6 and S2 to S7 of Sararat et al. (2022), on two synthetic districts.
    """
    from rabies_agents.studies.paper import reproduce as paper

    chosen = paper.choose_papers(papers or ["songkhla"])
    asked, folder = settings.asked(), job.choose_folder("reproduce")
    pair = _read(landscapes or [], roads=roads or [], crs=crs or [])
    with progress_bar("Reproducing") as progress:
        result = paper.reproduce(
            chosen,
            pair,
            companions=_companions(),
            scenario=asked,
            reported_cases=reported_cases,
            workers=job.workers,
            progress=progress,
        )
    job.save(result)
    closing = (
        f"Seed {result.seed}. {len(result.figures)} figures, and notes on these numbers, are in {folder}"
    )
    if pair:
        first, second = (landscape.title for landscape in pair)
        closing = (
            f"The published numbers are Hatyai's beside {first}, and Tepha's beside {second}.\n{closing}"
        )
    job.show(result, _print_comparison, closing)


def _companions() -> dict[str, "Companion"]:
    from rabies_agents.ode.papers import reproduce_dhaka, reproduce_sarawak
    from rabies_agents.patches.paper import reproduce_pranburi

    return {
        "pranburi": lambda folder, seed: reproduce_pranburi(folder, rng=seed),
        "sarawak": lambda folder, seed: reproduce_sarawak(folder),
        "dhaka": lambda folder, seed: reproduce_dhaka(folder),
    }


def _read(sources: list[str], **repeated: list[str]) -> list["Landscape"]:
    """The landscapes. An option's values go to the files among them: one for all, or one each."""
    from rabies_agents.landscape import as_landscape
    from rabies_agents.landscape.synthetic import EXAMPLES

    files = [position for position, source in enumerate(sources) if source.lower() not in EXAMPLES]
    keywords: list[dict[str, str]] = [{} for _ in sources]
    for name, values in repeated.items():
        if len(values) > len(files):
            raise InputError(
                f"There are more --{name} options than landscape files. Give at most one for each."
            )
        for position, value in zip(files, values * len(files), strict=False):
            keywords[position][name] = value
    return [as_landscape(source, **given) for source, given in zip(sources, keywords, strict=True)]


def _print_comparison(result: "Reproduction") -> None:
    from rabies_agents.studies.paper.result import PAPERS

    for paper, table in result.summary().groupby("paper", sort=False):
        rows = [(row.quantity, number(row.published), number(row.ours)) for row in table.itertuples()]
        print_table([PAPERS[paper], "Published", "Ours"], rows)
