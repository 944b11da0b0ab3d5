"""`rabies-agents cross-k`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rabies_agents.cli import options
from rabies_agents.cli.groups import Job, takes_groups
from rabies_agents.cli.printing import number, print_table, progress_bar, say
from rabies_agents.cli.table_options import Reading
from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    from rabies_agents.clustering.result import CrossK

app = typer.Typer()

_M2_PER_KM2 = 1e6


@app.command("cross-k")
@takes_groups(without=["cluster", "date_order"])
def cross_k(
    *,
    from_points: Annotated[
        str, typer.Argument(metavar="FROM", help="A table or layer of points, such as rabies cases.")
    ],
    to_points: Annotated[
        str | None,
        typer.Argument(
            metavar="[TO]", help="The points they may gather around.", show_default="the other rows of FROM"
        ),
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Polygons of the area that was searched, or town, hatyai or tepha.",
            show_default="the points' convex hull",
        ),
    ] = None,
    radii: Annotated[
        str | None,
        typer.Option(
            metavar="250,500", help="Distances in metres.", show_default="up to a quarter of the window"
        ),
    ] = None,
    null: Annotated[
        str,
        typer.Option(
            metavar="csr|labelling",
            help="What chance means: FROM scattered anywhere (csr), or the two sets shuffled (labelling).",
        ),
    ] = "csr",
    simulations: Annotated[int, typer.Option(help="Number of patterns simulated by chance.")] = 999,
    from_where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Take only such rows of FROM. Repeatable."),
    ] = None,
    to_where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Take only such rows of TO. Repeatable.")
    ] = None,
    seed: options.Seed = None,
    job: Job,
    reading: Reading,
) -> None:
    """Test whether one set of points clusters around another, and at what distances."""
    from rabies_agents.clustering.cross_k import cross_k

    folder = job.choose_folder("cross-k")
    with progress_bar("Simulating") as progress:
        result = cross_k(
            from_points,
            to_points,
            window=window,
            radii=radii,
            null=null,
            simulations=simulations,
            from_where=_parse_conditions("--from-where", from_where),
            to_where=_parse_conditions("--to-where", to_where),
            rng=seed,
            workers=job.workers,
            progress=progress,
            **reading.keywords(),
        )
    job.save(result)
    job.show(result, _print_summary, f"Seed {result.seed}. The whole table and the figures are in {folder}")


def _parse_conditions(flag: str, conditions: list[str] | None) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for condition in conditions or []:
        column, equals, value = condition.partition("=")
        if not (column.strip() and equals):
            raise InputError(f"{flag} {condition}: write COLUMN=VALUE, such as {flag} owner=known.")
        values.setdefault(column.strip(), []).append(value)
    return values


def _print_summary(result: "CrossK") -> None:
    def row(radius_m: float, *cells: float) -> list[str]:
        k, expected, low, high = (number(area / _M2_PER_KM2) for area in cells)
        return [f"{radius_m:,.10g}", k, expected, f"{low} to {high}"]

    rows = [[*row(*cells), pattern] for *cells, pattern in result.summary().itertuples()]
    print_table(["Distance (m)", "K (km2)", "By chance", "Range of simulations", ""], rows, left=0)
    say(repr(result))
