"""The result of a calibration, and the folder that it is saved as."""

import html
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from rabies_agents.files.saving.folders import result_folder, write_json
from rabies_agents.files.saving.loading import loading
from rabies_agents.files.saving.tables import write_csv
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
class Fit:
    """The rates that reported cases point to, from `fit`.

    Attributes:
        priors, simulations: The range of each parameter that the posterior varies, and the runs behind it.
        posterior: Draws of the parameters, each with its `weight`.
        search: Every rate that the paper's search tried, with its `r_squared` unless it was `abandoned`.
        curve: The reported `cases` of each period, beside the median and middle 90% of the fitted runs.
        doubts: Reasons not to take the fit at face value.
    """

    landscape: Landscape
    _experiment: Experiment  # with the paper's estimates
    _per_rate: tuple[float, float]  # R0 and the effective R at a transmission rate of 1
    priors: dict[str, tuple[float, float]]
    simulations: int
    posterior: pd.DataFrame
    search: pd.DataFrame
    curve: pd.DataFrame
    doubts: list[str]

    def __repr__(self) -> str:
        return f"<Fit: {self._heading}>"

    def _repr_html_(self) -> str:
        caption = f"{self._heading}. The paper's estimates, then posterior medians with 90% intervals."
        doubts = "".join(f"<p>{html.escape(doubt)}</p>" for doubt in self.doubts)
        return f"<p>{html.escape(caption)}</p>{self.summary().to_html(float_format='{:.3g}'.format)}{doubts}"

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
        from rabies_agents.common.style import plain
        from rabies_agents.studies.calibration.figures import draw_band

        ax = draw_band(self.curve, cumulative=cumulative, ax=ax)
        ax.set_title(plain(self._what))
        return ax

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

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write tables, a figure and a scenario with the fitted rates. `load` opens the folder again."""
        details: dict[str, Any] = {
            "searched": storage.describe_experiment(self._experiment),
            "per_rate": self._per_rate,
            "priors": self.priors,
            "simulations": self.simulations,
            "doubts": self.doubts,
        }
        with result_folder(folder, kind="fit", details=details, overwrite=overwrite) as draft:
            details |= storage.store_experiment(self._at_medians(), self.landscape, draft)
            write_json(self.to_dict(), draft / "summary.json")
            write_csv(self.summary().reset_index(), draft / "summary.csv")
            (draft / "complete").mkdir()  # the tables again, safe from a spreadsheet's Save button
            for name in _TABLES:
                write_csv(getattr(self, name), draft / f"{name}.csv")
                getattr(self, name).to_parquet(draft / "complete" / f"{name}.parquet")
            self._write_figure(draft / "fit.png")

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a folder that `save` wrote."""
        with loading(folder, "fit") as manifest:
            return cls(
                storage.restore_landscape(manifest["landscape"], folder),
                storage.restore_experiment(manifest["searched"]),
                tuple(manifest["per_rate"]),
                priors={name: tuple(ends) for name, ends in manifest["priors"].items()},
                simulations=manifest["simulations"],
                doubts=manifest["doubts"],
                **{name: pd.read_parquet(Path(folder) / "complete" / f"{name}.parquet") for name in _TABLES},
            )

    def _quantiles(self, name: str) -> list[float]:
        return weighted_quantiles(self.posterior[name].to_numpy(), self.posterior["weight"].to_numpy())

    def _at_medians(self) -> Experiment:
        return with_rates(self._experiment, **{name: self._quantiles(name)[0] for name in FITTED})

    def _write_figure(self, path: Path) -> None:
        from rabies_agents.common.style import panels, save

        figure, ((by_period, cumulative), (posterior, search)) = panels(2, 2, size=(12, 8))
        figure.suptitle(self.plot(by_period).get_title())
        self.plot(cumulative, cumulative=True).set_title("")
        by_period.set_title("")
        self.plot_posterior(posterior)
        self.plot_search(search)
        save(figure, path)


def weighted_quantiles(values: Any, weights: Any) -> list[float]:
    """The QUANTILES of weighted draws."""
    order = np.argsort(values, kind="stable")
    middles = weights[order].cumsum() - weights[order] / 2
    return np.interp(list(QUANTILES.values()), middles, values[order]).tolist()
