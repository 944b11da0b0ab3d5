"""A rabid dog brought in on purpose, so that a scenario can start an outbreak at any time and place."""

from typing import ClassVar

from pydantic import model_validator

from rabies_agents.common.parameters import Point
from rabies_agents.common.settings import setting
from rabies_agents.control.dogs import Dogs
from rabies_agents.control.intervention import Intervention

_TAKEN = ("centre", "day", "every_days", "until_day")


class Release(Intervention):
    """One extra rabid dog at the building nearest `centre`, as `RabiesModel.release` adds one."""

    includes_empty_places: ClassVar[bool] = True

    centre: Point = setting(..., "Give the point where the dog appears: longitude, latitude or x, y.")
    radius_m: float = setting(0.0, "A release is at one building.", unit="m")

    def apply(self, dogs: Dogs) -> None:
        outbreak = dogs._outbreak
        outbreak.release(outbreak.world.landscape.nearest_building(self.centre))

    @model_validator(mode="before")
    @classmethod
    def _check_fields(cls, given: dict[str, object]) -> dict[str, object]:
        for name in sorted(given.keys() & cls.model_fields.keys() - set(_TAKEN)):
            raise ValueError(f"a release takes only {', '.join(_TAKEN)}, so leave out {name}.")
        return given
