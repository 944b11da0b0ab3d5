"""The result of many runs of one scenario, and the folder that it is saved as."""

import html
import logging
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.estimates import Estimate
from rabies_agents.common.runs import whole_number
from rabies_agents.files.saving.folders import result_folder, write_json
from rabies_agents.files.saving.layers import write_geopackage
from rabies_agents.files.saving.loading import loading
from rabies_agents.files.saving.tables import write_csv
from rabies_agents.jobs import storage
from rabies_agents.jobs.batches import CURVES, OUTCOMES, period_edges
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.jobs.tally import estimate_table
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.cases import CaseRecords, case_layer, case_table, records_from_table

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes

    from rabies_agents.model.model import RabiesModel

_ROWS_FOR_PEOPLE = 250_000  # in the CSV and GeoPackage files, which spreadsheets and QGIS must open
_COMPLETE = "complete"  # the folder of Parquet files, which hold everything
_WHOLE_NUMBERS = [name for name in OUTCOMES[: OUTCOMES.index("people_bitten")] if name != "elimination_day"]


class Ensemble:
    """Many runs of one scenario, from `simulate`.

    Attributes:
        landscape, parameters, days, replicates, seed: What was run.
        estimates: Each outcome's mean over the runs, with the 95% interval for that mean.
        curve: The mean number of new cases in each period.
    """

    def __init__(
        self,
        landscape: Landscape,
        experiment: Experiment,
        *,
        estimates: dict[str, Estimate],
        curve: pd.DataFrame,
        sample: NDArray[np.int64],
        outcomes: NDArray[np.float64],
        records: CaseRecords | None,
    ) -> None:
        self.landscape, self.estimates, self.curve = landscape, estimates, curve
        self.parameters, self.seed = experiment.parameters, experiment.seed
        self.days, self.replicates = experiment.days, experiment.replicates
        self._experiment, self._sample, self._outcomes, self._records = experiment, sample, outcomes, records

    def __repr__(self) -> str:
        return f"<Ensemble: {self._heading}>"

    def _repr_html_(self) -> str:
        table = self.summary()
        shown = table[(table["mean"] > 0) | (table.index == "local_cases")]
        caption = f"{html.escape(self._heading)}. Means, with 95% intervals."
        return f"<p>{caption}</p>{shown.to_html(float_format='{:,.4g}'.format)}"

    @property
    def _heading(self) -> str:
        return f"{self.replicates:,} runs of {self.days:,} days on {self.landscape.title}, seed {self.seed}"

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
        return case_layer(self._kept_records(), self.landscape)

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
        from rabies_agents.common.style import plain
        from rabies_agents.simulation.figures import draw_curve

        ax = draw_curve(self.curve, self._sample, cumulative=cumulative, ax=ax)
        ax.set_title(plain(f"{self.replicates:,} runs on {self.landscape.title}"))
        return ax

    def plot_map(self, ax: "Axes | None" = None, *, replicate: int | None = None) -> "Axes":
        """Map where the cases of all runs fall; or one run, with who infected whom."""
        from rabies_agents.common.style import plain
        from rabies_agents.simulation.figures import draw_case_density, draw_outbreak

        records, landscape = self._kept_records(), self.landscape
        ax = landscape.plot(ax)
        if replicate is None:
            buildings = records["building"][~np.isnan(records["onset_day"])]
            draw_case_density(landscape.x[buildings], landscape.y[buildings], runs=self.replicates, ax=ax)
            ax.set_title(plain(f"All {self.replicates:,} runs on {landscape.title}"))
        else:
            chosen = records["replicate"] == whole_number("replicate", replicate, 0, self.replicates - 1)
            draw_outbreak(case_table(records[chosen], landscape), ax=ax)
            ax.set_title(plain(f"Replicate {replicate} on {landscape.title}"))
        return ax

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
            **self.estimates,
        }

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write tables, figures and the scenario that repeats the runs. `load` opens the folder again."""
        details: dict[str, Any] = {"estimates": self.estimates}
        with result_folder(folder, kind="ensemble", details=details, overwrite=overwrite) as draft:
            details |= storage.store_experiment(self._experiment, self.landscape, draft)
            self._write_complete(draft / _COMPLETE)
            self._write_tables(draft)
            self._write_figures(draft)

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a folder that `save` wrote."""
        complete = Path(folder) / _COMPLETE
        with loading(folder, "ensemble") as manifest:
            has_cases = "cases.csv" in manifest["files"]
            return cls(
                storage.restore_landscape(manifest["landscape"], folder),
                storage.restore_experiment(manifest["scenario"]),
                estimates=storage.restore_estimates(manifest["estimates"]),
                curve=pd.read_parquet(complete / "curve.parquet"),
                sample=pd.read_parquet(complete / "sample.parquet").to_numpy(),
                outcomes=pd.read_parquet(complete / "outcomes.parquet")[list(OUTCOMES)].to_numpy(float),
                records=records_from_table(pd.read_parquet(complete / "cases.parquet"))
                if has_cases
                else None,
            )

    def _kept_records(self) -> CaseRecords:
        if self._records is None:
            raise InputError(
                "These runs were made with summary_only, so they kept no cases. "
                "Run them again without it, or look into one of them with .model(replicate)."
            )
        return self._records

    def _write_complete(self, folder: Path) -> None:
        folder.mkdir()
        self.curve.to_parquet(folder / "curve.parquet")
        self.outcomes.to_parquet(folder / "outcomes.parquet")
        pd.DataFrame(self._sample).rename(columns=str).to_parquet(folder / "sample.parquet")
        if self._records is not None:
            case_table(self._records, self.landscape).to_parquet(folder / "cases.parquet")

    def _write_tables(self, folder: Path) -> None:
        write_json(self.to_dict(), folder / "summary.json")
        write_csv(self.summary().reset_index(), folder / "summary.csv")
        write_csv(self.curve, folder / "epidemic-curve.csv")
        write_csv(self.outcomes.head(_ROWS_FOR_PEOPLE).reset_index(), folder / "outcomes.csv")
        if len(self.outcomes) > _ROWS_FOR_PEOPLE:
            _say_shortened("outcomes", "outcomes.csv holds", _ROWS_FOR_PEOPLE)
        if (records := self._records) is None:
            return
        if len(records) > _ROWS_FOR_PEOPLE:
            runs = max(int(records["replicate"][_ROWS_FOR_PEOPLE]), 1)
            if runs < self.replicates:
                records = records[: np.searchsorted(records["replicate"], runs)]
                _say_shortened("cases", "cases.csv and cases.gpkg hold", runs)
        cases = case_layer(records, self.landscape)
        write_geopackage(folder / "cases.gpkg", {"cases": cases})
        places = {"x": 2, "y": 2, "lon": 7, "lat": 7} | dict.fromkeys(cases.filter(like="_day"), 5)
        write_csv(pd.DataFrame(cases.drop(columns="geometry")).round(places), folder / "cases.csv")

    def _write_figures(self, folder: Path) -> None:
        from rabies_agents.common.style import panels, save

        figure, (left, right) = panels(1, 2, size=(11, 4.2))
        figure.suptitle(self.plot(left).get_title())
        self.plot(right, cumulative=True).set_title("")
        left.set_title("")
        save(figure, folder / "epidemic-curve.png")
        if self._records is not None:
            figure, (left, right) = panels(1, 2, size=(13, 6.2))
            largest = int(self.outcomes.nlargest(1, ["local_cases", "total_cases"]).index[0])
            self.plot_map(left)
            self.plot_map(right, replicate=largest).set_title(f"The largest outbreak: replicate {largest}")
            save(figure, folder / "map.png")


def curve_table(totals: NDArray[np.int64], experiment: Experiment) -> pd.DataFrame:
    """The mean epidemic curve, from the batches' `curves` summed over all replicates."""
    edges = period_edges(experiment.days).astype(int)
    means = dict(zip(CURVES, totals / experiment.replicates, strict=True))
    return pd.DataFrame({"from_day": edges[:-1], "to_day": edges[1:], **means})


def _say_shortened(table: str, files_hold: str, runs: int) -> None:
    logging.getLogger(__name__).warning(
        "%s the first %s runs, to stay small enough to open. All are in %s/%s.parquet.",
        *(files_hold, f"{runs:,}", _COMPLETE, table),
    )
