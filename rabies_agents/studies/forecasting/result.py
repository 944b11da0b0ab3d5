"""The result of a forecast, and the folder that it is saved as."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.estimates import Estimate
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.jobs import storage
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.zones import zoned
from rabies_agents.studies.forecasting import words
from rabies_agents.studies.forecasting.backtest import scores, spread_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WINDOW_DAYS = 30
"""`Forecast.curve` counts the cases of this many days before each date."""

_TITLE_WIDTH = 48
_DARKEST = 0.3  # the least chance that the darkest colour stands for, so that a quiet map looks quiet
_TABLES = ("outcomes", "baseline", "areas", "curve", "backtest", "cases", "left_out")
_SPREADS = ("detected_cases", "total_cases", "incubating", "r0", "effective_r", "importation_rate")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The coming cases and the chance that rabies is gone, from `forecast`.

    Attributes:
        outcomes: A row for each run. Its `detected_cases` are those to be reported, by their day of onset.
        baseline: With interventions, the same runs without them; otherwise None.
        areas: For each area, the mean cases to be reported and the chance of any. A map with none has zones.
        curve: The cases reported in the 30 days before each date, as they were and as forecast.
        backtest: If asked for, a row for each earlier forecast, with what came; otherwise None.
        cases, left_out: The rows of the list that were used, and why each of the others was not.
    """

    KIND = "forecast"
    _LEGEND = "Low to high holds 90% of the runs."

    landscape: Landscape
    _experiment: Experiment
    outcomes: pd.DataFrame
    baseline: pd.DataFrame | None
    areas: pd.DataFrame
    curve: pd.DataFrame
    backtest: pd.DataFrame | None
    cases: pd.DataFrame
    left_out: pd.DataFrame
    _findings: dict[str, Any]
    _keywords: dict[str, Any]  # the parameters that repeat it

    @property
    def as_of(self) -> str:
        """The first day that is forecast."""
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
    def freedom_probability(self) -> float:
        """The chance that no dog is incubating or rabid on `as_of`."""
        return float(self._findings["freedom_probability"])

    @property
    def silence_days(self) -> int | None:
        """The further days with no report that bring that chance to 95%; None if five years would not."""
        return self._findings["silence_days"]

    def summary(self) -> pd.DataFrame:
        """The cases to come, the dogs now incubating and the rates, with the range of 90% of the runs."""
        found = self.to_dict()
        return pd.DataFrame([found[name] for name in _SPREADS], pd.Index(_SPREADS, name="outcome"))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the reported cases, and the fan of those to come."""
        from rabies_agents.studies.forecasting.figures import draw_fan

        title = textwrap.fill(f"Forecast for {self.landscape.title}", _TITLE_WIDTH)
        return self._titled(draw_fan(self.curve, WINDOW_DAYS, ax=ax), title)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each area's chance of a reported case."""
        from rabies_agents.common.maps import draw_areas

        return draw_areas(
            self.landscape.areas,
            self.areas["case_probability"],
            label="chance of a reported case",
            title=f"The {counted(self.days, 'day')} from {self.as_of}",
            percent=True,
            vmax=max(self.areas["case_probability"].max(), _DARKEST),
            credit=self.landscape.credit,
            ax=ax,
        )

    def plot_backtest(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the earlier forecasts with what came."""
        from rabies_agents.studies.forecasting.figures import draw_backtest

        if self.backtest is None:
            raise InputError("This forecast has no backtest. Make it again with --backtest.")
        return draw_backtest(self.backtest, self.days, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """What was run and what was found, as `summary.json` holds them."""
        found = {
            "landscape": self.landscape.title,
            "as_of": self.as_of,
            **storage.describe_experiment(self._experiment)["run"],
            "cases": len(self.cases),
            "left_out": len(self.left_out),
            "last_case": str(self.cases["date"].max().date()) if len(self.cases) else None,
            "detection_probability": self._experiment.parameters.detection_probability,
            **{name: spread_of(self.outcomes[name]) for name in _SPREADS[:2]},
            **self._findings,
            "estimated": [name for name in ("r0", "importation_rate") if name not in self._keywords],
        }
        if "transmission_rate" in self._keywords:
            found["estimated"].remove("r0")
        if self.baseline is not None:
            found["baseline"] = {name: spread_of(self.baseline[name]) for name in _SPREADS[:2]}
            found["cases_averted"] = Estimate.of_mean(
                self.baseline["total_cases"] - self.outcomes["total_cases"]
            )
        if self.backtest is not None:
            found["backtest"] = scores(self.backtest)
            found["backtest"]["verdict"] = words.verdict(found["backtest"])
        return found | {"caveats": words.caveats(found), "areas": self.areas.to_dict("records")}

    @property
    def _heading(self) -> str:
        runs = f"{self._experiment.replicates:,} runs"
        return f"{self.landscape.title}, {runs} of the {self.days:,} days from {self.as_of}, seed {self.seed}"

    @property
    def _caveats(self) -> Sequence[str]:
        found = self.to_dict()
        verdict = [found["backtest"]["verdict"]] if self.backtest is not None else []
        return [words.freedom(found), *verdict, *found["caveats"]]

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of
        from rabies_agents.studies.forecasting.report import report_page

        tables = {name: table for name in _TABLES if (table := getattr(self, name)) is not None}
        described = storage.describe_experiment(self._experiment)
        run = {"landscape": storage.landscape_source(self.landscape), **described["run"]}
        files: dict[str, Any] = {f"complete/{name}.parquet": table for name, table in tables.items()}
        for name, table in tables.items():
            files[f"{name.replace('_', '-')}.csv"] = table.reset_index() if table.index.name else table
        files |= {
            "summary.json": self.to_dict(),
            "scenario.toml": scenario_toml(
                run=run, parameters=self._keywords, interventions=described["interventions"]
            ),
            "forecast.png": figure_of(self.plot, self.plot_map, size=(12, 5)),
            "report.html": report_page(self),
        }
        write_files(folder, files)
        return {
            "landscape": storage.store_landscape(self.landscape, folder),
            "scenario": described,
            "keywords": self._keywords,
            "findings": self._findings,
            "tables": list(tables),
        }

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        tables: dict[str, Any] = dict.fromkeys(["baseline", "backtest"])
        tables |= {
            name: pd.read_parquet(folder / "complete" / f"{name}.parquet") for name in manifest["tables"]
        }
        return cls(
            zoned(storage.restore_landscape(manifest["landscape"], folder)),
            storage.restore_experiment(manifest["scenario"]),
            **tables,
            _findings=manifest["findings"],
            _keywords=manifest["keywords"],
        )
