"""GeoPackages for QGIS and other map programs."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pyproj import CRS

from rabies_agents.files.gis.crs import may_have_code
from rabies_agents.files.saving.folders import whole_file

if TYPE_CHECKING:
    import geopandas as gpd


def write_geopackage(path: str | Path, layers: Mapping[str, "gpd.GeoDataFrame | pd.DataFrame"]) -> None:
    """Write named layers, without their indexes, to one file: whole or not at all, replacing any there."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    # Built elsewhere, because pyogrio takes a "!" in a path to mean "inside an archive".
    with whole_file(Path(path)) as draft, tempfile.TemporaryDirectory(prefix="rabies-agents-") as folder:
        built = Path(folder) / "layers.gpkg"
        try:
            for name, layer in layers.items():
                # Version 1.2 opens without a warning in every QGIS still in use.
                pyogrio.write_dataframe(
                    _unsearched(layer), built, layer=name, dataset_options={"VERSION": "1.2"}
                )
        except (DataSourceError, DataLayerError) as error:
            raise OSError(error) from error
        shutil.copyfile(built, draft)


class _WithoutCode(CRS):
    def to_epsg(self, min_confidence: int = 70) -> None:
        return None


def _unsearched(layer: Any) -> Any:
    """pyogrio searches for each layer's EPSG code, for a quarter of a second if it has none."""
    if not isinstance(crs := getattr(layer, "crs", None), CRS) or may_have_code(crs):
        return layer
    return layer.set_crs(_WithoutCode(crs), allow_override=True)
