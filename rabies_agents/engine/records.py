"""The arrays that the engine works on: a `Terrain` that it only reads, and one `Run` for each worker."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogType
from rabies_agents.engine.jit import INTERPRETED

Record = Any
"""One element of a structured array. Compiled code reads and writes its fields as attributes."""

NOBODY = -1
FENCED = 2  # the bit of a range class that a fence or confinement sets; the other bit is "near a road"
SLOT_BITS = 26  # a resident's label is its building, then this many bits for its place in the building


def record_type(**fields: str) -> np.dtype:
    """The type of a `Record`. Plain Python needs the slower `np.record` to reach fields as attributes."""
    plain = np.dtype(list(fields.items()), align=True)
    return np.dtype((np.record, plain)) if INTERPRETED else plain


# Where a dog lives: one for each building, and one for each place. An `occupied` place has a dog on day 0,
# and whenever it opens. It opens and shuts in turn on the days in `Terrain.turns`, from `first_turn` on.
SITE = record_type(
    x="f8", y="f8", label="i8", range_class="u1", dog_type="u1", occupied="?", first_open="?", first_turn="i4"
)

# A building's places, and where its area's list starts in `Terrain.campaigns`.
HOUSEHOLD = record_type(first_place="i4", places="i4", first_campaign="i4")

# A dog is dosed if its draw for the round falls from `low` to `high`, so one round doses no dog twice.
CAMPAIGN = record_type(day="f8", low="f8", high="f8", round="i8")

# One reach of the law of bites: its share of the tries, and the square of its range scale (0 for the home).
REACH = record_type(share="f8", variance_scale="f8")

# A point of a curve.
POINT = record_type(x="f8", y="f8")

# The spatial index has one grid for each reach and range class of the rabid dog; their cells share one array.
GRID = record_type(
    west="f8",
    south="f8",
    cells_per_m="f8",  # a power of two, so multiplying is as exact as dividing, and quicker
    distant_bound="f8",
    columns="i8",
    rows="i8",
    reach="i8",
    first_cell="i8",
    places="i8",
)
CELL = record_type(total="f8", first_place="i4", places="i4")

# The background history of a place's dog, as far as anyone has looked. All zero means "not yet looked at".
CLOCK = record_type(
    dies_at="f8",  # or leaves, if its place shuts first; for an empty place, when it was emptied
    wanes_at="f8",
    protected_from="f8",  # when routine vaccination reaches it, unless it wanes first
    unprotected_at="f8",  # when it was born or last waned
    vaccination_rate="f8",
    refills_at="f8",  # for an empty place, the cumulative birth hazard at which a pup comes
    generation="i4",
    wanings="i4",
    case="i4",
    clearings="u2",
    started="?",
    alive="?",
)

# What is seldom asked of a place's dog. `born_at` is not filled in for the dogs of day 0.
TRAITS = record_type(born_at="f8", susceptibility="f8")

# What has happened to an infected dog so far. Days that have not come are NaN.
CASE = record_type(
    infection_day="f8",
    onset_day="f8",
    detection_day="f8",
    end_day="f8",
    replicate="i4",
    case="i4",
    source="i4",
    building="i4",
    slot="i4",
    generation="i4",
    dog_type="u1",
    origin="u1",
    fate="u1",
)

# What is going to happen to it, and the rest of what the engine keeps about it.
COURSE = record_type(
    key="u8",
    label="i8",
    x="f8",
    y="f8",
    due="f8",  # its next event; a queue entry with another day is out of date
    natural_death="f8",
    rabies_death="f8",
    biting="f8",
    threshold="f8",  # its next contact infects if the kernel is above this by then
    proposals="i8",
    place="i4",
    range_class="u1",
)

# A coming event. `target` is the place that a contact is aimed at or that a death empties, or NOBODY.
ENTRY = record_type(day="f8", case="i4", step="i4", target="i4")

STATUS = record_type(
    time="f8",
    key="u8",
    seed="u8",
    replicate="i8",
    first_case="i8",  # the row at which this replicate starts in `Run.cases`
    cases="i8",
    queued="i8",
    touched="i8",
    imports="i8",
    import_draws="i8",
    import_due="f8",  # like a case's `due`
    releases="i8",
    initial_cases="i8",
    latest_case="i8",  # the subject of the event that `advance` stopped at
    bitten="i8",  # if that was a bite, the place of its victim
    most_susceptible="f8",  # at least 1, and at least any dog's susceptibility
    censuses="i8",
    census_day="f8",
    susceptibility_varies="?",
    counting="?",  # whether a monthly census sets the birth rates
    root_vacant="?",  # the queue's earliest event has been taken, and nothing put in its place yet
)

# For each dog type: the rate at which an empty place refills, and its integral up to the last census.
BIRTHS = record_type(rate="f8", hazard="f8", open_places="i8")


class Rates(NamedTuple):
    """The model's numbers, per day where they are rates."""

    transmission: float
    incubation_days: float
    incubation_shape: float
    infectious_days: float
    infectious_shape: float
    biting_shape: float  # 0 if all dogs bite alike
    death: float
    waning: float
    importation: float
    refill: float  # r + m, or 0 if a pup follows each natural death at once
    census: float  # 1 if births follow a census from day 0 on
    half_biting_dogs: float
    initial_cases: float
    detection_probability: float
    detection_delay_days: float
    barrier_crossing: float
    season_peak: float  # 1 with no season
    day_of_year: float  # of day 0
    year_days: float


