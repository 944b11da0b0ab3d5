"""Where a landscape comes from: a built-in name, a user's files, or the name of a place."""

import os
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.paths import exists, split_part
from rabies_agents.landscape.geopackage import FILE_NAME
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.synthetic import EXAMPLES, example_landscape

if TYPE_CHECKING:
    from rabies_agents.files.gis.layers import Source


def read_landscape(
    path: "Source | Landscape | None" = None,
    *,
    roads: "Source | None" = None,
    crs: Any = None,
    places: "Source | None" = None,
    boundary: "Source | None" = None,
    feeding_points: "Source | None" = None,
    place: str | None = None,
    groups: Mapping[str, Mapping[Any, str]] | str | Path | None = None,
    counts: "Source | None" = None,
    scatter: bool | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    name: str | None = None,
) -> Landscape:
    """Prepare a landscape from a map or table of buildings, or from areas with counts.

    Every source may be a file, `"FILE:LAYER"` or a (Geo)DataFrame. `report` on the result says what was
    read, repaired, merged and dropped.

    Args:
        path: Buildings or areas; or a prepared landscape, to add roads, a boundary or feeding points to.
        roads: Lines, in place of any that `path` holds.
        crs: The CRS of sources that state none, such as 32647.
        places: Temples, schools and markets, as points or grounds.
        boundary: Polygons to clip to.
        feeding_points: Points that become places with unowned dogs.
        place: In place of `path`, a name to download from OpenStreetMap, such as "Hat Yai, Thailand".
        groups: Your own classes, as `{"USE": {"temple": "G2", "*": "G1"}}` or a TOML file of that shape.
        counts: A table of households or dogs, to join to the areas in `path`.
        scatter: Whether each row is an area to scatter homes in. By default, its size and columns tell.
        columns: Your own headings, as `{"x": "E_UTM", "dogs": "N_CHIENS"}`.
        layer: The layer of `path` to read.
        sheet: The sheet of `path` to read.
        encoding: The code page of text that is not Unicode, such as "cp874".
        decimal: "point" or "comma", for numbers such as 1,234.
        name: What figures and reports call it. By default, the name of the file.
    """
    options = {key: value for key, value in locals().items() if key != "name"}
    from rabies_agents.landscape.reading.steps import Request, prepare

    landscape = prepare(Request(**options))
    return landscape if name is None else replace(landscape, name=str(name))


def as_landscape(value: "Landscape | str | os.PathLike[str]", **options: Any) -> Landscape:
    """A landscape from itself, a built-in name or a path. `options` are those of `read_landscape`."""
    if isinstance(value, str) and value.strip().lower() in EXAMPLES and not Path(value).is_file():
        value = example_landscape(value)
    elif isinstance(value, str) and value.isalnum() and not exists(split_part(value)[0]):
        files = [path.name for path in Path().glob(f"{value}.*")]
        known = files if files and not get_close_matches(value, EXAMPLES, cutoff=0.9) else EXAMPLES
        raise InputError(
            f"'{value}' is neither a file nor a built-in landscape. {suggest(value, known)} "
            "To download a place by its name, use --place."
        )
    if isinstance(value, Landscape):
        return read_landscape(value, **options) if options else value
    return read_landscape(Path(value) if isinstance(value, os.PathLike) else value, **options)


def load_landscape(folder: str | Path) -> Landscape:
    """The landscape in a folder that `rabies-agents inspect` wrote."""
    return read_landscape(Path(folder) / FILE_NAME)
