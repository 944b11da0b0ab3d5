"""The season, barriers and a dog's susceptibility: factors on the rate of a bite, applied by thinning.

Rabid dogs try at `ceiling` times their rate, and a bite goes ahead with chance factor / ceiling.
"""

from rabies_agents.engine import curves, keys
from rabies_agents.engine.jit import internal
from rabies_agents.engine.records import Record, Run, Terrain
from rabies_agents.engine.streams import branch, uniform


@internal
def ceiling(terrain: Terrain, run: Run) -> float:
    """The most that the factors can come to."""
    return terrain.rates.season_peak * run.status[0].most_susceptible


@internal
def goes_ahead(terrain: Terrain, run: Run, course: Record, place: int) -> bool:
    """Whether a rabid dog's contact with a place, whose clock is up to date, becomes a bite."""
    varied = run.status[0].susceptibility_varies
    if not (varied or curves.is_given(terrain, curves.SEASON) or curves.is_given(terrain, curves.BARRIERS)):
        return True
    factor = (
        surroundings(terrain, run, course, terrain.sites[place]) * run.places.traits[place].susceptibility
    )
    return uniform(branch(course.key, keys.THINNING), course.proposals) * ceiling(terrain, run) < factor


@internal
def surroundings(terrain: Terrain, run: Run, course: Record, site: Record) -> float:
    """The factor that the season and any barrier put on a rabid dog's bites at a site."""
    rates, factor = terrain.rates, 1.0
    if curves.is_given(terrain, curves.SEASON):
        day = (rates.day_of_year + run.status[0].time) % rates.year_days
        factor = curves.height(terrain, curves.SEASON, day)
    if curves.is_barred(terrain, course, site):
        factor *= rates.barrier_crossing
    return factor
