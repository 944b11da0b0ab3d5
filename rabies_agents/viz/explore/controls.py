"""The sliders and interventions that the app offers."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rabies_agents.common.calendar import dates_of, iso_date
from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.runs import seed_from, whole_number
from rabies_agents.control.intervention import Intervention
from rabies_agents.control.levers import (
    Confinement,
    Cull,
    RingVaccination,
    Sterilization,
    VaccinationCampaign,
    WasteManagement,
)

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DECADE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_WORDS = {  # each help fits on one line
    "vaccination_coverage": ("Routine vaccination", "Share of dogs that are kept immune."),
    "transmission_rate": ("Transmission rate", "From a rabid dog to another at the same home."),
    "fenced_share": ("Fenced homes", "Fenced dogs stay near home, even when rabid."),
    "range_scale": ("Roaming distance", "Multiplies how far every dog travels."),
    "incubation_days": ("Incubation period", "Mean time from a bite to the onset of rabies."),
    "infectious_days": ("Infectious period", "Mean time from onset to death."),
    "importation_rate": ("Imported cases", "Exposed dogs that arrive from outside."),
    "immunity_days": ("Vaccine immunity", "Mean time for which a dose protects."),
    "detection_probability": ("Cases reported", "Only a reported case gets a vaccination ring."),
}
_WORDS_OF_BITES = {"transmission_rate": ("Biting rate", "Infectious bites that a rabid dog tries.")}
LAWS = {
    "density": ("The paper's law", "The more dogs around, the more are bitten."),
    "bites": ("Endemic spread", "Few bites, near home, however many dogs."),
}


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
    is_day: bool = False  # so that a run with dates shows one

    def value_at(self, position: Any) -> float:
        """The value at one of the stops."""
        return self.stops[whole_number(self.label, position, 0, len(self.stops) - 1)]

    def describe(self, values: Mapping[str, float], start_date: str | None = None) -> dict[str, Any]:
        """The slider as the page draws it."""
        shown = [
            np.format_float_positional(self.scale * stop, 3, fractional=False, trim="-")
            for stop in self.stops
        ]
        if self.is_day and start_date is not None:
            shown = [day_in_words(stop, start_date) for stop in self.stops]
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
    needs_births: bool = False  # to refill the places of dead dogs, or it does nothing

    def build(self, values: Mapping[str, float]) -> Intervention:
        """The intervention that its sliders describe."""
        fields: dict[str, Any] = {
            each.name.partition(".")[2]: values.get(each.name, each.start) for each in self.sliders
        }
        return self.kind(**fields)


def parameter_sliders(start: Parameters) -> tuple[Slider, ...]:
    """The sliders of the model's parameters, each with a stop at its starting value."""
    rate = start.transmission_rate or Parameters().transmission_rate
    rates, imports = _geometric(rate / 20, min(rate * 10, 1000)), (0, *_geometric(1, 100))
    words = _WORDS
    if start.law == "bites":  # R0 is near 1, so small steps matter
        rates, words = tuple(rate * step / 24 for step in range(6, 73)), _WORDS | _WORDS_OF_BITES
    scales = {  # the unit that is shown, the stops in that unit, and what turns a value into it
        "vaccination_coverage": ("%", _even(0, 100, 2), 100),
        "transmission_rate": (" a day", rates, 1),
        "fenced_share": ("%", _even(0, 100, 2), 100),
        "range_scale": (" × usual", _geometric(0.05, 3), 1),
        "incubation_days": (" days", _even(2, 90, 2), 1),
        "infectious_days": (" days", _even(1.5, 10, 0.5), 1),
        "importation_rate": (" a year", imports, 365),
        "immunity_days": (" months", _even(3, 60, 3), 12 / 365),
        "detection_probability": ("%", _even(0, 100, 2), 100),
    }
    sliders, in_force = [], start.to_keywords()  # a distribution or kernel takes the place of its numbers
    for name, (label, help) in words.items():
        if name not in in_force:
            continue
        value, (unit, shown, scale) = getattr(start, name), scales[name]
        stops = [float(f"{each / scale:.6g}") for each in shown]
        stops = sorted([value, *(stop for stop in stops if abs(stop - value) > 0.01 * value)])
        sliders.append(Slider(name, label, help, unit, tuple(stops), value, scale))
    return tuple(sliders)


def seed_in(text: Any) -> int:
    """The seed that a visitor typed, or for None a random one."""
    try:
        return seed_from(None if text is None else int(text))
    except ValueError:
        raise InputError(f"The seed must be a whole number of at most 18 digits, not '{text}'.") from None


def day_in_words(day: float | str, start_date: str | None) -> str:
    """A day of a run, or a date, as the page shows it: "Day 60", or "1 Mar 2024" if the run has dates."""
    if start_date is None:
        return f"Day {day:g}"
    date = datetime.date.fromisoformat(day if isinstance(day, str) else iso_date(dates_of(day, start_date)))
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"


def _even(low: float, high: float, step: float) -> tuple[float, ...]:
    return tuple(round(low + step * count, 9) for count in range(round((high - low) / step) + 1))


def _geometric(low: float, high: float) -> tuple[float, ...]:
    stops = (float(f"{step}e{power}") for power in range(-15, 6) for step in _DECADE)
    return tuple(stop for stop in stops if low <= stop <= high)


def _day(kind: type[Intervention]) -> Slider:
    help = "When it happens, counted from the start."
    return Slider(f"{kind.kind}.day", "Day", help, "", _even(0, 720, 10), 60, is_day=True)


def _coverage(kind: type[Intervention], label: str, help: str, start: float) -> Slider:
    return Slider(f"{kind.kind}.coverage", label, help, "%", _even(0, 1, 0.05), start, 100)


def _on_a_day(kind: type[Intervention], *coverage: Any) -> tuple[Slider, ...]:
    return _day(kind), _coverage(kind, *coverage)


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
            "Fewer pups replace the dogs that die.",
            _on_a_day(Sterilization, "Dogs caught", "Share of the fertile dogs.", 0.5),
            needs_births=True,
        ),
        Lever(
            WasteManagement,
            "Waste management",
            "Less food, so fewer unowned dogs.",
            _on_a_day(WasteManagement, "Places closed", "No pup follows the dogs that live there.", 0.5),
            needs_births=True,
        ),
    )
}
