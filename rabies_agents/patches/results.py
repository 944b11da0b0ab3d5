"""What many runs of the patch model found."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.estimates import Estimate
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.files.saving.tables import read_saved_table
from rabies_agents.patches.events import STATES
from rabies_agents.patches.network import PatchNetwork, read_network_files, write_network_files
from rabies_agents.patches.parameters import PatchCampaign, PatchParameters, campaigns_from

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DAILY_COLUMNS = [state + suffix for suffix in ("", "_low", "_high") for state in STATES]


@dataclass(frozen=True, eq=False, repr=False)
class PatchEnsemble(Result):
    """The result of `patches.simulate`.

    `outcomes` has each run's dogs by state on the last day. `daily` has their means day by day, with the
    range (STATE_low, STATE_high) that holds 95% of the first 1,000 runs. `by_patch` has the mean `deaths`
    among each patch's own dogs, and the `death_probability` of at least one.
    """

    KIND = "patch_ensemble"

    network: PatchNetwork
    parameters: PatchParameters
    interventions: tuple[PatchCampaign, ...]
    seed: int
    outcomes: pd.DataFrame
    daily: pd.DataFrame
    by_patch: pd.DataFrame

    @property
    def _heading(self) -> str:
        deaths = f"a mean of {self.deaths.mean():,.1f} of {self.network.dogs:,} dogs die"
        runs = f"{counted(self.replicates, 'run')} of {counted(self.days, 'day')}"
        return f"{self.network.name}, where {deaths} ({runs})"

    @property
    def days(self) -> int:
        """The length of each run."""
        return len(self.daily) - 1

    @property
    def replicates(self) -> int:
        """The number of runs."""
        return len(self.outcomes)

    @property
    def deaths(self) -> NDArray[np.integer]:
        """The dogs dead of rabies at the end of each run, the first rabid ones included."""
        return self.outcomes["dead"].to_numpy()

    def summary(self) -> pd.DataFrame:
        """Dogs by state on the last day: the mean, its 95% interval, and the range that holds 95% of runs."""
        rows = {state: (*self._mean(state), *self._range(state)) for state in STATES}
        columns = [*Estimate._fields, "range_low", "range_high"]
        return pd.DataFrame(rows.values(), pd.Index(rows, name="state"), columns)

    def to_dict(self) -> dict[str, Any]:
        """The main results as plain values, which `--json` prints."""
        unfinished = int((self.outcomes["exposed"] + self.outcomes["rabid"] > 0).sum())
        return {
            **self.network.to_dict(),
            **self._run(),
            "r0": self.parameters.r0,
            "deaths": self._mean("dead"),
            "deaths_range": self._range("dead"),
            "vaccinated": self._mean("vaccinated"),
            "removed": self._mean("removed"),
            "ongoing_probability": Estimate.of_share(unfinished, self.replicates),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The mean epidemic, with bands that hold 95% of runs."""
        from rabies_agents.patches.figures import draw_epidemic

        title = f"{self.network.name}: mean and 95% range of {self.replicates:,} runs"
        return draw_epidemic(self.daily, title=title, ax=ax)

    def plot_deaths(self, ax: "Axes | None" = None, *, observed: float | None = None) -> "Axes":
        """A histogram of the runs' deaths, with an `observed` number marked if one is given."""
        from rabies_agents.patches.figures import draw_deaths

        marks = {f"Mean, {self.deaths.mean():,.1f}": float(self.deaths.mean())}
        if observed is not None:
            marks[f"{observed:,g}, reached by {np.mean(self.deaths >= observed):.0%} of runs"] = observed
        title = f"{self.network.name}: deaths among {self.network.dogs:,} dogs in {self.days:,} days"
        return draw_deaths(self.deaths, title=title, marks=marks, ax=ax)

    def plot_network(self, ax: "Axes | None" = None) -> "Axes":
        """The network, with each patch shaded by the mean share of its dogs that die."""
        from rabies_agents.patches.figures import draw_network

        title = f"{self.network.name}: mean losses in {self.days:,} days"
        share = self.by_patch["deaths"] / self.by_patch["dogs"].clip(lower=1)
        return draw_network(self.network.discs, self.network.links, title=title, share_dead=share, ax=ax)

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        settings: dict[str, Any] = {
            "parameters": dict(self.parameters),
            "interventions": [campaign.to_dict() for campaign in self.interventions],
        }
        run = {**write_network_files(self.network, folder), **self._run()}
        files = {
            "scenario.toml": scenario_toml(run=run, **settings),
            "summary.json": self.to_dict(),
            "outcomes.csv": self.outcomes,
            "daily.csv": self.daily,
            "by-patch.csv": self.by_patch,
            "epidemic.png": figure_of(self.plot, size=(8, 5)),
            "deaths.png": figure_of(self.plot_deaths, size=(8, 5)),
            "network.png": figure_of(self.plot_network, size=(8, 5)),
        }
        write_files(folder, files)
        return {"name": self.network.name, "seed": self.seed, **settings}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        network = read_network_files(folder, manifest["name"])
        losses = read_saved_table(folder / "by-patch.csv", ["deaths", "death_probability"])
        return cls(
            network=network,
            parameters=PatchParameters(**manifest["parameters"]),
            interventions=campaigns_from(manifest["interventions"]),
            seed=manifest["seed"],
            outcomes=read_saved_table(folder / "outcomes.csv", ["replicate", *STATES]),
            daily=read_saved_table(folder / "daily.csv", ["day", *DAILY_COLUMNS]),
            by_patch=network.patches[["patch", "dogs"]].join(losses),
        )

    def _mean(self, state: str) -> Estimate:
        return Estimate.of_mean(self.outcomes[state], floor=0)

    def _range(self, state: str) -> list[int]:
        return np.quantile(self.outcomes[state], [0.025, 0.975], method="nearest").tolist()

    def _run(self) -> dict[str, int]:
        return {"days": self.days, "replicates": self.replicates, "seed": self.seed}

    def _table(self) -> str:
        return self.summary().to_html(float_format="%.1f")
