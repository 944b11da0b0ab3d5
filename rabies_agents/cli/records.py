"""The options with which `forecast`, `trace` and `plan` take a programme's records."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from rabies_agents.cli.groups import Settings
from rabies_agents.cli.landscapes import LandscapeSource

_Cases = Annotated[
    str | None,
    typer.Option("--cases", metavar="FILE", help="A list of rabid dogs.", show_default="the landscape's own"),
]
_AsOf = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="YYYY-MM-DD",
        help="Use the cases before this date, and take the list to be complete until then.",
        show_default="the day after the last case",
    ),
]
_Detection = Annotated[
    float | None,
    typer.Option(
        "--detection-probability", metavar="SHARE", help="The share of rabid dogs that is reported."
    ),
]
_PositionError = Annotated[
    float | None,
    typer.Option(
        "--position-error-m",
        metavar="METRES",
        help="Standard deviation of the error in each coordinate of the cases.",
        show_default="estimated",
    ),
]


@dataclass
class Surveillance:
    """The cases so far, and how well they were recorded."""

    cases: _Cases = None
    as_of: _AsOf = None
    detection_probability: _Detection = None
    position_error_m: _PositionError = None

    def read(self, source: LandscapeSource, settings: Settings) -> dict[str, Any]:
        """Read the map and the records. Returns the keywords that those studies share."""
        from rabies_agents.landscape.zones import zoned
        from rabies_agents.studies.tracing.records import last_day_before

        until = last_day_before(self.as_of)
        landscape = source.load(default=settings.asked().landscape or (None if self.cases else "district"))
        stated = (
            {}
            if self.detection_probability is None
            else {"detection_probability": self.detection_probability}
        )
        return {
            "landscape": landscape,
            "cases": None if self.cases is None else source.cases(self.cases, landscape, until=until),
            "as_of": self.as_of,
            "position_error_m": self.position_error_m,
            "scenario": settings.asked_on(zoned(landscape), source).override(stated),
        }
