"""The result of many runs of one scenario, and the folder that it is saved as."""

import logging
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.calendar import dates_of
from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.estimates import Estimate
from rabies_agents.common.runs import whole_number
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.jobs import storage
from rabies_agents.jobs.batches import BY_AREA, CURVES, OUTCOMES, period_edges
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.jobs.tally import estimate_table
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.cases import CaseRecords, case_layer, case_table, records_from_table
from rabies_agents.spread.history import dogs_by_area, immunity_by_area

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes

    from rabies_agents.model.model import RabiesModel

_ROWS_FOR_PEOPLE = 250_000  # in the CSV and GeoPackage files, which spreadsheets and QGIS must open
_WHOLE_NUMBERS = [name for name in OUTCOMES[: OUTCOMES.index("people_bitten")] if name != "elimination_day"]
_AREA_LABELS = {
    "expected_cases": "Rabid dogs, mean of the runs",
    "detected_cases": "Rabid dogs detected, mean of the runs",
    "case_probability": "Chance of any rabid dog",
    "dogs": "Dogs at the start",
    "immunity_at_start": "Share immune at the start",
    "immunity_at_end": "Share immune at the end",
}


class Ensemble(Result):
    """Many runs of one scenario, from `simulate`.

    Attributes:
        landscape, parameters, days, replicates, seed: What was run.
        estimates: Each outcome's mean over the runs, with the 95% interval for that mean.
        curve: The mean number of new cases in each period.
    """

    KIND = "ensemble"
    _LEGEND = "Means, with 95% intervals."

    def __init__(
        self,
        landscape: Landscape,
        experiment: Experiment,
        *,
        estimates: dict[str, Estimate],
        curve: pd.DataFrame,
        by_area: pd.DataFrame,
        sample: NDArray[np.int64],
        outcomes: NDArray[np.float64],
        records: CaseRecords | None,
    ) -> None:
        self.landscape, self.estimates, self.curve = landscape, estimates, curve
        self._by_area = by_area
        self.parameters, self.seed = experiment.parameters, experiment.seed
        self.days, self.replicates = experiment.days, experiment.replicates
        self._experiment, self._sample, self._outcomes, self._records = experiment, sample, outcomes, records

    def _table(self) -> str:
        table = self.summary()
        shown = table[(table["mean"] > 0) | (table.index == "local_cases")]
        return shown.to_html(float_format="{:,.4g}".format)

    @property
    def _heading(self) -> str:
        since = f" from {self.parameters.start_date}" if self.parameters.start_date else ""
        runs = f"{self.replicates:,} runs of {self.days:,} days{since}"
        return f"{runs} on {self.landscape.title}, seed {self.seed}"

    @cached_property
    def dogs(self) -> int:
        """The number of dogs on day 0."""
        return int(draw_population(self.landscape, self.parameters, self.seed).dogs.sum())

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """One row for each run; with `summary_only`, for the first 1,000."""
        table = pd.DataFrame(self._outcomes, columns=OUTCOMES).rename_axis("replicate")
        return table.astype({name: int for name in _WHOLE_NUMBERS if table[name].notna().all()})

    @cached_property
    def cases(self) -> "gpd.GeoDataFrame":
        """One row for each infected dog of each run, with its source."""
        return case_layer(self._kept_records(), self.landscape, self.parameters.start_date)

    @cached_property
    def areas(self) -> "gpd.GeoDataFrame":
        """For each named area: its dogs and immunity, its rabid dogs in a run, and the chance of any."""
        areas = self.landscape.areas
        if areas.empty:
            return areas.join(self._by_area)
        population = draw_population(self.landscape, self.parameters, self.seed)
        areas["dogs"] = np.rint(dogs_by_area(population, self.parameters, 0)[:, 0]).astype(int)
        areas[["immunity_at_start", "immunity_at_end"]] = immunity_by_area(
            population, self.parameters, [0, self.days]
        )
        return areas.join(self._by_area)

    def summary(self) -> pd.DataFrame:
        """Each outcome's mean over the runs, with the 95% interval for that mean."""
        return estimate_table(self.estimates)

    def model(self, replicate: int = 0) -> "RabiesModel":
        """One of the runs as a Mesa model on day 0, to step through and look into."""
        from rabies_agents.model.model import RabiesModel

        return RabiesModel(
            self.landscape,
            rng=self.seed,
            replicate=whole_number("replicate", replicate, 0, self.replicates - 1),
            interventions=self._experiment.interventions,
            **self.parameters.to_keywords(),
        )

    def plot(self, ax: "Axes | None" = None, *, cumulative: bool = False) -> "Axes":
        """Draw the epidemic curve, with the spread between runs."""
        from rabies_agents.simulation.figures import draw_curve

        ax = draw_curve(self.curve, self._sample, cumulative=cumulative, ax=ax)
        return self._titled(ax, f"{self.replicates:,} runs on {self.landscape.title}")

    def plot_map(self, ax: "Axes | None" = None, *, replicate: int | None = None) -> "Axes":
        """Map where the cases of all runs fall; or one run, with who infected whom."""
        from rabies_agents.simulation.figures import draw_case_density, draw_outbreak

        records, landscape = self._kept_records(), self.landscape
        ax = landscape.plot(ax)
        if replicate is None:
            buildings = records["building"][~np.isnan(records["onset_day"])]
            draw_case_density(landscape.x[buildings], landscape.y[buildings], runs=self.replicates, ax=ax)
            return self._titled(ax, f"All {self.replicates:,} runs on {landscape.title}")
        chosen = records["replicate"] == whole_number("replicate", replicate, 0, self.replicates - 1)
        draw_outbreak(case_table(records[chosen], landscape), ax=ax)
        return self._titled(ax, f"Replicate {replicate} on {landscape.title}")

    def plot_areas(self, ax: "Axes | None" = None, *, column: str = "expected_cases") -> "Axes":
        """Map the named areas, coloured by one of the columns of `areas`."""
        from rabies_agents.common.maps import draw_areas

        if not self.landscape.area_names:
            raise InputError(f"{self.landscape.title} has no named areas. Read it with --areas.")
        if column not in _AREA_LABELS:
            raise InputError(f"There is no column {column!r} to map. {suggest(column, _AREA_LABELS)}")
        title = f"{self.replicates:,} runs on {self.landscape.title}"
        options: dict[str, Any] = {
            "label": _AREA_LABELS[column],
            "title": title,
            "credit": self.landscape.credit,
        }
        percent = column.startswith(("immunity", "case_probability"))
        return draw_areas(self.areas, self.areas[column], percent=percent, ax=ax, **options)

    def to_dict(self) -> dict[str, Any]:
        """What was run and its estimates, as `summary.json` holds them."""
        return {
            "landscape": self.landscape.title,
            "buildings": len(self.landscape),
            "buildings_read": self.landscape.report.get("buildings_read", len(self.landscape)),
            "road_distance_median_m": self.landscape.road_distance_median_m,
            "dogs": self.dogs,
            "days": self.days,
            "replicates": self.replicates,
            "seed": self.seed,
            **({"start_date": self.parameters.start_date} if self.parameters.start_date else {}),
            **self.estimates,
            **({"areas": self._area_table().to_dict("records")} if self.landscape.area_names else {}),
        }

    def _write(self, folder: Path) -> dict[str, Any]:
        write_files(folder, self._run_files())
        if self.landscape.area_names:
            write_files(folder, self._area_files())
        if self._records is not None:
            write_files(folder, self._case_files(self._records))
        return {
            "estimates": self.estimates,
            **storage.store_experiment(self._experiment, self.landscape, folder),
        }

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        def table(name: str) -> pd.DataFrame:
            return pd.read_parquet(folder / "complete" / f"{name}.parquet")

        return cls(
            storage.restore_landscape(manifest["landscape"], folder),
            storage.restore_experiment(manifest["scenario"]),
            estimates=storage.restore_estimates(manifest["estimates"]),
            curve=table("curve"),
            by_area=table("areas") if "areas.csv" in manifest["files"] else pd.DataFrame(columns=BY_AREA),
            sample=table("sample").to_numpy(),
            outcomes=table("outcomes")[list(OUTCOMES)].to_numpy(float),
            records=records_from_table(table("cases")) if "cases.csv" in manifest["files"] else None,
        )

    def _kept_records(self) -> CaseRecords:
        if self._records is None:
            raise InputError(
                "These runs were made with summary_only, so they kept no cases. "
                "Run them again without it, or look into one of them with .model(replicate)."
            )
        return self._records

    def _run_files(self) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        if len(self.outcomes) > _ROWS_FOR_PEOPLE:
            _say_shortened("outcomes", "outcomes.csv holds", _ROWS_FOR_PEOPLE)
        return {
            "complete/curve.parquet": self.curve,
            "complete/outcomes.parquet": self.outcomes,
            "complete/sample.parquet": pd.DataFrame(self._sample).rename(columns=str),
            "summary.json": self.to_dict(),
            "summary.csv": self.summary().reset_index(),
            "outcomes.csv": self.outcomes.head(_ROWS_FOR_PEOPLE).reset_index(),
            "epidemic-curve.csv": self.curve,
            "epidemic-curve.png": figure_of(self.plot, partial(self.plot, cumulative=True), size=(11, 4.2)),
        }

    def _area_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.areas.drop(columns="geometry"))

    def _area_files(self) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        return {
            "complete/areas.parquet": self._by_area,
            "areas.csv": self._area_table().round(5),
            "areas.gpkg": {"areas": self.areas},
            "areas.png": figure_of(
                self.plot_areas, partial(self.plot_areas, column="case_probability"), size=(13, 5.8)
            ),
        }

    def _case_files(self, records: CaseRecords) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        shown = records
        if len(records) > _ROWS_FOR_PEOPLE:
            runs = max(int(records["replicate"][_ROWS_FOR_PEOPLE]), 1)
            if runs < self.replicates:
                shown = records[: np.searchsorted(records["replicate"], runs)]
                _say_shortened("cases", "cases.csv and cases.gpkg hold", runs)
        cases = case_layer(shown, self.landscape, self.parameters.start_date)
        places = {"x": 2, "y": 2, "lon": 7, "lat": 7} | dict.fromkeys(cases.filter(like="_day"), 5)
        largest = int(self.outcomes.nlargest(1, ["local_cases", "total_cases"]).index[0])
        maps = figure_of(self.plot_map, partial(self.plot_map, replicate=largest), size=(13, 6.2))
        maps.axes[1].set_title(f"The largest outbreak: replicate {largest}")
        return {
            "complete/cases.parquet": case_table(records, self.landscape, self.parameters.start_date),
            "cases.gpkg": {"cases": cases},
            "cases.csv": pd.DataFrame(cases.drop(columns="geometry")).round(places),
            "map.png": maps,
        }


def curve_table(totals: NDArray[np.int64], experiment: Experiment) -> pd.DataFrame:
    """The mean epidemic curve, from the batches' `curves` summed over all replicates."""
    edges = period_edges(experiment.days).astype(int)
    means = dict(zip(CURVES, totals / experiment.replicates, strict=True))
    table = pd.DataFrame({"from_day": edges[:-1], "to_day": edges[1:], **means})
    if start_date := experiment.parameters.start_date:
        table.insert(2, "from_date", dates_of(edges[:-1], start_date))
    return table


def _say_shortened(table: str, files_hold: str, runs: int) -> None:
    logging.getLogger(__name__).warning(
        "%s the first %s runs, to stay small enough to open. All are in complete/%s.parquet.",
        *(files_hold, f"{runs:,}", table),
    )
