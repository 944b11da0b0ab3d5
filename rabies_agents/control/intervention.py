"""The base of all interventions: when one acts, where, and on whom."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Self

from pydantic import field_serializer, field_validator, model_validator
from pydantic_core import to_jsonable_python

from rabies_agents.common.calendar import days_of, is_date, iso_date
from rabies_agents.common.errors import InputError, blaming, suggest
from rabies_agents.common.kinds import DogType
from rabies_agents.common.parameters import Parameters, Point
from rabies_agents.common.settings import Settings, setting, share
from rabies_agents.control.areas import Area, portable_area
from rabies_agents.control.dogs import Dogs

_KINDS: dict[str, type["Intervention"]] = {}
_WHEN = ("day", "until_day")  # numbers, or dates as text until `in_days`


class Intervention(Settings):
    """Something done to dogs on a schedule or after a detected case.

    A subclass declares its own fields and writes `apply`. The fields here, which every intervention has,
    decide when it is called and with which dogs. Scenario files know it by its name in snake case.
    """

    kind: ClassVar[str] = "intervention"
    includes_empty_places: ClassVar[bool] = False  # for levers that act on homes rather than on dogs

    day: float = setting(
        0.0, "When it first acts, or starts to answer detections: a day or a date.", unit="days", ge=0
    )
    every_days: float | None = setting(None, "Repeat at this interval.", unit="days", ge=0.01)
    until_day: float | None = setting(None, "Start no round after this day or date.", unit="days", ge=0)
    on_detection: bool = setting(
        False, "Act within radius_m of each detected case, instead of on a schedule."
    )
    delay_days: float = setting(0.0, "Time from a detection to the response.", unit="days", ge=0)
    revisit_days: float = setting(
        30.0, "A ring skips homes that one covered this recently.", unit="days", ge=0
    )
    dog_types: tuple[DogType, ...] = setting(tuple(DogType), "The types of dog that it is aimed at.")
    area: Area | None = setting(
        None, "Act only in these named areas, or inside this polygon: a file, WKT or a list of corners."
    )
    centre: Point | None = setting(None, "Act only within radius_m of this point.")
    radius_m: float | None = setting(
        None, "Radius around the centre or a detected case.", unit="m", ge=0, le=1e8
    )
    coverage: float = share(1.0, "Chance that it reaches each dog that it is aimed at.")
    daily_capacity: int | None = setting(None, "Most dogs handled in a day; the others wait.", ge=0)

    def apply(self, dogs: Dogs) -> None:
        """Act on the dogs that have been reached."""
        raise NotImplementedError

    def reach(self, dogs: Dogs) -> Dogs:
        """Choose, from the dogs that a round is aimed at, those that it reaches."""
        return dogs.sample(self.coverage)

    def check(self, parameters: Parameters) -> None:
        """Raise `InputError` if it cannot work with these parameters."""

    def to_dict(self) -> dict[str, Any]:
        """The intervention as a scenario file holds it."""
        return {"kind": self.kind, **to_jsonable_python(self.model_dump(exclude_unset=True), fallback=repr)}

    def in_days(self, start_date: str | None) -> Self:
        """The same intervention, with its dates turned into days of a run."""
        dates = {name: when for name in _WHEN if isinstance(when := getattr(self, name), str)}
        for name, date in dates.items():
            if start_date is None:
                raise InputError(f"{self!r} has a date, so the run needs one too. Give --start-date.")
            if date < start_date:
                raise InputError(
                    f"{self!r}: its {name} comes before the start, {start_date}. Start earlier or act later. "
                    "Past campaigns go in --vaccinations."
                )
        return (
            self.replace(**{name: days_of(date, start_date or "") for name, date in dates.items()})
            if dates
            else self
        )

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self.to_dict().items() if name != "kind")
        return f"{type(self).__name__}({given})"

    def __str__(self) -> str:
        return repr(self)

    def __iter__(self) -> Any:
        # Pydantic would iterate over the fields, and mesa.batch_run would then sweep over them.
        raise TypeError(f"{type(self).__name__} is not iterable")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.kind = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
        built_in = cls.kind in _KINDS and _KINDS[cls.kind].__module__.startswith(__package__)
        if built_in:
            cls.kind = f"own_{cls.kind}"
        _KINDS[cls.kind] = cls

    @model_validator(mode="before")
    @classmethod
    def _take_dates(cls, given: dict[str, Any]) -> dict[str, Any]:
        renamed = {name.replace("day", "date"): name for name in _WHEN if name not in given}
        return {
            key if key in cls.model_fields else renamed.get(key, key): value for key, value in given.items()
        }

    @field_validator(*_WHEN, mode="wrap")
    @classmethod
    def _read_date(cls, when: Any, as_days: Callable[[Any], Any]) -> Any:
        return iso_date(when) if is_date(when) else as_days(when)

    @field_serializer(*_WHEN)
    def _write_date(self, when: Any) -> Any:
        return when

    @field_validator("area", mode="before")
    @classmethod
    def _read_area(cls, area: Any) -> Area | None:
        return None if area is None else portable_area(area)

    @field_validator("dog_types", mode="before")
    @classmethod
    def _read_dog_types(cls, dog_types: Any) -> tuple[DogType, ...]:
        listed = dog_types.split(",") if isinstance(dog_types, str) else dog_types
        if not isinstance(listed, Iterable):
            listed = [listed]
        if not (found := tuple(sorted({DogType(dog_type) for dog_type in listed}))):  # type: ignore[arg-type]
            raise ValueError(f"list at least one of {', '.join(DogType.labels())}.")
        return found

    @field_serializer("dog_types")
    def _write_dog_types(self, dog_types: tuple[DogType, ...]) -> list[str]:
        return [str(dog_type) for dog_type in dog_types]

    @model_validator(mode="after")
    def _check_aim(self) -> Self:
        if type(self).apply is Intervention.apply:
            raise ValueError(f"{type(self).__name__} does nothing. Subclass it, and write apply(self, dogs).")
        if isinstance(self.until_day, type(self.day)) and self.until_day < self.day:
            raise ValueError(
                "until_day ({}) comes before day ({}). Make it later.".format(
                    *(str(when).removesuffix(".0") for when in (self.until_day, self.day))
                )
            )
        if self.on_detection:
            if self.radius_m is None:
                raise ValueError(
                    "on_detection needs radius_m, the size of the ring around each detected case."
                )
            if self.centre is not None or self.every_days is not None:
                raise ValueError(
                    "detections decide where and when it acts, so leave out centre and every_days."
                )
        elif (self.centre is None) != (self.radius_m is None):
            raise ValueError(
                "centre and radius_m go together. For rings around cases, set on_detection = true."
            )
        elif self.delay_days:
            raise ValueError(
                "delay_days counts from a detection. Set on_detection = true, or choose a later day."
            )
        return self


InterventionLike = Intervention | Mapping[str, Any]


def as_interventions(given: InterventionLike | Iterable[InterventionLike] | None) -> tuple[Intervention, ...]:
    """One intervention or several, each an object or a mapping with a `kind`, checked."""
    if isinstance(given, Intervention | Mapping | str) or not isinstance(given, Iterable | None):
        given = [given]  # type: ignore[list-item]
    return tuple(_as_intervention(item, position) for position, item in enumerate(given or (), start=1))


def _as_intervention(item: Any, position: int) -> Intervention:
    if isinstance(item, Intervention):
        return item
    if not isinstance(item, Mapping):
        raise InputError(f"Intervention {position} is {item!r}. Give one such as Cull(day=30, coverage=0.2).")
    fields = dict(item)
    kind = fields.pop("kind", None)
    if not isinstance(kind, str) or kind not in _KINDS:
        if kind is None:
            raise InputError(f"Intervention {position} has no kind. {suggest('', _KINDS)}")
        raise InputError(
            f"Intervention {position} has the unknown kind {kind!r}. {suggest(kind, _KINDS)} "
            "A class of your own is known once Python has run its definition."
        )
    with blaming(f"Intervention {position} ({kind})"):
        return _KINDS[kind](**fields)
