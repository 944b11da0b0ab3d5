"""Real districts for the benchmarks and tests. The files are other people's, and are kept apart."""

import os
from dataclasses import replace
from pathlib import Path

import rabies_agents as ra

FOLDER = Path(os.environ.get("RABIES_AGENTS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
SERENGETI = FOLDER / "serengeti"
CAMPAIGNS, CASES = SERENGETI / "VaccinationCleaned.csv", SERENGETI / "serengeti_rabid_dogs.csv"

_VILLAGES = SERENGETI / "SD_Villages_2012_From_HHS_250m_Smoothed_UTM.shp"
_DOGS = SERENGETI / "dogPopulationByVillageMonth_Jan2002_Dec2022.csv"


def serengeti(month: int = 252) -> ra.Landscape:
    """Homes scattered in the 88 villages of Serengeti District (Ferguson et al. 2025), with no roads.

    They hold the dogs of one month, from 1 (January 2002: 42,931) to 252 (December 2022: 85,672).
    """
    landscape = ra.read_landscape(
        _VILLAGES,
        counts=_DOGS,
        columns={"dogs": str(1 + month)},  # the table has no headings, and its first column is the village
    )
    return replace(landscape, name="Serengeti (scattered homes)")


def growing_serengeti() -> ra.Landscape:
    """The same villages with the dogs of every month from 2002 to 2022. It carries no campaigns or cases."""
    return ra.read_landscape(_VILLAGES, counts=_DOGS, name="Serengeti (scattered homes)")