class Index(NamedTuple):
    """Upper bounds on the kernel between cells of the map."""

    grids: NDArray[Any]  # GRID
    cells: NDArray[Any]  # CELL, row by row
    row_totals: NDArray[np.float64]  # a cell's bound summed along its row only, column by column
    weights: NDArray[np.float64]  # [grid, cells apart]: the bound along one axis


class Terrain(NamedTuple):
    """Everything that the replicates of one scenario share."""

    rates: Rates
    bounds: Index
    homes: NDArray[Any]  # SITE, by building
    sites: NDArray[Any]  # SITE, by place
    loose: NDArray[np.int64]  # places that were added or moved in mid-run, which the bounds do not cover
    households: NDArray[Any]  # HOUSEHOLD, by building
    turns: NDArray[np.float64]  # lists of days, each ended by infinity; the first is empty
    campaigns: NDArray[Any]  # CAMPAIGN, in lists like those
    reaches: NDArray[Any]  # REACH; none under the paper's law
    curves: NDArray[Any]  # POINT: those of `engine.curves`, end to end
    curve_starts: tuple[int, ...]  # and where the last one ends
    dog_types: NDArray[np.uint8]  # by place: the sites' own, packed for the census to scan
    variances: NDArray[np.float64]  # [rabid class, healthy class]: the sum of the two squared ranges
    coverage: NDArray[np.float64]  # by dog type
    first_births: NDArray[Any]  # BIRTHS on day 0
    index_buildings: NDArray[np.int64]
    import_buildings: NDArray[np.int64]


class Places(NamedTuple):
    """The changing state of every place."""

    clocks: NDArray[Any]  # CLOCK
    dosed_at: NDArray[np.float64]  # its last successful dose outside routine vaccination
    state: NDArray[np.uint8]  # a `State`, good until `due`
    due: NDArray[np.float64]
    traits: NDArray[Any]  # TRAITS
    sterile: NDArray[np.bool_]
    closed: NDArray[np.bool_]
    touched: NDArray[np.int32]  # the places whose clocks have started, so that a restart costs no more


class Run(NamedTuple):
    """The state of one replicate."""

    status: NDArray[Any]  # one STATUS
    places: Places
    confined: NDArray[np.int32]  # by building: how many confinements are in force
    births: NDArray[Any]  # BIRTHS
    cases: NDArray[Any]  # CASE
    courses: NDArray[Any]  # COURSE
    queue: NDArray[Any]  # ENTRY, a binary heap


def new_places(count: int) -> Places:
    """Places that nobody has looked at."""
    traits = np.zeros(count, TRAITS)
    traits["susceptibility"] = 1
    return Places(
        clocks=np.zeros(count, CLOCK),
        dosed_at=np.full(count, -np.inf),
        state=np.zeros(count, np.uint8),
        due=np.zeros(count),
        traits=traits,
        sterile=np.zeros(count, bool),
        closed=np.zeros(count, bool),
        touched=np.zeros(count, np.int32),
    )


def new_run(terrain: Terrain, seed: int) -> Run:
    """Blank arrays for running replicates on a terrain, one after another."""
    status, places = np.zeros(1, STATUS), new_places(len(terrain.sites))
    status["seed"] = seed
    buffers = (np.zeros(256, record) for record in (CASE, COURSE, ENTRY))
    return Run(
        status, places, np.zeros(len(terrain.homes), np.int32), np.zeros(len(DogType), BIRTHS), *buffers
    )


def with_room(run: Run, extra: int = 8) -> Run:
    """The same run, with space for at least `extra` more cases and queue entries."""

    def grown(array: NDArray[Any], used: int) -> NDArray[Any]:
        if used + extra <= len(array):
            return array
        larger = np.zeros(2 * (used + extra), array.dtype)
        larger.view(np.uint8)[: array.nbytes] = array.view(np.uint8)  # far quicker than field by field
        return larger

    status = run.status[0]
    return run._replace(
        cases=grown(run.cases, status["first_case"] + status["cases"]),
        courses=grown(run.courses, status["cases"]),
        queue=grown(run.queue, status["queued"]),
    )


def joined(*arrays: NDArray[Any]) -> NDArray[Any]:
    """Arrays end to end. NumPy's own way is slow for records, and may drop their padding."""
    return np.concatenate([array.view(np.uint8) for array in arrays]).view(arrays[0].dtype)
