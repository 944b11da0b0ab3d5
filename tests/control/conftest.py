"""Landscapes whose dogs are known exactly."""

import numpy as np
import pytest

import rabies_agents as ra

WEST, SOUTH = 660_000, 770_000


@pytest.fixture(scope="session")
def grid():
    """3,600 buildings 50 m apart, with 10 dogs each: a fenced home, an open home and a temple in turn."""
    row, column = np.divmod(np.arange(3600), 60)
    turn = np.arange(3600) % 3
    return ra.Landscape.from_arrays(
        WEST + 50.0 * column,
        SOUTH + 50.0 * row,
        crs=32647,
        group=np.where(turn == 2, ra.Group.G2, ra.Group.G1),
        fenced=turn == 0,
        near_road=row % 2,
        dogs=10,
    )


@pytest.fixture(scope="session")
def quiet(grid):
    """Makes models of the grid in which rabies never spreads and, unless asked, nobody is vaccinated."""

    def model(*interventions, **parameters):
        still = {
            "index_case": "none",
            "importation_rate": 0,
            "transmission_rate": 0,
            "vaccination_coverage": 0,
        }
        made = ra.RabiesModel(grid, rng=1, interventions=interventions, **still | parameters)
        made.datacollector.collect = lambda model: None  # a daily census is most of the work
        return made

    return model


@pytest.fixture(scope="session")
def binomial():
    """The count expected of some trials, to four standard deviations."""
    return lambda trials, chance: pytest.approx(
        trials * chance, abs=4 * np.sqrt(trials * chance * (1 - chance))
    )
