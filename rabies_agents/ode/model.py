"""What the compartment models have in common: solving, R0, equilibria, thresholds and sensitivity."""

import math
import unicodedata
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from rabies_agents.common.errors import InputError, blaming, suggest
from rabies_agents.common.settings import Settings, setting
from rabies_agents.files.scenarios import read_scenario_file
from rabies_agents.ode.numerics import COMPLEX_STEP, check_duration, integrate, jacobian, time_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREEK = str.maketrans(
    {"β": "beta", "γ": "gamma", "θ": "theta", "λ": "lambda", "μ": "mu", "ρ": "rho", "σ": "sigma", "_": ""}  # noqa: RUF001
)
_MAX_RATE, _MAX_NUMBER = 1e6, 1e12


def rate(default: float | None, meaning: str, unit: str, source: str, *, positive: bool = False) -> Any:
    """Declare a rate. One that the closed forms divide by must be `positive`."""
    lowest = {"ge": 1e-9 if positive else 0}
    return setting(default, meaning, unit=unit, source=source, le=_MAX_RATE, **lowest)


def amount(default: float, meaning: str, unit: str, source: str, *, least: float = 0) -> Any:
    """Declare a number of dogs or people, or a cost."""
    return setting(default, meaning, unit=unit, source=source, ge=least, le=_MAX_NUMBER)


