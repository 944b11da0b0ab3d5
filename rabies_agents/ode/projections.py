"""A model run forward: once, or for several values of one parameter."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.ode.model import CompartmentModel
from rabies_agents.ode.numerics import time_grid
from rabies_agents.ode.results import Panel, Result


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Result):
    """One run, with the model's equilibria and the sensitivity of its R0."""

    ANALYSIS = "projection"

    duration: float
    trajectory: pd.DataFrame
    equilibria: pd.DataFrame
    sensitivity: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Each state at the start, at the end and at each equilibrium."""
        states = self.trajectory[list(self.model.STATES)]
        ends = pd.DataFrame({"start": states.iloc[0], "end": states.iloc[-1]})
        return ends.join(self.equilibria.drop(columns="stable").T).rename_axis("state", columns=None)

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.compartments import plot_sensitivity, plot_states

        return [
            partial(plot_states, self.trajectory[[self.model.OUTCOME]]),
            partial(plot_states, self.trajectory.filter(regex="_dogs$")),
            partial(plot_sensitivity, self.sensitivity),
        ]


def project(
    model: CompartmentModel, *, months: float | None = None, years: float | None = None
) -> Projection:
    """Solve a model, and gather what is known of it into one result that can be saved."""
    duration = model.duration(months=months, years=years)
    return Projection(
        model, duration, model.solve(time_grid(duration)), model.equilibria(), model.sensitivity()
    )


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """Runs that differ in one parameter, each carried on to show the long run."""

    ANALYSIS = "sweep"

    parameter: str
    duration: float
    trajectories: pd.DataFrame

    def _curves(self) -> pd.DataFrame:
        outcome = self.trajectories.set_index(self.parameter, append=True)[self.model.OUTCOME]
        return outcome.unstack()

    def summary(self) -> pd.DataFrame:
        """For each value: R0, and the rabid people or dogs at their lowest, at the end, later and at rest."""
        curves = self._curves()
        models = [self.model.replace(**{self.parameter: value}) for value in curves.columns]
        return pd.DataFrame(
            {
                "r0": [model.r0 for model in models],
                "lowest": curves.loc[: self.duration].min(),
                "at_end": curves.loc[self.duration],
                "long_run": curves.iloc[-1],
                "endemic": [model.equilibria()[model.OUTCOME].max() for model in models],
            }
        )

    def _panels(self) -> list[Panel]:
        from rabies_agents.ode.figures.compartments import plot_sweep

        symbol = self.model.symbol_of(self.parameter) or self.parameter
        labels = {value: f"{symbol} = {value:g}, R0 = {r0:.3g}" for value, r0 in self.summary()["r0"].items()}
        curves = self._curves().rename(columns=labels)
        return [
            partial(plot_sweep, curves.loc[: self.duration], quantity=self.model.OUTCOME),
            partial(plot_sweep, curves, quantity=self.model.OUTCOME, shade_until=self.duration),
        ]


def sweep(
    model: CompartmentModel,
    parameter: str,
    values: Iterable[float],
    *,
    months: float | None = None,
    years: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Solve a model for each value of one parameter, given by name or symbol."""
    name, duration = model.name_of(parameter), model.duration(months=months, years=years)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"Give a list of values for {name}, such as [0.1, 0.3].")
    varied = [model.replace(**{name: value}) for value in values]
    by_value = {getattr(each, name): each for each in varied}
    if not by_value or None in by_value:
        raise InputError(f"Give one or more numbers for {name} to take.")
    later = time_grid(max(model.LONG_RUN, 2 * duration))
    times = np.append(time_grid(duration), later[later > duration])
    runs = {}
    for value, each in by_value.items():
        runs[value] = each.solve(times)
        if progress:
            progress(len(runs), len(by_value))
    return Sweep(model, name, duration, pd.concat(runs, names=[name]).reset_index(name))
