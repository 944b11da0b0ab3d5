"""Births and natural deaths as they happen. The engine leaves them until someone looks, so this looks."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogEvent, Event, Fate
from rabies_agents.engine import verbs
from rabies_agents.engine.loop import CENSUS_DAYS
from rabies_agents.engine.records import NOBODY

EVENTS = 1 << DogEvent.BIRTH | 1 << DogEvent.NATURAL_DEATH


class Turnover:
    """Knows the day of the next change at every place of an `Outbreak`, and stops it at each."""

    def __init__(self, outbreak: Any) -> None:
        self._outbreak = outbreak
        self._days: NDArray[np.float64] = np.zeros(0)
        self._good_for: tuple[int, bytes] | None = None

    def days(self) -> NDArray[np.float64]:
        """For each place, the day of its next change as things stand."""
        outbreak = self._outbreak
        if (now := (outbreak.edits, outbreak.run.births.tobytes())) != self._good_for:
            self._days, self._good_for = self._look_at(np.arange(len(outbreak.run.places.state))), now
        return self._days

    def upcoming(self, count: int) -> list[tuple[float, str]]:
        """The days and kinds of the first few changes, in any order."""
        days, alive = self.days(), self._outbreak.run.places.clocks["alive"]
        first = np.argpartition(days, count)[:count] if count < len(days) else np.arange(len(days))
        return [
            (float(days[i]), "natural_death" if alive[i] else "birth") for i in first if days[i] < math.inf
        ]

    def advance(self, until: float, watched: int) -> list[tuple[Event | DogEvent, Any]]:
        """Run on to the next change, watched event or census, or else to `until`. Returns the news."""
        outbreak, days, status = self._outbreak, self.days(), self._outbreak.run.status[0]
        census_day = status["censuses"] * CENSUS_DAYS if status["counting"] else math.inf
        stop = min(until, days.min(initial=math.inf), census_day)
        leaving = {place: outbreak.dog_at(place) for place in np.flatnonzero(days <= stop).tolist()}
        news = []
        if notice := outbreak.run_engine(stop, watched | 1 << Event.DEATH):
            news.append(notice)
            if notice[0] == Event.DEATH:
                news += self._after_death(notice[1].number)
        for place, dog in leaving.items():
            if outbreak.time == stop and outbreak.run.places.clocks["case"][place] == NOBODY:
                days[place] = self._look_at(np.array([place]))[0]
                changes = (DogEvent.NATURAL_DEATH, dog), (DogEvent.BIRTH, outbreak.dog_at(place))
                news += [(event, subject) for event, subject in changes if subject is not None]
        return news

    def _after_death(self, case: int) -> list[tuple[DogEvent, Any]]:
        outbreak = self._outbreak
        if (place := int(outbreak.run.courses["place"][case])) != NOBODY:
            self._days[place] = self._look_at(np.array([place]))[0]
        elif outbreak.case(case).fate == Fate.NATURAL_DEATH:
            return [(DogEvent.NATURAL_DEATH, outbreak.dog_at(~case))]
        return []

    def _look_at(self, places: NDArray[np.int64]) -> NDArray[np.float64]:
        self._outbreak.look_at(places)
        return verbs.next_turnovers(self._outbreak.world.terrain, self._outbreak.run, places)
