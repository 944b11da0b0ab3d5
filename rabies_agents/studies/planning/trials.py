"""Visits tried out by the engine. A replicate has the same luck under every plan."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rabies_agents.common.calendar import dates_of
from rabies_agents.common.parameters import MAX_REPLICATES
from rabies_agents.control.costs import discount
from rabies_agents.jobs.runner import Progress
from rabies_agents.spread.sums import Floats
from rabies_agents.studies.planning.flows import area_of_buildings
from rabies_agents.studies.planning.limits import Calendar, Visits
from rabies_agents.studies.planning.prospects import Prospect

AS_WELL = 0.98
"""A rule that averts this share of what the best plan does is recommended instead, since it is simpler."""

_FEWEST_TO_CHOOSE = 50
_MODEL_ERROR = 0.06  # in the quick model's difference between two plans, as a share of what the better averts


class Trial(NamedTuple):
    """What came of some visits."""

    cases: Floats  # in each replicate
    discounted: Floats
    by_area: Floats  # the mean, with all that lies in no area last
    starts: pd.DataFrame


def choosing(replicates: int) -> range:
    """The replicates that choose a plan. No run of `simulate` or `forecast`, and no report, uses them."""
    return range(MAX_REPLICATES, MAX_REPLICATES + max(replicates // 2, _FEWEST_TO_CHOOSE))


def campaign_table(prospect: Prospect, calendar: Calendar, visits: Visits) -> pd.DataFrame:
    """The area, date and doses of each visit, by date. A week's visits are dated to its first day."""
    areas = np.tile(visits.order, len(calendar.rounds))
    days = np.repeat(calendar.rounds, len(visits.order)) + 7 * calendar.week_of(visits)[areas]
    names = np.array(prospect.landscape.area_names, dtype=object)
    dates = dates_of(days, str(prospect.parameters.start_date))
    return pd.DataFrame(
        {"area": pd.Series(names[areas], dtype=object), "date": dates, "doses": visits.doses[areas]}
    )


class Trials:
    """Runs plans one after another, never the same twice, and counts `total` runs for `progress`."""

    def __init__(
        self,
        prospect: Prospect,
        calendar: Calendar,
        where: Mapping[str, Any],
        progress: Progress | None,
        total: int,
    ) -> None:
        self._prospect, self._calendar, self._where = prospect, calendar, where
        self._progress, self._done, self._total = progress, 0, total
        self._known: dict[tuple[bytes, bytes, range], Trial] = {}
        self.advance(0)

    def advance(self, runs: int) -> None:
        """Count runs that were made, or turned out needless."""
        self._done += runs
        self._show(0)

    def run(self, visits: Visits, replicates: range) -> Trial:
        """Simulate some visits."""
        key = (visits.doses.tobytes(), self._calendar.week_of(visits).tobytes(), replicates)
        if key not in self._known:
            prospect, count = self._prospect, len(replicates)
            table = campaign_table(prospect, self._calendar, visits)
            runs = prospect.run(table, replicates, **self._where, progress=lambda done, _: self._show(done))
            area = area_of_buildings(prospect.population)[runs.building]
            self._known[key] = Trial(
                np.bincount(runs.row, minlength=count).astype(float),
                np.bincount(runs.row, discount(prospect.parameters, runs.day.astype(float)), count).astype(
                    float
                ),
                np.bincount(area, minlength=len(visits.doses) + 1) / count,
                runs.starts,
            )
        self.advance(len(replicates))
        return self._known[key]

    def _show(self, further: int) -> None:
        if self._progress is not None:
            self._progress(self._done + further, self._total)


def winner(expected: Floats, simulated: Floats, is_rule: Any) -> int:
    """The plan to recommend, from what each averts by the quick model and in the runs [plan, replicate].

    Each plan's difference from the model's favourite is a mean of both, weighted by their precision. By the
    runs alone, the luckiest of several worse plans would often win.
    """
    best = int(expected.argmax())
    if expected[best] <= 0 or simulated[best].mean() <= 0:
        shares = np.ones(len(expected))
    else:
        differences = (simulated - simulated[best]) / simulated[best].mean()
        trust = _MODEL_ERROR**2 / (_MODEL_ERROR**2 + differences.var(axis=1) / differences.shape[1])
        shares = trust * (1 + differences.mean(axis=1)) + (1 - trust) * expected / expected[best]
    good_rules = is_rule & (shares >= AS_WELL * shares.max())
    return int(np.where(good_rules, shares, -np.inf).argmax() if good_rules.any() else shares.argmax())
