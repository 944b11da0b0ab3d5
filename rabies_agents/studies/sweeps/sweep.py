"""A scenario run over a grid of values."""

import html
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.estimates import Estimate
from rabies_agents.common.runs import RandomSource
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.folders import result_folder
from rabies_agents.files.saving.loading import loading
from rabies_agents.files.saving.tables import write_csv
from rabies_agents.jobs import storage
from rabies_agents.jobs.batches import run_batch, split
from rabies_agents.jobs.checkpoints import resumable, unfinished_seed
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import Experiment, Scenario, ScenarioLike, as_scenario
from rabies_agents.jobs.tally import Moments
from rabies_agents.landscape import Landscape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 100_000


def sweep(
    landscape: Landscape | str | PathLike[str] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]],
    days: int | None = None,
    replicates: int | None = None,
    rng: RandomSource = None,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> "Sweep":
    """Run the spatial model at every combination of some values, on shared random numbers.

    `vary` gives the values of each parameter, or of an intervention's field such as "cull.coverage".
    The other arguments are those of `simulate`; `replicates` is the number of runs at each combination.
    """
    asked = as_scenario(scenario).override(
        parameters, interventions=interventions, days=days, replicates=replicates, rng=rng
    )
    landscape, grid = asked.choose_landscape(landscape), _checked_grid(vary)
    base = asked.on(landscape, fallback_seed=unfinished_seed(out))
    experiments = [_at(asked, point).on(landscape, fallback_seed=base.seed) for point in _points(grid)]
    batches = (batch for experiment in experiments for batch in split(experiment, among=len(experiments)))
    estimates, moments, done = [], Moments(), 0
    with resumable(out, landscape, ("sweep", base, grid), seed=base.seed, overwrite=overwrite) as checkpoint:
        with Runner(landscape, workers=workers, cluster=cluster, checkpoint=checkpoint) as runner:
            for batch, result in runner.map(run_batch, batches):
                moments.add(result["outcomes"])
                if batch.replicates.stop == base.replicates:
                    estimates.append(moments.estimates())
                    moments = Moments()
                done += len(batch.replicates)
                if progress is not None:
                    progress(done, len(experiments) * base.replicates)
        swept = Sweep(landscape, base, grid, estimates)
        if out is not None:
            swept.save(out, overwrite=overwrite)
    return swept


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The mean outcomes at each combination of the values in `vary`, from `sweep`."""

    landscape: Landscape
    _base: Experiment
    vary: dict[str, list[Any]]
    _estimates: list[dict[str, Estimate]]  # for each combination, by outcome

    def __repr__(self) -> str:
        return f"<Sweep: {self._heading}>"

    def _repr_html_(self) -> str:
        table = self.summary("local_cases").to_html(index=False, float_format="{:,.4g}".format, max_rows=30)
        return f"<p>{html.escape(self._heading)}. Means, with 95% intervals.</p>{table}"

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
            for point, estimates in zip(_points(self.vary), self._estimates, strict=True)
            for name, estimate in estimates.items()
            if outcome in (None, name)
        ]
        return pd.DataFrame(rows, columns=[*self.vary, "outcome", *Estimate._fields])

    def plot(self, ax: "Axes | None" = None, *, outcome: str = "local_cases") -> "Axes":
        """Draw an outcome against the first varied name, with a line for each value of the others."""
        from rabies_agents.common.style import plain
        from rabies_agents.studies.sweeps.figures import draw_sweep

        ax = draw_sweep(self.summary(outcome), list(self.vary), ax=ax)
        ax.set_title(plain(f"{self._base.replicates:,} runs each on {self.landscape.title}"))
        return ax

    def to_dict(self) -> dict[str, Any]:
        """What was run, and the estimates at each combination."""
        points = zip(_points(self.vary), self._estimates, strict=True)
        return {
            "landscape": self.landscape.title,
            **storage.describe_experiment(self._base)["run"],
            "points": [{"values": point, **estimates} for point, estimates in points],
        }

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the table, the figure and the scenario that was varied. `load` opens the folder again."""
        from rabies_agents.common.style import panels, save

        details = {"vary": self.vary, "estimates": self._estimates}
        with result_folder(folder, kind="sweep", details=details, overwrite=overwrite) as draft:
            details |= storage.store_experiment(self._base, self.landscape, draft)
            write_csv(self.summary(), draft / "summary.csv")
            figure, (left, right) = panels(1, 2, size=(11, 4.2))
            has_index = self.summary("secondary_infection_probability")["mean"].notna().any()
            self.plot(right, outcome="secondary_infection_probability" if has_index else "total_cases")
            figure.suptitle(self.plot(left).get_title())
            for ax in (left, right):
                ax.set_title("")
            save(figure, draft / "sweep.png")

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a folder that `save` wrote."""
        with loading(folder, "sweep") as manifest:
            return cls(
                storage.restore_landscape(manifest["landscape"], folder),
                storage.restore_experiment(manifest["scenario"]),
                _checked_grid(manifest["vary"]),
                [storage.restore_estimates(estimates) for estimates in manifest["estimates"]],
            )


def _checked_grid(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('Say what to vary, such as vary={"vaccination_coverage": [0, 0.4, 0.8]}.')
    grid = {}
    for name, values in vary.items():
        listed = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
        grid[name] = [_plain(value) for value in itertools.islice(listed, MAX_POINTS + 1)]
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not the name of a parameter. Put it in quotes.")
        if not grid[name]:
            raise InputError(f"Give at least one value of '{name}' to sweep over.")
    if math.prod(map(len, grid.values())) > MAX_POINTS:
        raise InputError(f"That is more than {MAX_POINTS:,} combinations. Vary fewer values.")
    return grid


def _plain(value: Any) -> Any:
    """A value in a form that is the same after saving and loading."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    if isinstance(value, Enum | PathLike):
        return str(value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"Cannot sweep over {value!r}. Give numbers or text; for an area, a file or WKT.")
    return value


def _points(grid: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def _at(scenario: Scenario, point: Mapping[str, Any]) -> Scenario:
    """The scenario with one combination of values."""
    changes: dict[str, dict[str, Any]] = {"": {}} | {item.kind: {} for item in scenario.interventions}
    for name, value in point.items():
        kind, _, field = name.rpartition(".")
        if kind not in changes:
            raise InputError(
                f"Cannot vary '{name}': the scenario has no '{kind}'. Add that intervention to it."
            )
        changes[kind][field] = value
    changed = tuple(item.replace(**changes[item.kind]) for item in scenario.interventions)
    return replace(scenario, interventions=changed).override(changes[""])