class CompartmentModel(Settings):
    """A set of equations with its parameters, which are given by name or by the paper's symbol."""

    NAME: ClassVar[str]
    TIME_UNIT: ClassVar[str]
    DURATION: ClassVar[float]
    LONG_RUN: ClassVar[float]
    SYMBOLS: ClassVar[dict[str, str]]
    STATES: ClassVar[tuple[str, ...]]
    OUTCOME: ClassVar[str]  # the state that the paper plots
    TALLY: ClassVar[str]  # a running total, integrated beside the states

    def __init__(self, /, **values: Any) -> None:
        super().__init__(**self._by_name(values))

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, and checked."""
        return super().replace(**self._by_name(changes))

    @classmethod
    def from_scenario(cls, path: str | Path) -> Self:
        """The model that a scenario file's `[parameters]` describe."""
        return cls.read_scenario(path)[0]

    @classmethod
    def read_scenario(cls, path: str | Path) -> tuple[Self, float]:
        """A scenario file's model, and the length of its run in the model's unit of time."""
        file = read_scenario_file(path, run_keys=("months", "years"))
        with blaming(path):
            if file.interventions:
                raise InputError(f"the {cls.NAME} model has no [[interventions]]. Set its rates instead.")
            return cls(**file.parameters), cls.duration(**file.run)

    @classmethod
    def name_of(cls, key: str) -> str:
        """The parameter that a name or a symbol stands for: `beta1`, `beta_1` and `β₁` are one."""
        if key in cls.model_fields:
            return key
        names = {symbol.rstrip("_"): name for symbol, name in cls.SYMBOLS.items()}
        symbol = unicodedata.normalize("NFKC", str(key)).translate(_GREEK)
        if symbol in names:
            return names[symbol]
        if symbol.lower() == "r0":
            raise InputError(
                f"'{key}' cannot be set: R0 follows from the parameters, in proportion to "
                f"{names['beta']} (beta). The vaccinated dogs at the start are {names['R']} (R)."
            )
        raise InputError(
            f"The {cls.NAME} model has no parameter '{key}'. {suggest(key, [*cls.model_fields, *names])}"
        )

    @classmethod
    def symbol_of(cls, key: str) -> str:
        """The paper's symbol for a parameter, or "" if it has none."""
        name = cls.name_of(key)
        return next((symbol.rstrip("_") for symbol in cls.SYMBOLS if cls.SYMBOLS[symbol] == name), "")

    @classmethod
    def describe(cls) -> list[dict[str, Any]]:
        """One row per parameter: name, symbol, default, unit, valid range, meaning and source."""
        return [
            {"name": row["name"], "symbol": cls.symbol_of(row["name"]), **row} for row in super().describe()
        ]

    @classmethod
    def _by_name(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        keys: dict[str, str] = {}
        for key in values:
            if (first := keys.setdefault(cls.name_of(key), key)) != key:
                raise InputError(f"'{first}' and '{key}' are the same parameter. Give only one of them.")
        return {name: values[key] for name, key in keys.items()}

    @property
    def symbols(self) -> SimpleNamespace:
        """The values under the paper's symbols, as the equations use them."""
        return SimpleNamespace(**{symbol: getattr(self, name) for symbol, name in self.SYMBOLS.items()})

    @staticmethod
    @abstractmethod
    def equations(state: Any, p: Any) -> Sequence[Any]:
        """The rate of change of each state, and then of the tally, for the symbols `p`."""

    @staticmethod
    @abstractmethod
    def _r0(p: Any) -> Any: ...

    @abstractmethod
    def _equilibria(self) -> dict[str, Sequence[float]]: ...

    @property
    def r0(self) -> float:
        """Rabid dogs caused by one rabid dog where there was no rabies, with routine control in force."""
        return float(self._r0(self.symbols))

    @property
    def start(self) -> list[float]:
        """The states at time 0."""
        return [getattr(self, f"initial_{state}") for state in self.STATES]

    def solve(
        self, times: ArrayLike | None = None, *, months: float | None = None, years: float | None = None
    ) -> pd.DataFrame:
        """The states over a run of some `months` or `years`, or at a list of `times` in the model's unit."""
        wanted = self._times(times, months, years)
        states = integrate(partial(self.equations, p=self.symbols), [*self.start, 0], np.append(0, wanted))
        return self._frame(wanted, states[1:])

    def _times(self, times: Any, months: float | None, years: float | None) -> np.ndarray:
        if times is None:
            return time_grid(self.duration(months=months, years=years))
        if np.ndim(times) == 0 or months is not None or years is not None:
            raise InputError("Give either a list of times, or the length of the run as months= or years=.")
        wanted = pd.to_numeric(pd.Series(np.ravel(times)), errors="coerce").to_numpy(dtype=float)
        if not (len(wanted) and np.isfinite(wanted).all() and (np.diff(wanted, prepend=0) >= 0).all()):
            raise InputError(f"times must be a list of {self.TIME_UNIT}s from 0 on, in rising order.")
        return wanted

    @classmethod
    def duration(cls, *, months: float | None = None, years: float | None = None) -> float:
        """The checked length of a run, in the model's unit of time; by default the paper's."""
        if months is not None and years is not None:
            raise InputError("Give the length of the run in months or in years, not both.")
        if months is not None:
            return check_duration(months, "month") / (1 if cls.TIME_UNIT == "month" else 12)
        if years is not None:
            return check_duration(years, "year") * (12 if cls.TIME_UNIT == "month" else 1)
        return float(cls.DURATION)

    @classmethod
    def _frame(cls, times: np.ndarray, states: ArrayLike) -> pd.DataFrame:
        return pd.DataFrame(states, pd.Index(times, name=cls.TIME_UNIT), [*cls.STATES, cls.TALLY])

    def equilibria(self) -> pd.DataFrame:
        """One row for each steady state that exists, and whether small disturbances of it die away."""
        states = self._equilibria()
        table = pd.DataFrame(states.values(), pd.Index(states, name="equilibrium"), self.STATES, dtype=float)
        return table.assign(stable=[self._is_stable(state) for state in states.values()])

    def _is_stable(self, state: Sequence[float]) -> bool:
        return self._growth_rate(state) < 0

    def _growth_rate(self, state: Sequence[float]) -> float:
        """How fast the worst small disturbance of a steady state grows: negative if all shrink."""
        slopes = jacobian(partial(self.equations, p=self.symbols), state)[: len(state)]
        return float(np.linalg.eigvals(slopes).real.max())

    def threshold(self, parameter: str) -> float:
        """The value of one parameter at which R0 is 1: the nearest if there are two, NaN if none."""
        name = self.name_of(parameter)
        limits = {key: getattr(rule, key) for rule in type(self).model_fields[name].metadata
                  for key in ("ge", "le") if hasattr(rule, key)}  # fmt: skip
        values = np.geomspace(1e-30, limits["le"], 1000)
        values = np.append(limits["ge"], values[values > limits["ge"]])

        def excess(value: Any) -> Any:
            return self._r0_with(name, value) - 1

        crossings = np.flatnonzero(np.diff(np.broadcast_to(excess(values), values.shape) >= 0))
        roots = [brentq(excess, values[at], values[at + 1], xtol=1e-300) for at in crossings]
        return min(roots, key=lambda root: abs(root - getattr(self, name)), default=math.nan)

    def _r0_with(self, name: str, value: Any) -> Any:
        return self._r0(self.model_copy(update={name: value}).symbols)

    def sensitivity(self) -> pd.DataFrame:
        """For each parameter in R0: the % change in R0 per 1% change in it, and its threshold."""
        rows = [
            {
                "parameter": name,
                "symbol": self.symbol_of(name),
                "value": getattr(self, name),
                "sensitivity_index": self._elasticity(name),
                "threshold": self.threshold(name),
            }
            for name in self._parameters_in_r0()
        ]
        table = pd.DataFrame(rows).set_index("parameter")
        return table.sort_values("sensitivity_index", key=lambda index: -index.abs().round(9), kind="stable")

    def _parameters_in_r0(self) -> list[str]:
        return [name for name in self.SYMBOLS.values() if math.isnan(self._r0_with(name, math.nan))]

    def _elasticity(self, name: str) -> float:
        nudged = self._r0_with(name, getattr(self, name) * (1 + 1j * COMPLEX_STEP))
        return nudged.imag / COMPLEX_STEP / self.r0 + 0.0 if self.r0 else math.nan

    def plot(
        self, ax: "Axes | None" = None, *, months: float | None = None, years: float | None = None
    ) -> "Axes":
        """Draw the rabid people or dogs over time, as the paper does."""
        from rabies_agents.ode.figures.compartments import plot_states

        return plot_states(self.solve(months=months, years=years)[[self.OUTCOME]], ax)

    def __repr__(self) -> str:
        fields = type(self).model_fields
        changed = [f"{name}={value!r}" for name, value in self if value != fields[name].default]
        return f"{type(self).__name__}({', '.join(changed)})"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return self._as_html(f"The {self.NAME} model, R0 = {self.r0:.5g}", dict(self))


def require(model: object, kind: type[CompartmentModel], analysis: str) -> None:
    """Refuse a model that an analysis is not for."""
    if not isinstance(model, kind):
        raise InputError(f"{analysis} is for the {kind.NAME} model. Call {analysis}({kind.__name__}(), ...).")
