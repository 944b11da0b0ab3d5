"""The result of a calibration, and the folder that it is saved as."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.jobs import storage
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.studies.calibration.checks import QUANTILES
from rabies_agents.studies.calibration.priors import FITTED
from rabies_agents.studies.calibration.search import with_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABLES = ("posterior", "search", "curve")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The rates that reported cases point to, from `fit`.

    Attributes:
        priors, simulations: The range of each parameter that the posterior varies, and the runs behind it.
        posterior: Draws of the parameters, each with its `weight`.
        search: Every rate that the paper's search tried, with its `r_squared` unless it was `abandoned`.
        curve: The reported `cases` of each period, beside the median and middle 90% of the fitted runs.
        doubts: Reasons not to take the fit at face value.
    """

    KIND = "fit"
    _LEGEND = "The paper's estimates, then posterior medians with 90% intervals."

    landscape: Landscape
    _experiment: Experiment  # with the paper's estimates
    _per_rate: tuple[float, float]  # R0 and the effective R at a transmission rate of 1
    priors: dict[str, tuple[float, float]]
    simulations: int
    posterior: pd.DataFrame
    search: pd.DataFrame
    curve: pd.DataFrame
    doubts: list[str]

    @property
    def _caveats(self) -> list[str]:
        return self.doubts

    @property
    def _heading(self) -> str:
        return f"{self._what}, seed {self.seed}"

    @property
    def _what(self) -> str:
        return (
            f"{self.curve['cases'].sum():,} cases in {self._experiment.days:,} days on {self.landscape.title}"
        )

    @property
    def seed(self) -> int:
        """The seed that repeats the fit."""
        return self._experiment.seed

    @property
    def r_squared(self) -> float:
        """How well the search's best rate fits the cumulative cases. NaN if those never change."""
        return float(self.search["r_squared"].max())

    @property
    def share_in_band(self) -> float:
        """The share of periods whose reports lie within the middle 90% of the fitted runs."""
        return float(self.curve["cases"].between(self.curve["low"], self.curve["high"]).mean())

    @property
    def parameters(self) -> dict[str, Any]:
        """All the parameters, with the fitted ones at their posterior medians, as `simulate` takes them."""
        return self._at_medians().parameters.to_keywords()

    def summary(self) -> pd.DataFrame:
        """Each parameter by the `paper`'s method, and its posterior `median` and 90% interval."""
        given = self._experiment.parameters
        paper = {
            "transmission_rate": given.transmission_rate,
            "r0": given.transmission_rate * self._per_rate[0],
            "effective_r": given.transmission_rate * self._per_rate[1],
            "importation_rate": given.importation_rate,
            "detection_probability": given.detection_probability,
        }
        rows = [[value, *self._quantiles(name)] for name, value in paper.items()]
        return pd.DataFrame(rows, pd.Index(paper, name="parameter"), ["paper", *QUANTILES])

    def plot(self, ax: "Axes | None" = None, *, cumulative: bool = False) -> "Axes":
        """Draw the reports over the band of the fitted runs."""
        from rabies_agents.studies.calibration.figures import draw_band

        return self._titled(draw_band(self.curve, cumulative=cumulative, ax=ax), self._what)

    def plot_posterior(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the joint posterior of R0 and the importation rate, with the paper's estimate."""
        from rabies_agents.studies.calibration.figures import draw_posterior

        return draw_posterior(self.posterior, self.summary(), ax=ax)

    def plot_search(self, ax: "Axes | None" = None) -> "Axes":
        """Draw R-squared against the transmission rates that the search tried."""
        from rabies_agents.studies.calibration.figures import draw_search

        return draw_search(self.search, self._experiment.parameters.transmission_rate, ax=ax)

    def to_dict(self) -> dict[str, Any]:
        """What was fitted and the estimates, as `summary.json` holds them."""
        return {
            "landscape": self.landscape.title,
            "cases": int(self.curve["cases"].sum()),
            **storage.describe_experiment(self._experiment)["run"],
            "simulations": self.simulations,
            **self.summary().to_dict("index"),
            "r_squared": self.r_squared,
            "share_in_band": self.share_in_band,
            "priors": self.priors,
            "doubts": self.doubts,
        }

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        plots = self.plot, partial(self.plot, cumulative=True), self.plot_posterior, self.plot_search
        files = {
            "summary.json": self.to_dict(),
            "summary.csv": self.summary().reset_index(),
            "fit.png": figure_of(*plots, rows=2, size=(12, 8)),
        }
        for name in _TABLES:  # each twice, for Parquet is safe from a spreadsheet's Save button
            files[f"{name}.csv"] = files[f"complete/{name}.parquet"] = getattr(self, name)
        write_files(folder, files)
        return {
            "searched": storage.describe_experiment(self._experiment),
            "per_rate": self._per_rate,
            **{name: getattr(self, name) for name in ("priors", "simulations", "doubts")},
            **storage.store_experiment(self._at_medians(), self.landscape, folder),
        }

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        return cls(
            storage.restore_landscape(manifest["landscape"], folder),
            storage.restore_experiment(manifest["searched"]),
            tuple(manifest["per_rate"]),
            priors={name: tuple(ends) for name, ends in manifest["priors"].items()},
            simulations=manifest["simulations"],
            doubts=manifest["doubts"],
            **{name: pd.read_parquet(folder / "complete" / f"{name}.parquet") for name in _TABLES},
        )

    def _quantiles(self, name: str) -> list[float]:
        return weighted_quantiles(self.posterior[name].to_numpy(), self.posterior["weight"].to_numpy())

    def _at_medians(self) -> Experiment:
        return with_rates(self._experiment, **{name: self._quantiles(name)[0] for name in FITTED})


def weighted_quantiles(values: Any, weights: Any) -> list[float]:
    """The QUANTILES of weighted draws."""
    order = np.argsort(values, kind="stable")
    middles = weights[order].cumsum() - weights[order] / 2
    return np.interp(list(QUANTILES.values()), middles, values[order]).tolist()
