"""GeoPackages for QGIS and other map programs."""

import secrets
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from rabies_agents.common.errors import InputError

if TYPE_CHECKING:
    import geopandas as gpd


def write_geopackage(path: str | Path, layers: Mapping[str, "gpd.GeoDataFrame | pd.DataFrame"]) -> None:
    """Write named layers, without their indexes, to one file: whole or not at all, replacing any there."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    path = Path(path)
    draft = path.with_name(f".{path.stem}-{secrets.token_hex(4)}.gpkg")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Built elsewhere, because pyogrio takes a "!" in a path to mean "inside an archive".
        with tempfile.TemporaryDirectory(prefix="rabies-agents-") as folder:
            built = Path(folder) / "layers.gpkg"
            for name, layer in layers.items():
                # Version 1.2 opens without a warning in every QGIS still in use.
                pyogrio.write_dataframe(layer, built, layer=name, dataset_options={"VERSION": "1.2"})
            shutil.copyfile(built, draft)
        draft.replace(path)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError(
            f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. "
            "Close any program that has it open, or choose another name."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()
