"""The kinds of building, dog and event. Arrays hold their integer codes; tables hold their labels."""

from enum import IntEnum
from typing import Self

from rabies_agents.common.errors import InputError, suggest


class Labelled(IntEnum):
    """An enum that also answers to its label: `State("rabid") is State.RABID`, which equals "rabid"."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        return str(self) == other if isinstance(other, str) else int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return str(self) != other if isinstance(other, str) else int.__ne__(self, other)

    def __str__(self) -> str:
        return self.name.lower()

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    @classmethod
    def labels(cls) -> list[str]:
        """The members' labels, in the order of their codes."""
        return [str(member) for member in cls]

    @classmethod
    def _missing_(cls, value: object) -> Self:
        name = str(value).strip().upper().replace("-", "_").replace(" ", "_")
        if name in cls.__members__:
            return cls[name]
        raise InputError(f"{value!r} is not a {cls.__name__}. {suggest(value, cls.labels())}")


class Group(Labelled):
    """What a building is used for."""

    G1 = 0  # homes
    G2 = 1  # temples, schools and markets
    G3 = 2  # all others

    def __str__(self) -> str:
        return self.name


class DogType(Labelled):
    """How a dog is kept, which follows from its building."""

    OWNED = 0  # at a fenced home
    FREE_ROAMING = 1  # owned, at a home with no fence
    UNOWNED = 2  # at a G2 or G3 building


class State(Labelled):
    """A dog's health."""

    SUSCEPTIBLE = 0
    EXPOSED = 1
    RABID = 2
    VACCINATED = 3
    DEAD = 4


class Origin(Labelled):
    """How a case came to be infected."""

    INDEX = 0  # rabid on day 0
    IMPORTED = 1
    LOCAL = 2  # bitten by another case
    INTRODUCED = 3  # released or infected by the user


class Fate(Labelled):
    """How a case ended."""

    ONGOING = 0
    RABIES = 1
    NATURAL_DEATH = 2
    REMOVED = 3
    CLEARED = 4  # the user set the dog back to a healthy state


class Event(Labelled):
    """What a listener can be told about a case."""

    INFECTION = 0
    ONSET = 1
    DEATH = 2
    DETECTION = 3


class DogEvent(Labelled):
    """What may befall any dog. A run stops for these only when asked. Their codes follow those of `Event`."""

    BITE = 4
    BIRTH = 5
    NATURAL_DEATH = 6
    CONTACT = 7  # a rabid dog's try that came to nothing
