"""Which random stream each decision draws on."""

from rabies_agents.engine.jit import int64, internal
from rabies_agents.engine.records import Run
from rabies_agents.engine.streams import Key, branch

# Under a replicate's key.
DOGS, INDEX_PLACE, IMPORT_TIMES, IMPORT_PLACES, CONTROL, INITIAL_PLACES = map(int64, range(6))
# Under a dog's key.
LIFESPAN, FIRST_STATE, WANINGS, VACCINATIONS, FRESH_VACCINATIONS, SUCCESSOR, INFECTIONS = map(int64, range(7))
FIRST_AGE, FIRST_WANING, CAMPAIGNS = map(int64, range(7, 10))
# Under an infection's key.
INCUBATION, ILLNESS, BITING, DETECTION, CONTACTS, VICTIMS, THINNING = map(int64, range(7))

# Residents have labels from 0 up. Dogs from outside take the negative ones.
INDEX_LABEL = -1


@internal
def import_label(arrival: int) -> int:
    """The label of the import with this arrival number."""
    return -2 - 2 * arrival


@internal
def release_label(release: int) -> int:
    """The label of the dog that the user released after this many others."""
    return -3 - 2 * release


@internal
def dog_key(run: Run, label: int, generation: int) -> Key:
    """The key of one dog: the same in every scenario with this seed and replicate."""
    return branch(branch(branch(run.status[0].key, DOGS), label), int64(generation))
