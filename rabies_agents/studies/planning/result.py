"""A plan, and the folder that it is saved as."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from rabies_agents.common.estimates import Estimate
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.files.saving.tables import to_csv
from rabies_agents.jobs import storage
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.zones import zoned
from rabies_agents.studies.planning import words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SEARCH, BELOW_ONE = "search", "r_below_1"

_TABLES = ("campaigns", "areas", "outcomes", "curve", "alternatives")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """Where and when to vaccinate, from `plan`. Its estimates are of runs that had no part in choosing it.

    Attributes:
        campaigns: The area, date and doses of each visit, which `vaccinations=` reads.
        areas: Every area, with its doses in a round, and its mean rabid dogs without the plan and with it.
        outcomes: For each run, the rabid dogs with no plan, with this one and with each rule.
        curve: The rabid dogs that each budget averts, by the quick model.
        alternatives: The campaigns of each rule, and the cheapest found that bring R below 1.
    """

    KIND = "plan"
    _LEGEND = "Rabid dogs averted: means, with 95% intervals."

    landscape: Landscape
    _experiment: Experiment
    campaigns: pd.DataFrame
    areas: pd.DataFrame
    outcomes: pd.DataFrame
    curve: pd.DataFrame
    alternatives: pd.DataFrame
    _findings: dict[str, Any]
    _keywords: dict[str, Any]  # the parameters that run it

    @property
    def as_of(self) -> str:
        """The day on which it begins."""
        return str(self._experiment.parameters.start_date)

    @property
    def days(self) -> int:
        """How far it looks ahead."""
        return self._experiment.days

    @property
    def seed(self) -> int:
        """The seed that repeats it."""
        return self._experiment.seed

    @property
    def cost(self) -> float:
        """The money for all its visits and doses, undiscounted."""
        return float(self._findings["cost"])

    @property
    def recommended(self) -> str:
        """What to follow: "search", for what the search found, or the name of a rule that does as well."""
        return str(self.to_dict()["recommended"])

    @property
    def cases_averted(self) -> Estimate:
        """The rabid dogs that it averts."""
        return self._fewer("plan", "no_plan")

    @property
    def rules(self) -> dict[str, Estimate]:
        """The rabid dogs that each simple rule averts, with the same budget and limits."""
        return {name: self._fewer(name, "no_plan") for name in self._findings["rule_costs"]}

    def summary(self) -> pd.DataFrame:
        """The rabid dogs that the plan and each rule avert, and their costs."""
        estimates = {"plan": self.cases_averted, **self.rules}
        table = pd.DataFrame(estimates.values(), pd.Index(estimates, name="cases_averted"))
        return table.assign(cost=[self.cost, *self._findings["rule_costs"].values()])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map of the visits."""
        from rabies_agents.studies.planning.figures import draw_visits

        return draw_visits(self.landscape, self.areas, f"Plan for {self.landscape.title}", ax=ax)

    def plot_curve(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the rabid dogs averted against the budget."""
        from rabies_agents.studies.planning.figures import draw_curve

        return draw_curve(self.curve, self.to_dict(), ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """What was asked and what was found, as `summary.json` holds them."""
        visited = self.areas.set_index("name").loc[self.campaigns["area"].unique()]
        visited["doses"] *= self._findings["rounds"]
        found = {
            "landscape": self.landscape.title,
            "as_of": self.as_of,
            **storage.describe_experiment(self._experiment)["run"],
            "dose_cost": self._experiment.parameters.dose_cost,
            "discount_rate": self._experiment.parameters.discount_rate,
            **self._findings,
            "visits": len(self.campaigns),
            "doses": int(self.campaigns["doses"].sum()),
            "cases_without_plan": Estimate.of_mean(self.outcomes["no_plan"], floor=0),
            "cases_with_plan": Estimate.of_mean(self.outcomes["plan"], floor=0),
            "cases_averted": self.cases_averted,
            **{name: Estimate.of_mean(self.outcomes[name]) for name in ("deaths_averted", "treatment_saved")},
            "rules": self.rules,
            "gain_over_rules": {name: self._fewer("plan", name) for name in self.rules},
        }
        found["recommended"] = words.recommended(found)
        areas = visited.rename_axis("name").reset_index().to_dict("records")
        return found | {"recommendation": words.recommendation(found), "areas": areas}

    def _fewer(self, under: str, than: str) -> Estimate:
        return Estimate.of_mean(self.outcomes[than] - self.outcomes[under])

    @property
    def _heading(self) -> str:
        runs = f"{self._experiment.replicates:,} runs of {self.days:,} days from {self.as_of}"
        return f"{words.outlay(self.to_dict())} in {self.landscape.title}; {runs}, seed {self.seed}"

    @property
    def _caveats(self) -> Sequence[str]:
        found = self.to_dict()
        return [found["recommendation"], words.threshold(found), *words.caveats(found)]

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of
        from rabies_agents.studies.planning.report import report_page

        described = storage.describe_experiment(self._experiment)
        run = {"landscape": storage.landscape_source(self.landscape), **described["run"]}
        files: dict[str, Any] = {f"complete/{name}.parquet": getattr(self, name) for name in _TABLES}
        for name, table in self.alternatives.groupby("plan"):
            files[f"alternatives/{str(name).replace('_', '-')}.csv"] = _csv(table.drop(columns="plan"))
        files |= {
            "plan.csv": plan_csv(self),
            "areas.csv": self.areas,
            "outcomes.csv": self.outcomes.reset_index(),
            "budget-curve.csv": self.curve,
            "summary.json": self.to_dict(),
            "scenario.toml": scenario_toml(
                run=run, parameters=self._keywords, interventions=described["interventions"]
            ),
            "plan.gpkg": {"areas": self.landscape.areas[["geometry"]].join(self.areas)},
            "map.png": figure_of(self.plot, size=(8, 7)),
            "budget-curve.png": figure_of(self.plot_curve, size=(7, 4.5)),
            "report.html": report_page(self),
        }
        write_files(folder, files)
        stored = storage.store_landscape(self.landscape, folder)
        return {
            "landscape": stored,
            "scenario": described,
            "keywords": self._keywords,
            "findings": self._findings,
        }

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        tables = {name: pd.read_parquet(folder / "complete" / f"{name}.parquet") for name in _TABLES}
        return cls(
            zoned(storage.restore_landscape(manifest["landscape"], folder)),
            storage.restore_experiment(manifest["scenario"]),
            **tables,
            _findings=manifest["findings"],
            _keywords=manifest["keywords"],
        )


def plan_csv(plan: Plan) -> bytes:
    """The file that `--vaccinations` reads."""
    return _csv(plan.campaigns)


def _csv(campaigns: pd.DataFrame) -> bytes:
    return to_csv(campaigns.assign(date=campaigns["date"].dt.strftime("%Y-%m-%d")))
