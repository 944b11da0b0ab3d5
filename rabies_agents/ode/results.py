"""What every analysis of a compartment model returns, and how it is saved and loaded."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rabies_agents.files.saving import results
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.ode.dog_human import DogHuman
from rabies_agents.ode.model import CompartmentModel
from rabies_agents.ode.street_dogs import StreetDogs

Panel = Callable[[Any], Any]  # draws on the axes that it is given

_MODELS: dict[str, type[CompartmentModel]] = {DogHuman.NAME: DogHuman, StreetDogs.NAME: StreetDogs}


def readable(value: float) -> str:
    """Five significant figures, with no exponent for a population."""
    if np.isnan(value):
        return "-"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e13 else f"{value:,.5g}"


def r0_in_words(model: CompartmentModel) -> str:
    """R0, and what it would be if no dog were vaccinated: the Dhaka paper quotes that one."""
    bare = model.replace(k=0).r0
    return f"R0 = {model.r0:.5g}" + (f" ({bare:.5g} without vaccination)" if bare != model.r0 else "")


@dataclass(frozen=True, eq=False, repr=False)
class Result(results.Result):
    """A model and what was worked out from it. `Result.load` opens a saved analysis of any sort."""

    KIND = "ode"
    ANALYSIS: ClassVar[str]

    model: CompartmentModel

    @abstractmethod
    def _panels(self) -> list[Panel]: ...

    def plot(self, ax: Any = None) -> Any:
        """Draw every panel on a new figure, or as many as `ax` has axes, the main one first."""
        from rabies_agents.ode.figures.compartments import new_row

        panels = self._panels()
        ax = new_row(len(panels)) if ax is None else ax
        for draw, own in zip(panels, np.ravel(ax), strict=False):
            draw(own)
        return ax

    def save_figure(self, path: str | Path) -> None:
        """Write `plot` to an image file, with no need of a display."""
        from rabies_agents.common import style
        from rabies_agents.ode.figures import compartments

        count = len(self._panels())
        figure, axes = style.panels(1, count, size=compartments.row_size(count))
        self.plot(axes)
        style.save(figure, Path(path))

    def _write(self, folder: Path) -> dict[str, Any]:
        parts = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "model"}
        tables = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
        values = {name: part for name, part in parts.items() if name not in tables}
        run = {f"{self.model.TIME_UNIT}s": values.get("duration")}
        tables["summary"] = self.summary()
        results.write_files(folder, {f"{name}.csv": table.reset_index() for name, table in tables.items()})
        results.write_files(folder, {"scenario.toml": scenario_toml(parameters=dict(self.model), run=run)})
        self.save_figure(folder / "figure.png")
        return {"analysis": self.ANALYSIS, "model": self.model.NAME, "values": values}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> "Result":
        analysis = {sort.ANALYSIS: sort for sort in Result.__subclasses__()}[manifest["analysis"]]
        model = _MODELS[manifest["model"]].from_scenario(folder / "scenario.toml")
        names = {field.name for field in fields(analysis)} - {"model", *manifest["values"]}
        tables = {name: pd.read_csv(folder / f"{name}.csv", index_col=0, engine="pyarrow") for name in names}
        result = analysis(model, **manifest["values"], **tables)  # type: ignore[abstract]
        result.summary()  # fails here, not later, if a table has lost its columns
        return result

    @property
    def _heading(self) -> str:
        return f"{type(self).__name__} of the {self.model.NAME} model, {r0_in_words(self.model)}"

    def __repr__(self) -> str:
        return f"{self._heading}\n{self.summary().to_string(float_format=readable)}"

    def _table(self) -> str:
        return self.summary().to_html(float_format=readable)
