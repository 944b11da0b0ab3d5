"""The result of a sweep, and the folder that it is saved as."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.estimates import Estimate
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.results import Result, write_files
from rabies_agents.jobs import storage
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.studies.sweeps.grid import checked_grid, points

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The mean outcomes at each combination of the values in `vary`, from `sweep`."""

    KIND = "sweep"
    _LEGEND = "Means, with 95% intervals."

    landscape: Landscape
    _base: Experiment
    vary: dict[str, list[Any]]
    _estimates: list[dict[str, Estimate]]  # for each combination, by outcome

    def _table(self) -> str:
        return self.summary("local_cases").to_html(index=False, float_format="{:,.4g}".format, max_rows=30)

    @property
    def _heading(self) -> str:
        grid = " × ".join(f"{counted(len(values), 'value')} of {name}" for name, values in self.vary.items())
        return (
            f"{grid} on {self.landscape.title}, "
            f"{self._base.replicates:,} runs of {self._base.days:,} days each, seed {self.seed}"
        )

    @property
    def seed(self) -> int:
        """The seed that all combinations share."""
        return self._base.seed

    def summary(self, outcome: str | None = None) -> pd.DataFrame:
        """A tidy table: a row for each combination and outcome, with the mean and its 95% interval."""
        if outcome is not None and outcome not in self._estimates[0]:
            raise InputError(f"There is no outcome {outcome!r}. {suggest(outcome, self._estimates[0])}")
        rows = [
            (*point.values(), name, *estimate)
            for point, estimates in zip(points(self.vary), self._estimates, strict=True)
            for name, estimate in estimates.items()
            if outcome in (None, name)
        ]
        return pd.DataFrame(rows, columns=[*self.vary, "outcome", *Estimate._fields])

    def plot(self, ax: "Axes | None" = None, *, outcome: str = "local_cases") -> "Axes":
        """Draw an outcome against the first varied name, with a line for each value of the others."""
        from rabies_agents.studies.sweeps.figures import draw_sweep

        ax = draw_sweep(self.summary(outcome), list(self.vary), ax=ax)
        return self._titled(ax, f"{self._base.replicates:,} runs each on {self.landscape.title}")

    def to_dict(self) -> dict[str, Any]:
        """What was run, and the estimates at each combination."""
        pairs = zip(points(self.vary), self._estimates, strict=True)
        return {
            "landscape": self.landscape.title,
            **storage.describe_experiment(self._base)["run"],
            "points": [{"values": point, **estimates} for point, estimates in pairs],
        }

    def _write(self, folder: Path) -> dict[str, Any]:
        from rabies_agents.common.style import figure_of

        has_index = self.summary("secondary_infection_probability")["mean"].notna().any()
        second = partial(self.plot, outcome="secondary_infection_probability" if has_index else "total_cases")
        write_files(
            folder, {"summary.csv": self.summary(), "sweep.png": figure_of(self.plot, second, size=(11, 4.2))}
        )
        stored = storage.store_experiment(self._base, self.landscape, folder)
        return {"vary": self.vary, "estimates": self._estimates, **stored}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> Self:
        return cls(
            storage.restore_landscape(manifest["landscape"], folder),
            storage.restore_experiment(manifest["scenario"]),
            checked_grid(manifest["vary"]),
            [storage.restore_estimates(estimates) for estimates in manifest["estimates"]],
        )
