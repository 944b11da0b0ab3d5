"""Groups of dogs, and the moves between them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted
from rabies_agents.files.saving.results import Result
from rabies_agents.files.saving.tables import write_csv
from rabies_agents.patches.reading import (
    MOVEMENT_COLUMNS,
    TableSource,
    as_name,
    movement_rows,
    patch_rows,
    suggest_patch,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FILES = {"patches": "patches.csv", "movements": "movements.csv"}
_HOMES_FILE = "homes.csv"


@dataclass(frozen=True, eq=False, repr=False)
class PatchNetwork(Result):
    """Patches of dogs and a repeating table of their moves.

    Get one from `read_patches`, `patches_from_sightings` or `example_patches`. `patches` has `patch`, `dogs`
    and any positions; `movements` has `day`, `origin`, `destination` and `dogs`. A network made from
    sightings also has `homes`: the `patch` of each `dog`. Patches' names are text.
    """

    KIND = "patch_network"

    name: str
    patches: pd.DataFrame
    movements: pd.DataFrame
    homes: pd.DataFrame | None = None

    def __len__(self) -> int:
        return len(self.patches)

    @property
    def title(self) -> str:
        """The name and the size, to show people."""
        patches = f"{len(self):,} {'patch' if len(self) == 1 else 'patches'}"
        moves = f"{counted(self._moves, 'move')} every {counted(self.cycle_days, 'day')}"
        return f"{self.name}: {counted(self.dogs, 'dog')} in {patches}, {moves}"

    @cached_property
    def names(self) -> list[str]:
        """The patches' names."""
        return self.patches["patch"].tolist()

    @property
    def dogs(self) -> int:
        """The number of dogs in all."""
        return int(self.patches["dogs"].sum())

    @property
    def cycle_days(self) -> int:
        """The days after which the moves repeat: the last day in their table."""
        return int(np.max(self.movements["day"].to_numpy(), initial=1))

    @property
    def links(self) -> pd.DataFrame:
        """The mean `dogs_per_day` that go from each `origin` to each other `destination`."""
        totals = self.movements.groupby(["origin", "destination"], sort=False)["dogs"].sum()
        links = (totals[totals > 0] / self.cycle_days).rename("dogs_per_day").reset_index()
        return links[links["origin"] != links["destination"]].reset_index(drop=True)

    @cached_property
    def discs(self) -> pd.DataFrame:
        """The `x`, `y` and `radius` at which to draw each `patch`: as a map if it can, or a diagram."""
        from rabies_agents.patches.layout import diagram_positions, disc_radii

        if "x" in self.patches:
            positions = self.patches[["x", "y"]].to_numpy()
        elif "lon" in self.patches:
            narrowing = math.cos(math.radians(self.patches["lat"].mean()))
            positions = self.patches[["lon", "lat"]].to_numpy() * [narrowing, 1]
        else:
            ends = [self.numbers_of(self.links[end]) for end in ("origin", "destination")]
            positions = diagram_positions(len(self), np.column_stack(ends))
        radii = disc_radii(positions, self.patches["dogs"].to_numpy())
        return pd.DataFrame(
            {"patch": self.names, "x": positions[:, 0], "y": positions[:, 1], "radius": radii}
        )

    def numbers_of(self, patches: Iterable[object]) -> NDArray[np.intp]:
        """The rows of `patches` that some names refer to."""
        names = [as_name(patch) for patch in patches]
        numbers = pd.Index(self.names).get_indexer(names)
        if (numbers < 0).any():
            unknown = names[numbers.argmin()]
            raise InputError(f"{self.name} has no patch '{unknown}'. {suggest_patch(unknown, self.names)}")
        return numbers

    def summary(self) -> pd.DataFrame:
        """Each patch's dogs, and the mean numbers that leave it and visit it in a day."""
        table = self.patches.set_index("patch")[["dogs"]]
        for column, end in (("leaving_per_day", "origin"), ("visiting_per_day", "destination")):
            table[column] = self.links.groupby(end)["dogs_per_day"].sum().reindex(table.index, fill_value=0.0)
        return table

    def to_dict(self) -> dict[str, Any]:
        """The network's name and size as plain values."""
        sizes = {"dogs": self.dogs, "patches": len(self), "moves": self._moves, "cycle_days": self.cycle_days}
        return {"network": self.name, **sizes}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The patches and the moves between them: Figure 7 of Komol et al. (2020)."""
        from rabies_agents.patches.figures import draw_network

        return draw_network(self.discs, self.links, title=self.title, ax=ax)

    def _write(self, folder: Path) -> dict[str, Any]:
        write_network_files(self, folder)
        return {"name": self.name}

    @classmethod
    def _read(cls, folder: Path, manifest: dict[str, Any]) -> "PatchNetwork":
        return read_network_files(folder, manifest["name"])

    @property
    def _moves(self) -> int:
        return int((self.movements["dogs"] > 0).sum())

    @property
    def _heading(self) -> str:
        return self.title

    def _table(self) -> str:
        return self.summary().to_html(max_rows=30, float_format="%.2f")


def read_patches(
    patches: TableSource, movements: TableSource | None = None, *, name: str | None = None, **options: Any
) -> PatchNetwork:
    """A network from a table of `patch` and `dogs`, and one of `day`, `origin`, `destination` and `dogs`.

    Each is a file or a DataFrame. With no `movements`, all dogs stay at home. The `options` (`columns`,
    `encoding`, `decimal`) say how to read files.
    """
    table = patch_rows(patches, **options)
    if movements is None or (isinstance(movements, pd.DataFrame) and movements.empty):
        movements = quiet_day(1, table["patch"].iloc[0])
    return PatchNetwork(name or name_of(patches), table, movement_rows(movements, table, **options))


def name_of(source: TableSource) -> str:
    """What to call a network that the user has not named."""
    stem = Path(source).stem if isinstance(source, str | Path) else None
    return "Survey" if stem in (None, "patches", "sightings") else str(stem)


def quiet_day(day: int, patch: str) -> pd.DataFrame:
    """A move of no dogs, which makes the cycle last until `day`."""
    return pd.DataFrame([(day, patch, patch, 0)], columns=MOVEMENT_COLUMNS)


def write_network_files(network: PatchNetwork, folder: Path) -> dict[str, str]:
    """Write a network's tables, and return the names of the two that a scenario refers to."""
    for table, file in _FILES.items():
        write_csv(getattr(network, table), folder / file)
    if network.homes is not None:
        write_csv(network.homes, folder / _HOMES_FILE)
    return dict(_FILES)


def read_network_files(folder: Path, name: str) -> PatchNetwork:
    """The network that `write_network_files` wrote."""
    network = read_patches(*(folder / file for file in _FILES.values()), name=name)
    if not (folder / _HOMES_FILE).exists():
        return network
    homes = pd.read_csv(folder / _HOMES_FILE, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    return replace(network, homes=homes.map(as_name))
