"""The built-in interventions."""

from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from rabies_agents.common.kinds import DogType, State
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.settings import setting, share
from rabies_agents.control.dogs import Dogs, require_ranges, require_refill
from rabies_agents.control.intervention import Intervention


def _efficacy() -> Any:
    return share(1.0, "Chance that a dose protects a healthy dog.")


def _aimed_only_at(intervention: Intervention, dog_type: DogType) -> None:
    if intervention.dog_types != (dog_type,):
        raise ValueError(f"it acts on {dog_type} dogs only, so leave out dog_types.")


class VaccinationCampaign(Intervention):
    """A pulse of vaccination. It reaches, and pays for, dogs that are already immune or incubating too."""

    doses: int | None = setting(None, "Most doses in a round.", ge=0)
    priority: Literal["random", "risk"] = setting(
        "random", "Who gets limited doses: any dog, or first those that matter most for spread."
    )
    efficacy: float = _efficacy()

    def reach(self, dogs: Dogs) -> Dogs:
        reached = super().reach(dogs)
        if self.doses is None:
            return reached
        return reached.take(self.doses, highest=reached.importance if self.priority == "risk" else None)

    def apply(self, dogs: Dogs) -> None:
        dogs.vaccinate(efficacy=self.efficacy)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.doses is None and "coverage" not in self.model_fields_set:
            raise ValueError("a campaign needs a coverage (0 to 1) or a number of doses.")
        if self.doses is None and self.priority == "risk":
            raise ValueError('priority = "risk" shares out limited doses, so give doses too.')
        return self


class RingVaccination(Intervention):
    """Vaccination around each detected case, nearest homes first."""

    on_detection: Literal[True] = setting(True, "Detections set it off.")
    radius_m: float = setting(1000.0, "Radius around a detected case.", unit="m", ge=0, le=1e8)
    coverage: float = share(0.7, "Chance that it reaches each dog in the ring.")
    efficacy: float = _efficacy()

    def apply(self, dogs: Dogs) -> None:
        dogs.vaccinate(efficacy=self.efficacy)


class RoutineVaccination(Intervention):
    """A change of routine coverage. The share of immune dogs moves towards it over the following months."""

    includes_empty_places: ClassVar[bool] = True

    coverage: float = share(..., "Give the new routine coverage, from 0 to 1.")

    def reach(self, dogs: Dogs) -> Dogs:
        return dogs

    def apply(self, dogs: Dogs) -> None:
        dogs.set_routine_coverage(self.coverage)

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if self.on_detection or self.daily_capacity is not None:
            raise ValueError(
                "routine coverage changes on a day, for all dogs at once. "
                "Leave out on_detection and daily_capacity, or use ring_vaccination."
            )
        return self


class Cull(Intervention):
    """Removal of dogs. It is permanent unless the demography is refill or steady."""

    coverage: float = share(..., "Give the share of dogs removed, from 0 to 1.")
    spare_vaccinated: bool = setting(False, "Leave immune dogs alone.")

    def apply(self, dogs: Dogs) -> None:
        (dogs[dogs.state != State.VACCINATED.value] if self.spare_vaccinated else dogs).remove()


class Confinement(Intervention):
    """Owners of free-roaming dogs keep them in, which gives those dogs a fenced dog's range."""

    includes_empty_places: ClassVar[bool] = True

    dog_types: tuple[DogType, ...] = setting((DogType.FREE_ROAMING,), "Only these can be confined.")
    coverage: float = share(..., "Give the share of homes that comply, from 0 to 1.")
    duration_days: float | None = setting(None, "How long it lasts; unset, for good.", unit="days", gt=0)

    def check(self, parameters: Parameters) -> None:
        require_ranges(parameters)

    def reach(self, dogs: Dogs) -> Dogs:
        return dogs.sample(self.coverage, by_home=True)

    def apply(self, dogs: Dogs) -> None:
        dogs.confine(days=self.duration_days)

    @model_validator(mode="after")
    def _check_types(self) -> Self:
        _aimed_only_at(self, DogType.FREE_ROAMING)
        return self


class Sterilization(Intervention):
    """Neutering of dogs that are still fertile; with `vaccinate`, catch-neuter-vaccinate-release."""

    coverage: float = share(..., "Give the share of fertile dogs caught, from 0 to 1.")
    vaccinate: bool = setting(False, "Vaccinate each dog that is caught.")
    efficacy: float = _efficacy()

    def check(self, parameters: Parameters) -> None:
        require_refill(parameters.demography, "Sterilization")

    def reach(self, dogs: Dogs) -> Dogs:
        return super().reach(dogs[~dogs.sterile])

    def apply(self, dogs: Dogs) -> None:
        dogs.sterilize()
        if self.vaccinate:
            dogs.vaccinate(efficacy=self.efficacy)


class WasteManagement(Intervention):
    """Less food for unowned dogs: some of their places close for good. The dogs in them live on."""

    includes_empty_places: ClassVar[bool] = True

    dog_types: tuple[DogType, ...] = setting((DogType.UNOWNED,), "Only these live on waste.")
    coverage: float = share(..., "Give the share of places closed, from 0 to 1.")

    def check(self, parameters: Parameters) -> None:
        require_refill(parameters.demography, "Waste management")

    def apply(self, dogs: Dogs) -> None:
        dogs.close_places()

    @model_validator(mode="after")
    def _check_types(self) -> Self:
        _aimed_only_at(self, DogType.UNOWNED)
        return self
