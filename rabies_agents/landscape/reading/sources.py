"""Where a landscape comes from: a built-in name, a user's files, or the name of a place."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.paths import exists, split_part
from rabies_agents.files.saving.folders import MANIFEST
from rabies_agents.landscape.geopackage import FILE_NAME
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.synthetic import EXAMPLES, example_landscape

if TYPE_CHECKING:
    from rabies_agents.files.gis.layers import Source

RECORD_OPTIONS = ("aliases", "columns", "crs", "encoding", "decimal", "date_order")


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
    areas: "Source | None" = None,
    counts: "Source | None" = None,
    people_per_dog: float | None = None,
    vaccinations: Any = None,
    cases: Any = None,
    species: str | Iterable[str] | None = None,
    results: str | Iterable[str] | None = None,
    aliases: Mapping[str, str] | None = None,
    scatter: bool | None = None,
    columns: Mapping[str, str] | None = None,
    layer: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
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
        areas: Polygons that name the villages or wards of a map of buildings.
        counts: A table of dogs, households or people for the areas in `areas` or `path`, on any dates.
        people_per_dog: What turns counts of people into dogs.
        vaccinations: A table of campaigns, or several, for the landscape to carry.
        cases: A list of rabid dogs, for the landscape to carry.
        species: The animals that count as `cases`, in place of dogs; or "all".
        results: The test results that count as `cases`, in place of positive and suspected; or "all".
        aliases: The areas that tables mean by names that the map lacks, as `{"Klong Hae": "Khlong Hae"}`.
        scatter: Whether each row is an area to scatter homes in. By default, its size and columns tell.
        columns: Your own headings, as `{"x": "E_UTM", "dogs": "N_CHIENS"}`.
        layer: The layer of `path` to read.
        sheet: The sheet of `path` to read.
        encoding: The code page of text that is not Unicode, such as "cp874".
        decimal: "point" or "comma", for numbers such as 1,234.
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
        name: What figures and reports call it. By default, the name of the file.
    """
    options = {key: value for key, value in locals().items() if key != "name"}
    from rabies_agents.landscape.reading.carrying import with_records
    from rabies_agents.landscape.reading.request import Request
    from rabies_agents.landscape.reading.steps import prepare
    from rabies_agents.landscape.records.columns import SharedColumns

    records = {key: options.pop(key) for key in ("vaccinations", "cases")}
    if cases is None and (species is not None or results is not None):
        raise InputError("There is no list for --species or --results to choose from. Give one with --cases.")
    if columns and any(source is not None for source in records.values()):
        options["columns"] = SharedColumns(columns)
    reading = {key: options[key] for key in RECORD_OPTIONS} | {
        key: options.pop(key) for key in ("species", "results")
    }
    landscape = with_records(*prepare(Request(**options)), records, reading)
    return landscape if name is None else replace(landscape, name=str(name))


def as_landscape(value: "Landscape | str | os.PathLike[str]", **options: Any) -> Landscape:
    """A landscape from itself, a built-in name or a path. `options` are those of `read_landscape`."""
    if isinstance(value, str) and value.strip().lower() in EXAMPLES and not _is_own_map(Path(value)):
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


def _is_own_map(path: Path) -> bool:
    """Whether the user has a file of a built-in name, or a folder "district" with a map in it."""
    if path.name.lower() != "district" or not path.is_dir():
        return path.is_file()
    if (path / MANIFEST).exists():
        return (path / FILE_NAME).exists()
    return any(file.suffix.lower() in (".shp", ".gpkg", ".geojson", ".kml") for file in path.iterdir())


def load_landscape(folder: str | Path) -> Landscape:
    """The landscape in a folder that `rabies-agents inspect` wrote."""
    return read_landscape(Path(folder) / FILE_NAME)
