"""Options that come together. A group is a dataclass, and a command takes it as one parameter.

@app.command()
@takes_groups(without=["days"])
def study(settings: Settings, job: Job) -> None: ...
"""

import functools
import inspect
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rabies_agents.cli import options
from rabies_agents.cli.jobs import long_job, scenario_from
from rabies_agents.cli.landscapes import LandscapeSource
from rabies_agents.cli.printing import print_json, say

if TYPE_CHECKING:
    from rabies_agents.jobs.scenario import Scenario
    from rabies_agents.landscape import Landscape

Command = Callable[..., None]

_Preset = Annotated[
    str | None,
    typer.Option(
        "--preset", metavar="NAME", help="paper, field, or endemic: rabies as it behaves in the field."
    ),
]
_StartDate = Annotated[
    str | None, typer.Option("--start-date", metavar="YYYY-MM-DD", help="The date of day 0.")
]
_Vaccinations = Annotated[
    list[str] | None,
    typer.Option(
        "--vaccinations", metavar="FILE", help="A table of campaigns by area and date. Repeat for more."
    ),
]


def takes_groups(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Expand each group among a command's parameters into its options, but those named in `without`."""

    def expand(command: Command) -> Command:
        groups, parameters = {}, []
        for name, own in inspect.signature(command).parameters.items():
            if is_dataclass(own.annotation) and own.annotation is not LandscapeSource:
                group: Any = own.annotation
                members = [
                    each for each in inspect.signature(group).parameters.values() if each.name not in without
                ]
                groups[name] = group, [member.name for member in members]
                parameters += members
            else:
                parameters.append(own)

        @functools.wraps(command)
        def expanded(**typed: Any) -> None:
            filled = {
                name: group(**{key: typed.pop(key) for key in keys}) for name, (group, keys) in groups.items()
            }
            command(**filled, **typed)

        keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
        expanded.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
        return expanded

    return expand


@dataclass
class Settings:
    """What the spatial model is to run."""

    scenario: options.ScenarioPath = None
    assignments: options.Assignments = None
    days: options.Days = None
    replicates: options.Replicates = None
    seed: options.Seed = None
    preset: _Preset = None
    start_date: _StartDate = None
    vaccinations: _Vaccinations = None

    def asked(self) -> "Scenario":
        """The scenario file, if any, with the other options laid over it."""
        named = {name: getattr(self, name) for name in ("preset", "start_date", "vaccinations")}
        asked = scenario_from(self.scenario, self.assignments, self.days, self.replicates, self.seed)
        return asked.override({name: value for name, value in named.items() if value})

    def asked_on(self, landscape: "Landscape", source: LandscapeSource) -> "Scenario":
        """The same, with --vaccinations read as the user said that the landscape's files are to be read."""
        from rabies_agents.simulation.setting import campaigns_as_text

        if not self.vaccinations:
            return self.asked()
        return self.asked().override(
            {"vaccinations": campaigns_as_text(source.vaccinations(self.vaccinations, landscape))}
        )


@dataclass
class Output:
    """Where a result goes, and how it is printed."""

    out: options.Out = None
    overwrite: options.Overwrite = False
    json: options.Json = False

    def choose_folder(self, stem: str) -> Path:
        """Settle the `folder`, before any work is done."""
        self.folder = options.choose_folder(self.out, stem, overwrite=self.overwrite)
        return self.folder

    def save(self, result: Any) -> None:
        """Save a result that did not save itself."""
        result.save(self.folder, overwrite=self.overwrite)

    def show(self, result: Any, print_summary: Callable[[Any], None], closing: str, **more: Any) -> None:
        """Print the summary and a closing line; or as JSON, with `more`."""
        if self.json:
            print_json({**result.to_dict(), **more, "folder": self.folder})
        else:
            print_summary(result)
            say(closing)


@dataclass
class Job(Output):
    """The same for long work, which may run on a cluster and resume."""

    workers: options.Workers = None
    cluster: options.Cluster = None

    @contextmanager
    def running(self, description: str) -> Iterator[dict[str, Any]]:
        """Show progress, and yield the keywords that `simulate` and the other jobs share."""
        with long_job(description, self.folder) as progress:
            where = {"workers": self.workers, "cluster": self.cluster}
            yield {**where, "out": self.folder, "overwrite": self.overwrite, "progress": progress}
