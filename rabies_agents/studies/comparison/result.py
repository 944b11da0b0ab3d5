"""The result of comparing scenarios, and the folder that it is saved as."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
import tomli_w

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.estimates import Estimate
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.jobs import storage
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.studies.comparison.headlines import headline_rows
from rabies_agents.studies.comparison.tally import PairedTally

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FLATTERED = (
    "These runs use the paper's law of spread, which flatters culling: it has rabies fall in step with the "
    'number of dogs, and in the field it does not. The fair test of a cull is preset="endemic".'
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Scenarios that were run on shared random numbers, from `compare`. The baseline always comes first.

    Attributes:
        estimates: For each scenario's name, each outcome's mean and the 95% interval for that mean.
        curves: The mean new cases of each scenario in each period, and the share of runs eliminated by then.
        outcomes: One row for each of the first 1,000 runs of each scenario.
    """

    KIND = "comparison"
    _LEGEND = "Means, with 95% intervals."

    landscape: Landscape
    _experiments: dict[str, Experiment]
    estimates: dict[str, dict[str, Estimate]]
    curves: pd.DataFrame
    outcomes: pd.DataFrame

    @classmethod
    def of_tallies(cls, landscape: Landscape, tallies: Mapping[str, PairedTally]) -> Self:
        """The result of the finished runs."""
        curves = pd.concat({name: tally.curve() for name, tally in tallies.items()}, names=["scenario"])
        return cls(
            landscape,
            {name: tally.experiment for name, tally in tallies.items()},
            {name: tally.estimates() for name, tally in tallies.items()},
            curves.reset_index("scenario").reset_index(drop=True),
            pd.concat({name: tally.outcomes() for name, tally in tallies.items()}, names=["scenario"]),
        )

    def _table(self) -> str:
        rows = headline_rows(self.estimates)
        cells = [[" ".join(cell) for cell in row] for row in rows.values()]
        return pd.DataFrame(cells, list(rows), list(self.estimates)).to_html()

    @property
    def _heading(self) -> str:
        others = ", ".join(list(self.estimates)[1:])
        return (
            f"{others} against {self.baseline} on {self.landscape.title}, "
            f"{self.replicates:,} runs of {self.days:,} days each, seed {self.seed}"
        )

    @property
    def _caveats(self) -> list[str]:
        culls = (
            self.estimates[name]["dogs_removed"].mean > 0
            or any(measure.to_dict()["kind"] == "cull" for measure in each.interventions)
            for name, each in self._experiments.items()
            if each.parameters.law == "density"
        )
        return [_FLATTERED] if any(culls) else []

    @property
    def baseline(self) -> str:
        """The name of the scenario that the others are measured against."""
        return next(iter(self.estimates))

    @property
    def days(self) -> int:
        """The length of a run."""
        return self._experiments[self.baseline].days

    @property
    def replicates(self) -> int:
        """The number of runs of each scenario."""
        return self._experiments[self.baseline].replicates

    @property
    def seed(self) -> int:
        """The seed that all scenarios share."""
        return self._experiments[self.baseline].seed

    def summary(self, outcome: str | None = None) -> pd.DataFrame:
        """A tidy table: a row for each scenario and outcome, with the mean and its 95% interval."""
        known = self.estimates[self.baseline]
        if outcome is not None and outcome not in known:
            raise InputError(f"There is no outcome {outcome!r}. {suggest(outcome, known)}")
        rows = [
            (scenario, name, *estimate)
            for scenario, estimates in self.estimates.items()
            for name, estimate in estimates.items()
            if outcome in (None, name)
        ]
        return pd.DataFrame(rows, columns=["scenario", "outcome", *Estimate._fields])

    def plot(self, ax: "Axes | None" = None, *, outcome: str = "cases_averted") -> "Axes":
        """Draw an outcome of each scenario, with its interval."""
        from rabies_agents.studies.comparison.figures import draw_estimates

        return self._titled(draw_estimates(self.summary(outcome), ax=ax), self._title)

    def plot_curves(self, ax: "Axes | None" = None, *, cumulative: bool = True) -> "Axes":
        """Draw each scenario's rabid dogs over time."""
        from rabies_agents.studies.comparison.figures import draw_cases

        return self._titled(draw_cases(self.curves, cumulative=cumulative, ax=ax), self._title)

    def to_dict(self) -> dict[str, Any]:
        """What was run, and each scenario's estimates, as `summary.json` holds them."""
        return {
            "landscape": self.landscape.title,
            "days": self.days,
            "replicates": self.replicates,
            "seed": self.seed,
            "baseline": self.baseline,
            "discount_rate": self._experiments[self.baseline].parameters.discount_rate,
            "scenarios": [{"name": name, **estimates} for name, estimates in self.estimates.items()],
        }

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.studies.comparison.figures import overview

        files = {
            "complete/curves.parquet": self.curves,
            "complete/outcomes.parquet": self.outcomes,
            "summary.json": self.to_dict(),
            "summary.csv": self.summary(),
            "epidemic-curves.csv": self.curves,
            "outcomes.csv": self.outcomes.reset_index(),
            "comparison.png": overview(self.summary(), self.curves, title=self._title),
        }
        for number, (name, experiment) in enumerate(self._experiments.items()):
            text = tomli_w.dumps({"name": name}) + storage.experiment_toml(experiment, self.landscape)
            files[f"scenario-{number}.toml" if number else "baseline.toml"] = text
        write_files(folder, files)
        scenarios = [self._stored(name) for name in self.estimates]
        return {"scenarios": scenarios, "landscape": storage.store_landscape(self.landscape, folder)}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        stored = {each["name"]: each for each in manifest["scenarios"]}
        return cls(
            storage.restore_landscape(manifest["landscape"], folder),
            {name: storage.restore_experiment(each["scenario"]) for name, each in stored.items()},
            {name: _restore_estimates(each["estimates"]) for name, each in stored.items()},
            *(pd.read_parquet(folder / "complete" / f"{name}.parquet") for name in ("curves", "outcomes")),
        )

    @property
    def _title(self) -> str:
        return f"{self.replicates:,} runs of {self.days:,} days on {self.landscape.title}"

    def _stored(self, name: str) -> dict[str, Any]:
        scenario = storage.describe_experiment(self._experiments[name])
        return {"name": name, "scenario": scenario, "estimates": self.estimates[name]}


def _restore_estimates(stored: Mapping[str, Any]) -> dict[str, Estimate]:
    """JSON has no infinity, so an open end of the ratio's interval was written as null."""
    estimates = storage.restore_estimates(stored)
    mean, low, high = estimates["cost_per_death_averted"]
    if not math.isnan(mean + estimates["deaths_averted"].low):
        ends = (-math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high)
        estimates["cost_per_death_averted"] = Estimate(mean, *ends)
    return estimates
