"""The GeoPackage that a landscape is saved as: its layers, and a table that says what the file is."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from rabies_agents import __version__
from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.folders import to_json
from rabies_agents.files.saving.layers import write_geopackage

FORMAT_VERSION = 2  # only where dogs change over time, which a reader of format 1 would miss
FILE_NAME = "landscape.gpkg"  # in a result folder
_ABOUT = "rabies_agents"  # a table of one row, without shapes
DETAILS = ("name", "synthetic", "credit", "defaults", "report")


def check_target(path: Path, *, overwrite: bool) -> None:
    """Refuse a name that is not a GeoPackage's, or whose file would be lost."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"A landscape is saved as a GeoPackage: end {path} with .gpkg.")
    if path.exists() and read_about(path) is None:
        raise InputError(f"{path} exists, and is not a saved landscape. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")


def write_landscape(
    path: Path, layers: Mapping[str, pd.DataFrame], details: Mapping[str, Any], *, overwrite: bool
) -> None:
    """Write a landscape's layers and its `DETAILS`."""
    check_target(path, overwrite=overwrite)
    about = {
        "format_version": FORMAT_VERSION if "counts" in layers else 1,
        "written_by": f"rabies-agents {__version__}",
        "details": to_json(details),
    }
    write_geopackage(path, {**layers, _ABOUT: pd.DataFrame([about])})


def read_plain_table(path: Path, name: str) -> pd.DataFrame | None:
    """One of a saved landscape's tables without shapes, if it has it."""
    with closing(sqlite3.connect(path)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [name]).fetchone():
            return None
        return pd.read_sql(f"SELECT * FROM {name}", database)


def read_about(path: Path) -> tuple[Any, Any] | None:
    """The format version and details of a saved landscape, or None for any other file."""
    try:
        with closing(sqlite3.connect(path)) as database:
            return database.execute(f"SELECT format_version, details FROM {_ABOUT}").fetchone()
    except sqlite3.Error:
        return None
