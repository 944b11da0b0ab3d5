"""Real districts for the benchmarks and tests. The files are other people's, and are kept apart."""

import os
from dataclasses import replace
from pathlib import Path

import rabies_agents as ra

FOLDER = Path(os.environ.get("RABIES_AGENTS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def serengeti(month: int = 252) -> ra.Landscape:
    """Homes scattered in the 88 villages of Serengeti District (Ferguson et al. 2025), with no roads.

    They hold the dogs of one month, from 1 (January 2002: 42,931) to 252 (December 2022: 85,672).
    """
    landscape = ra.read_landscape(
        FOLDER / "serengeti" / "SD_Villages_2012_From_HHS_250m_Smoothed_UTM.shp",
        counts=FOLDER / "serengeti" / "dogPopulationByVillageMonth_Jan2002_Dec2022.csv",
        columns={"dogs": str(1 + month)},  # the table has no headings, and its first column is the village
    )
    return replace(landscape, name="Serengeti (scattered homes)")
