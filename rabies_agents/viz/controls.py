"""The sliders and interventions that the app offers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rabies_agents.control.intervention import Intervention
from rabies_agents.control.levers import (
    Confinement,
    Cull,
    RingVaccination,
    Sterilization,
    VaccinationCampaign,
    WasteManagement,
)
from rabies_agents.parameters import Parameters
from rabies_agents.runs import whole_number

_DECADE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


@dataclass(frozen=True)
class Slider:
    """One number, the values that it can take, and how they are shown: `scale` × value, then `unit`."""

    name: str
    label: str
    help: str
    unit: str
    stops: tuple[float, ...]
    start: float
    scale: float = 1

    def value_at(self, position: Any) -> float:
        """The value at one of the stops."""
        return self.stops[whole_number(self.label, position, 0, len(self.stops) - 1)]

    def describe(self, values: Mapping[str, float]) -> dict[str, Any]:
        """The slider as the page draws it."""
        shown = [
            np.format_float_positional(self.scale * stop, 3, fractional=False, trim="-")
            for stop in self.stops
        ]
        return {
            "name": self.name,
            "label": self.label,
            "help": self.help,
            "texts": [f"{number}{self.unit}" for number in shown],
            "position": self.stops.index(values.get(self.name, self.start)),
        }


@dataclass(frozen=True)
class Lever:
    """An intervention with a switch, and sliders for some of its fields."""

    kind: type[Intervention]
    label: str
    help: str
    sliders: tuple[Slider, ...]
    needs: Mapping[str, Any] = field(default_factory=dict)  # parameters without which it does nothing

    def build(self, values: Mapping[str, float]) -> Intervention:
        """The intervention that its sliders describe."""
        fields = {each.name.partition(".")[2]: values.get(each.name, each.start) for each in self.sliders}
        return self.kind(**fields)


def parameter_sliders(start: Parameters) -> tuple[Slider, ...]:
    """The sliders of the model's parameters, each with a stop at its starting value."""

    def slider(
        name: str, label: str, unit: str, stops: Iterable[float], scale: float = 1, help: str = ""
    ) -> Slider:
        value, help = getattr(start, name), help or str(Parameters.model_fields[name].description)
        others = [stop for stop in stops if abs(stop - value) > 0.01 * value]
        return Slider(name, label, help, unit, tuple(sorted([value, *others])), value, scale)

    rate, shares = start.transmission_rate or 1e-5, _even(0, 1, 0.02)
    imports = [dogs / 365 for dogs in (0, *_geometric(1, 100))]
    return (
        slider("vaccination_coverage", "Routine vaccination", "%", shares, 100),
        slider(
            "transmission_rate", "Transmission rate", " a day", _geometric(rate / 20, min(rate * 10, 1000))
        ),
        slider(
            "fenced_share",
            "Fenced homes",
            "%",
            shares,
            100,
            "Fenced dogs stay close to home, even when rabid.",
        ),
        slider("range_scale", "Roaming distance", " ×", _geometric(0.05, 3)),
        slider("incubation_days", "Incubation period", " days", _even(2, 90, 2)),
        slider("infectious_days", "Infectious period", " days", _even(0.5, 10, 0.5)),
        slider("importation_rate", "Imported cases", " a year", imports, 365),
        slider("immunity_days", "Vaccine immunity", " years", _even(91.25, 1825, 91.25), 1 / 365),
        slider("detection_probability", "Cases reported", "%", shares, 100),
    )


def _even(low: float, high: float, step: float) -> tuple[float, ...]:
    return tuple(round(low + step * count, 9) for count in range(round((high - low) / step) + 1))


def _geometric(low: float, high: float) -> tuple[float, ...]:
    stops = (float(f"{step}e{power}") for power in range(-15, 6) for step in _DECADE)
    return tuple(stop for stop in stops if low <= stop <= high)


def _day(kind: type[Intervention]) -> Slider:
    return Slider(
        f"{kind.kind}.day", "Day", "When it happens, counted from the first case.", "", _even(0, 720, 10), 60
    )


def _coverage(kind: type[Intervention], label: str, help: str, start: float) -> Slider:
    return Slider(f"{kind.kind}.coverage", label, help, "%", _even(0, 1, 0.05), start, 100)


def _on_a_day(kind: type[Intervention], *coverage: Any) -> tuple[Slider, ...]:
    return _day(kind), _coverage(kind, *coverage)


_REFILL = {"demography": "refill"}
_RING = RingVaccination.kind
LEVERS = {
    lever.kind.kind: lever
    for lever in (
        Lever(
            VaccinationCampaign,
            "Mass vaccination",
            "One campaign over the whole map.",
            _on_a_day(VaccinationCampaign, "Dogs reached", "Immune dogs get a dose too.", 0.7),
        ),
        Lever(
            RingVaccination,
            "Ring vaccination",
            "Vaccinate around each reported case.",
            (
                Slider(
                    f"{_RING}.radius_m",
                    "Radius",
                    "How far the team goes from the case.",
                    " m",
                    _geometric(100, 5000),
                    500,
                ),
                Slider(
                    f"{_RING}.delay_days",
                    "Delay",
                    "Time from the report to the visit.",
                    " days",
                    _even(0, 60, 1),
                    7,
                ),
                _coverage(RingVaccination, "Dogs reached", "Share of the dogs in the ring.", 0.7),
            ),
        ),
        Lever(
            Confinement,
            "Confinement",
            "Owners keep free-roaming dogs in.",
            _on_a_day(Confinement, "Homes that comply", "Their dogs get a fenced dog's range.", 0.6),
        ),
        Lever(
            Cull,
            "Culling",
            "Remove dogs, whatever their health.",
            _on_a_day(Cull, "Dogs removed", "Vaccinated dogs are lost too.", 0.2),
        ),
        Lever(
            Sterilization,
            "Sterilization",
            "Fewer pups. Turns on births that refill empty homes.",
            _on_a_day(Sterilization, "Dogs caught", "Share of the fertile dogs.", 0.5),
            _REFILL,
        ),
        Lever(
            WasteManagement,
            "Waste management",
            "Less food for unowned dogs. Turns on the same births.",
            _on_a_day(WasteManagement, "Places closed", "No pup follows the dogs that live there.", 0.5),
            _REFILL,
        ),
    )
}
