"""A made-up district of twelve villages, in files as a programme might keep them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from tests.checks import EAST, NORTH, UTM

MARKUP = "<img src=x onerror=alert(1)> {{ 6*7 }}"
NAMES = [
    MARKUP,
    *(f"{start}{end}" for start in ("Kalo", "Mure", "Tisa") for end in ("nga", "be", "ro", "wi")),
][:12]

_SIDE_M = 2000
_ROW, _COLUMN = np.divmod(np.arange(12), 4)
_WEST, _SOUTH = EAST + _SIDE_M * _COLUMN, NORTH + _SIDE_M * _ROW

VILLAGES = gpd.GeoDataFrame(
    {"VILLAGE": NAMES}, geometry=shapely.box(_WEST, _SOUTH, _WEST + _SIDE_M, _SOUTH + _SIDE_M), crs=UTM
)
COUNTS = pd.DataFrame({"Village": NAMES, "Dogs": 150 + 10 * np.arange(12)})
# The dates could be read either way round, and the last name is misspelt.
CAMPAIGNS = pd.DataFrame(
    {"Village": [*NAMES[1:4], "Murenja"], "Date": ["03/04/2023"] * 3 + ["05/06/2023"], "Dogs vaccinated": 90}
)
_rng = np.random.default_rng(1)
CASES = pd.DataFrame(
    {
        "Onset": pd.date_range("2022-06-01", periods=45, freq="13D").strftime("%Y-%m-%d"),
        "X": (EAST + np.linspace(600, 5000, 45) + _rng.uniform(-400, 400, 45)).round(),
        "Y": (NORTH + 3000 + _rng.uniform(-600, 600, 45)).round(),
        "Species": ["cat"] + ["dog"] * 44,
    }
)


def write_files(folder):
    """The four, under names that do not give them away. Returns their paths, the shapefile's parts too."""
    folder.mkdir(exist_ok=True)
    VILLAGES.to_file(folder / "a.shp")
    for name, table in {"b": COUNTS, "c": CAMPAIGNS, "d": CASES}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return sorted(folder.iterdir())


def as_arguments(folder):
    """The same for a command, with the choices that the tests make in the page."""
    records = ("--counts", folder / "b.csv", "--vaccinations", folder / "c.csv", "--cases", folder / "d.csv")
    return (folder / "a.shp", *records, "--date-order", "dmy", "--alias", "Murenja=Murenga")
