"""What a programme knows on a date, checked against its map: cases, campaigns and the model's parameters."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from rabies_agents.common.calendar import iso_date
from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.files.notes import note
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.case_list import CASE_COLUMNS, LEFT_OUT_COLUMNS, CaseList, typed
from rabies_agents.landscape.zones import zoned
from rabies_agents.simulation.setting import parameters_on, without_records
from rabies_agents.simulation.world import World
from rabies_agents.spread.history import immunity_by_area
from rabies_agents.studies.tracing.chains import Chains, chains_on
from rabies_agents.studies.tracing.ground import Floats
from rabies_agents.studies.tracing.kinship import Kinship
from rabies_agents.studies.tracing.links import Links
from rabies_agents.studies.tracing.sightings import Sightings

IMPORTATION_MEMORY_DAYS = 4 * 365.25
"""A case that is this old counts 1/e as much towards the rate of importation."""

_DAY = pd.Timedelta(days=1)
_IMMUNITY_EVERY_DAYS = 14
_FIRST_GAPS = 5


@dataclass(frozen=True, eq=False)
class Records:
    """The records as they stood on `as_of`, which is day 0 of `parameters`."""

    landscape: Landscape  # always with areas
    cases: CaseList  # all before `as_of`
    as_of: pd.Timestamp
    start: pd.Timestamp | None  # since when cases would have been listed, if that was stated
    parameters: Parameters
    preset: str
    given: frozenset[str]  # the parameters that the user set
    position_error_m: float | None
    seed: int

    @classmethod
    def read(
        cls,
        landscape: Landscape,
        cases: Any,
        keywords: Mapping[str, Any],
        *,
        seed: int,
        as_of: Any = None,
        position_error_m: float | None = None,
    ) -> Self:
        """Read what is given, or else what the landscape carries. The preset is endemic by default."""
        keywords = {name: value for name, value in keywords.items() if value is not None}
        keywords.setdefault("preset", "endemic")
        stated = without_records(keywords, landscape.defaults)
        _check(stated, keywords, position_error_m)
        last = last_day_before(as_of)
        end, listed = None if last is None else last + _DAY, _case_list(cases, landscape, last)
        landscape = zoned(landscape)
        start = None if stated.start_date is None else pd.Timestamp(stated.start_date)
        if end is None:
            end = _default_date(listed, start)
        elif start is not None and start > end and "start_date" in keywords:
            raise InputError(f"The records cannot begin on {start.date()}, after --as-of {end.date()}.")
        parameters = parameters_on(landscape, keywords | {"start_date": str(end.date())})
        parameters.refuse("A forecast or trace", "incubation", "infectious", "season", "barriers")
        if "detection_probability" not in keywords | dict(landscape.defaults):
            note(
                "assumed",
                f"Assumed that {parameters.detection_probability:.0%} of rabid dogs are reported. "
                "The answers depend on it: give your own share with --detection-probability.",
            )
        preset, given = keywords["preset"], frozenset(keywords)
        return cls(landscape, listed, end, start, parameters, preset, given, position_error_m, seed).on(end)

    def on(self, date: pd.Timestamp) -> Self:
        """The records as they stood on a date that is no later."""
        table, left_out = self.cases.table, self.cases.left_out
        if (later := table["date"] >= date).any():
            aside = pd.DataFrame({"row": table["row"][later], "reason": f"after {(date - _DAY).date()}"})
            left_out = pd.concat([left_out, aside] if len(left_out) else [aside], ignore_index=True)
        table = table[~later].sort_values(["date", "x", "y", "area", "row"], ignore_index=True)
        parameters = self.parameters.replace(start_date=str(date.date()))
        return replace(self, cases=CaseList(table, left_out), as_of=date, parameters=parameters)

    @cached_property
    def world(self) -> World:
        """The map on `as_of` with no rabies, and the rate of transmission for an R0 of 1."""
        quiet = {"r0": 1.0, "importation_rate": 0.0, "index_case": "none", "initial_cases": 0}
        return World(self.landscape, self.parameters.replace(**quiet), self.seed)

    @cached_property
    def chains(self) -> Chains:
        """How the engine spreads rabies there."""
        return chains_on(self.landscape, self.parameters, self.seed)

    @cached_property
    def sightings(self) -> Sightings:
        """The cases, as numbers."""
        return Sightings.of(self.cases.table, self.as_of, self.landscape, self.chains.usual_ground)

    @cached_property
    def watched_days(self) -> float:
        """For how long cases have been listed. With no start, that is a usual gap longer than the list."""
        days = -self.sightings.day
        if self.start is not None:
            return max((self.as_of - self.start) / _DAY, days.max(initial=0))
        if len(days) == 0:
            return 0.0
        gaps = -np.diff(days[: _FIRST_GAPS + 1])
        return float(days[0] + min(gaps.mean() if len(gaps) else 365, 365))

    def keywords(self) -> dict[str, Any]:
        """Parameters that repeat the work: those that are estimated are left unset."""
        estimated = {
            "r0",
            "transmission_rate",
            "importation_rate",
            "initial_cases",
            "index_case",
        } - self.given
        start = {"start_date": None if self.start is None else str(self.start.date())}
        values = self.parameters.to_keywords() | start | {"preset": self.preset}
        return {name: value for name, value in values.items() if name not in estimated and value is not None}

    def susceptible(self, days: Floats) -> Floats:
        """The susceptible share of the dogs as [zone, day], for days before `as_of`."""
        shares = 1 - immunity_by_area(self.world.population, self.parameters, np.minimum(days, -0.01))
        return np.vstack([shares, np.full(len(days), 1 - self.parameters.vaccination_coverage)])

    def links(self, days: float = math.inf) -> Links:
        """The likelihood of the cases of the last `days`."""
        watched, ground = min(self.watched_days, days), self.chains.usual_ground
        cases = self.sightings.take(self.sightings.day >= -watched)
        fortnights, fortnight = np.unique(cases.day // _IMMUNITY_EVERY_DAYS, return_inverse=True)
        shares = self.susceptible((fortnights + 0.5) * _IMMUNITY_EVERY_DAYS)
        shares = np.vstack([shares, ground.zone_dogs @ shares / ground.dogs.sum()])  # for cases with no place
        kinship = Kinship.of(self.chains, self.parameters.detection_probability)
        return Links(
            cases, shares[cases.zone, fortnight] + 1e-3, ground, kinship, watched, self.position_error_m
        )


def _check(parameters: Parameters, keywords: Mapping[str, Any], position_error_m: Any) -> None:
    if parameters.detection_probability == 0:
        raise InputError("With nothing reported, a list says nothing. Give --detection-probability above 0.")
    if keywords.get("index_case", "none") != "none" and parameters.index_case != "none":
        raise InputError("index_case has no use here, since the list says where rabies is. Leave it out.")
    is_number = isinstance(position_error_m, int | float | np.number) and not isinstance(
        position_error_m, bool
    )
    if position_error_m is not None and not (is_number and 0 <= position_error_m <= 1e5):
        raise InputError(
            f"{position_error_m!r} is not valid for --position-error-m: give 0 to 100,000 metres."
        )


def last_day_before(as_of: Any) -> pd.Timestamp | None:
    """The last date whose cases are used, if there is such a limit."""
    try:
        return None if as_of is None else pd.Timestamp(iso_date(as_of)) - _DAY
    except ValueError as error:
        raise InputError(f"{error} Correct --as-of.") from None


def _case_list(cases: Any, landscape: Landscape, until: pd.Timestamp | None) -> CaseList:
    if isinstance(cases, CaseList):
        return cases
    if cases is None and landscape.cases is not None:
        return landscape.cases
    if cases is None or (isinstance(cases, pd.DataFrame | list | tuple) and len(cases) == 0):
        return CaseList(
            *(typed(pd.DataFrame(columns=list(each)), each) for each in (CASE_COLUMNS, LEFT_OUT_COLUMNS))
        )
    from rabies_agents.landscape.records.cases import read_cases

    return read_cases(cases, landscape, until=until)


def _default_date(cases: CaseList, start: pd.Timestamp | None) -> pd.Timestamp:
    if len(cases):
        return cases.table["date"].max() + _DAY
    return max(pd.Timestamp(datetime.date.today()), start or pd.Timestamp.min)
