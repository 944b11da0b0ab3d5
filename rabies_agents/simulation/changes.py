"""Changes in mid-run to what a `World` holds fixed: rates, fences, and which places there are and where.

The run goes on in a changed copy of its world. Waits have no memory, so drawing the planned contacts again
keeps it exact. A dog that moves takes its place with it, and so keeps its clock.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogType, Group, State
from rabies_agents.engine import verbs
from rabies_agents.engine.records import FENCED, NOBODY, SLOT_BITS, Places, joined, new_places, with_room
from rabies_agents.simulation.layout import Layout
from rabies_agents.simulation.outbreak import Outbreak

Ids = NDArray[np.int64]


def set_rate(outbreak: Outbreak, name: str, rate: float) -> None:
    """Change the rate of "transmission" or "importation" from now on."""
    if rate == getattr(outbreak.world.terrain.rates, name):
        return
    outbreak.world = outbreak.world.with_rates(**{name: rate})
    if name == "importation":
        outbreak.run = with_room(outbreak.run)
        verbs.redraw_import(outbreak.world.terrain, outbreak.run)
    else:
        outbreak.redraw_contacts()


def add_dog(outbreak: Outbreak, building: int, dog_type: DogType | None) -> int:
    """Add a place with a susceptible dog, by default of its building's type. Returns the place."""
    layout = _own_layout(outbreak)
    place, site = len(layout.sites), joined(layout.homes[building : building + 1])
    site["occupied"] = site["first_open"] = True
    if dog_type is not None and dog_type != site["dog_type"][0]:
        _keep_as(site, dog_type, fenced=dog_type == DogType.OWNED)
    layout.append(site)
    run = outbreak.run
    outbreak.run = run._replace(places=Places(*map(joined, run.places, new_places(1))))
    run.births["open_places"][site["dog_type"]] += 1
    _adopt(outbreak, layout)
    verbs.settle(outbreak.world.terrain, outbreak.run, place)
    return place


def move(outbreak: Outbreak, dog: int, building: int) -> None:
    """Give a dog another home, with its type and range. `dog` is its place, or ~case if it has none."""
    home = outbreak.world.layout.homes[building]
    if dog < 0:
        _house_cases(outbreak, np.array([~dog]), home)
        outbreak.edits += 1
        outbreak.redraw_contacts()
    else:
        _house(outbreak, _own_layout(outbreak), np.array([dog]), home, loosen=True)


def set_fence(outbreak: Outbreak, building: int, fenced: bool) -> None:
    """Put up or take down a fence. It changes the dogs of the building's own type, and their pups."""
    if fenced == bool(outbreak.world.layout.homes["range_class"][building] & FENCED):
        return
    layout, visitors, records = _own_layout(outbreak), outbreak.visitors(), outbreak.records
    home, places = layout.homes[building], layout.places_at(building)
    places = places[layout.dog_types[places] == home["dog_type"]]
    here = (records["building"][visitors] == building) & (records["dog_type"][visitors] == home["dog_type"])
    at_home = DogType.OWNED if fenced else DogType.FREE_ROAMING
    _keep_as(
        home, at_home if outbreak.world.landscape.group[building] == Group.G1 else DogType.UNOWNED, fenced
    )
    _house_cases(outbreak, visitors[here], home)
    _house(outbreak, layout, places, home, loosen=not (fenced or layout.has_class[home["range_class"]]))


def _keep_as(site: Any, dog_type: DogType, fenced: bool) -> None:
    site["dog_type"], site["range_class"] = dog_type, site["range_class"] % FENCED + FENCED * fenced


def _house(outbreak: Outbreak, layout: Layout, places: Ids, home: Any, *, loosen: bool) -> None:
    """Make some places like a home. With `loosen`, the index's bounds may no longer cover them."""
    run, states = outbreak.run, outbreak.look_at(places)
    if loosen:  # their labels change, so write down all that the old ones led to
        run.places.traits["born_at"][places] = outbreak.birthdays(places)
        run.places.clocks["unprotected_at"][places] = outbreak.time
        run.places.dosed_at[places] = np.where(states == State.VACCINATED.value, outbreak.time, -np.inf)
        for place in places.tolist():
            layout.loosen(place, int(home["label"] >> SLOT_BITS))
    _change_type(outbreak, places, layout.dog_types[places], home["dog_type"])
    layout.dog_types[places] = home["dog_type"]
    for field in ("x", "y", "range_class", "dog_type"):
        layout.sites[field][places] = home[field]
    run.places.due[places] = 0

    cases = run.places.clocks["case"][places]
    cases, labels = cases[cases != NOBODY], layout.labels[places[cases != NOBODY]]
    _house_cases(outbreak, cases, home)
    outbreak.records["slot"][cases] = labels % (1 << SLOT_BITS)
    _adopt(outbreak, layout)


def _change_type(outbreak: Outbreak, places: Ids, old: NDArray[np.uint8], new: int) -> None:
    """Put some places under another type's birth rate, and its routine coverage if that differs."""
    run, terrain = outbreak.run, outbreak.world.terrain
    hazards = run.births["hazard"] + run.births["rate"] * (outbreak.time - run.status["census_day"][0])
    run.places.clocks["refills_at"][places] += hazards[new] - hazards[old]
    counted = old[~run.places.closed[places]]
    run.births["open_places"] -= np.bincount(counted, minlength=len(DogType))
    run.births["open_places"][new] += len(counted)
    differing = places[terrain.coverage[old] != terrain.coverage[new]]
    verbs.set_routine_coverage(terrain, run, differing, float(terrain.coverage[new]))


def _house_cases(outbreak: Outbreak, cases: Ids, home: Any) -> None:
    outbreak.records["building"][cases] = home["label"] >> SLOT_BITS
    outbreak.records["dog_type"][cases] = home["dog_type"]
    for field in ("x", "y", "range_class"):
        outbreak.run.courses[field][cases] = home[field]


def _own_layout(outbreak: Outbreak) -> Layout:
    """The run's layout, which it may change once it has stopped sharing it."""
    layout = outbreak.world.layout
    layout = layout if layout.changes else layout.copy()
    layout.changes += 1
    return layout


def _adopt(outbreak: Outbreak, layout: Layout) -> None:
    outbreak.world = outbreak.world.with_layout(layout)
    outbreak.edits += 1
    outbreak.redraw_contacts()
