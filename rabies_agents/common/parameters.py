"""Every number of the spatial model, with its unit, default, source and valid range."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from rabies_agents.common.calendar import iso_date
from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.presets import PRESETS
from rabies_agents.common.settings import Settings, setting, share

MAX_DAYS = 365_000
MAX_REPLICATES = 10_000_000
MAX_DOGS = 50_000_000

_PAPER = "Sararat et al. 2022"
_PEP = "Tanzania; katiehampson1978/rabies_PEP_access"
_PEMBA = "Tanzania; boydorr/PembaRabies"
_ASSUMED = "assumed"
_TRACED = "fitted to the contact distances traced in Serengeti (Ferguson et al. 2025)"

CAMPAIGN_HEADINGS = "area,date,doses,coverage\n"
"""The first line of `Parameters.vaccinations`."""

_REACHES = ("near", "middle", "far")
_BITES_ONLY = (
    "half_biting_dogs",
    *(f"{reach}_bite_weight" for reach in ("home", *_REACHES)),
    *(f"{reach}_range_scale" for reach in _REACHES),
)

_RANGES = (
    "range_scale",
    *(f"{reach}_range_scale" for reach in _REACHES),
    *(
        f"{health}_{fence}_{road}_m"
        for health in ("healthy", "rabid")
        for fence in ("fenced", "unfenced")
        for road in ("near", "far")
    ),
)
# Shapes of the user's own, and the numbers that each takes the place of.
_REPLACES = {
    "incubation": ("incubation_days", "incubation_shape"),
    "infectious": ("infectious_days", "infectious_shape"),
    "kernel": _RANGES,
}
SHAPES = (*_REPLACES, "season", "barriers")
"""The parameters that are curves, held as text."""

# Two ways to say one thing: setting either discards what an earlier layer said about the other.
_RIVALS = (
    ("r0", "transmission_rate"),
    ("birth_rate", "lifespan_days"),
    *((shape, number) for shape, numbers in _REPLACES.items() for number in numbers),
)

_NOT_PARAMETERS = {
    "seed": "Use rng= in Python, --seed on the command line, or seed under [run] in a scenario file.",
    "days": "Use --days on the command line, days under [run] in a scenario file, or model.run_until(days).",
    "replicates": "Use --replicates on the command line, or replicates under [run] in a scenario file.",
}


def _parse_point(value: Any) -> tuple[float, float]:
    try:
        x, y = (
            float(part) for part in (value.strip("()[] ").split(",") if isinstance(value, str) else value)
        )
    except (TypeError, ValueError):
        x = y = math.nan
    if not math.isfinite(x + y):
        raise ValueError(f"{value!r} is not a point. Give two numbers: longitude, latitude or x, y.")
    return x, y


Point = Annotated[tuple[float, float], BeforeValidator(_parse_point)]


def _range_m(default: float, who: str) -> Any:
    return setting(default, f"Mean travelling distance of {who}.", unit="m", source=_PAPER, gt=0, le=1e7)


def _mean_dogs(default: float, where: str) -> Any:
    return setting(default, f"Mean number of dogs at {where} that has any.", source=_PAPER, ge=1, le=1000)


def _shape(default: float | None, meaning: str) -> Any:
    return setting(default, meaning, ge=0.01, le=1e6)


def _cost(default: float, of: str, source: str = _ASSUMED) -> Any:
    return setting(default, f"Cost of {of}.", unit="US$", source=source, ge=0)


def _bite_weight(default: float, where: str) -> Any:
    return setting(default, f"Weight of bites aimed {where}.", source=_TRACED, ge=0, le=1000)


def _bite_scale(default: float, reach: str) -> Any:
    return setting(
        default, f"Multiplies the travelling distances for {reach} bites.", source=_TRACED, ge=1e-4, le=100
    )


def _period(default: float | None, meaning: str, source: str = "") -> Any:
    return setting(default, meaning, unit="days", source=source, ge=0.001, le=1e9)


class Parameters(Settings):
    """The spatial model's parameters. `resolve` builds them from presets, defaults and keywords."""

    # Transmission
    law: Literal["density", "bites"] = setting(
        "density",
        "density: the paper's law, in which a rabid dog infects in proportion to the dogs around it. "
        "bites: it bites a few dogs, mostly very near, almost whatever their number.",
    )
    transmission_rate: float = setting(
        1e-5, "Rate at which a rabid dog infects a susceptible one at the same home; "
        "under the law of bites, the rate at which it tries an infectious bite.",
        unit="per day", source=_PAPER, ge=0, le=1000,
    )  # fmt: skip
    r0: float | None = setting(
        None,
        "R0 with nobody vaccinated. Given instead of transmission_rate, it sets that rate.",
        ge=0,
        le=100,
    )
    incubation_days: float = _period(1 / 0.0448, "Mean time from bite to onset.", _PAPER)
    infectious_days: float = _period(1 / 0.32, "Mean time from onset to death.", _PAPER)
    incubation_shape: float = _shape(1.0, "Gamma shape of the incubation period; 1 is exponential.")
    infectious_shape: float = _shape(1.0, "Gamma shape of the infectious period; 1 is exponential.")
    biting_shape: float | None = _shape(
        None, "Gamma shape of a mean-one multiplier on each rabid dog's biting rate; unset, all bite alike."
    )

    # Shapes of your own
    incubation: str | None = setting(
        None, "Another distribution of the incubation period: one of SciPy's, or observed days."
    )
    infectious: str | None = setting(None, "The same for the infectious period.")
    kernel: str | None = setting(
        None, "Another kernel, which never rises with distance. Ranges, fences and roads then play no part."
    )
    season: str | None = setting(
        None, "Factors on transmission through the year, such as one for each month."
    )
    barriers: str | None = setting(
        None, "Lines, such as rivers, that stop bites between the homes on either side."
    )
    barrier_crossing: float = share(0.0, "Chance that a bite gets across the barriers.")

    # The law of bites
    home_bite_weight: float = _bite_weight(0.505, "at the dog's own home")
    near_bite_weight: float = _bite_weight(0.232, "at its neighbours")
    middle_bite_weight: float = _bite_weight(0.236, "across its village")
    far_bite_weight: float = _bite_weight(0.027, "far away, as when a dog runs or is carried")
    near_range_scale: float = _bite_scale(0.043, "near")
    middle_range_scale: float = _bite_scale(0.2, "middle")
    far_range_scale: float = _bite_scale(1.0, "far")
    half_biting_dogs: float = setting(
        1.0, "Dogs within reach at which half of the tries find one.", source=_ASSUMED, ge=0.01, le=1e9
    )

    # The calendar
    start_date: str | None = setting(None, "The date of day 0, such as 2024-06-30.")
    vaccinations: str | None = setting(
        None,
        "Campaigns by area and date: a file, a table, or several. Earlier ones set the starting immunity.",
    )

    # Introductions
    index_case: Literal["any", "owned", "unowned", "none"] | Point = setting(
        "any",
        "Where the first rabid dog is: any building, an owned (G1) or unowned (G2, G3) one, none, "
        "or the building nearest a point.",
    )
    initial_cases: int = setting(
        0,
        "Dogs that are incubating on day 0, at random homes, for a start that is endemic.",
        ge=0,
        le=1_000_000,
    )
    importation_rate: float = setting(
        0.0082, "Exposed dogs that arrive from outside.", unit="per day", source=_PAPER, ge=0, le=1000
    )

    # Vaccination
    vaccination_coverage: float = share(
        0.5038, "Share of dogs that routine vaccination keeps immune.", source=_PAPER
    )
    owned_coverage: float | None = share(None, "Routine coverage of fenced owned dogs, if it differs.")
    free_roaming_coverage: float | None = share(
        None, "Routine coverage of owned free-roaming dogs, if it differs."
    )
    unowned_coverage: float | None = share(None, "Routine coverage of unowned dogs, if it differs.")
    immunity_days: float = setting(
        365.0, "Mean time for which a vaccine protects.",
        unit="days", source="Abdul Taib et al. 2019", ge=1, le=1e9,
    )  # fmt: skip

    # Demography
    birth_rate: float = setting(
        2.28e-4, "Sets the natural death rate, birth_rate × (1 - vaccination_coverage).",
        unit="per day", source=_PAPER, ge=0, le=1,
    )  # fmt: skip
    lifespan_days: float | None = setting(
        None, "Mean natural lifespan. Overrides birth_rate.", unit="days", ge=1, le=1e9
    )
    demography: Literal["replace", "refill", "steady"] = setting(
        "replace",
        "replace: a pup follows each natural death at once, and other deaths are permanent. "
        "refill: every death leaves a place that fertile dogs refill. "
        "steady: the same at a fixed rate, so that no dog is counted until one is sterilized.",
    )
    growth_rate: float = setting(
        0.6555 / 365, "Net growth rate of a small population under refill or steady.",
        unit="per day", source="Masud et al. 2020", gt=0, le=0.02,
    )  # fmt: skip

    # Dogs in buildings
    fenced_share: float = share(0.48, "Share of homes with a fence.", source=_PAPER)
    g1_share_with_dogs: float = share(0.54, "Share of homes with dogs.", source=_PAPER)
    g2_share_with_dogs: float = share(0.9, "Share of temples, schools and markets with dogs.", source=_PAPER)
    g3_share_with_dogs: float = share(0.1, "Share of other buildings with dogs.", source=_PAPER)
    g1_mean_dogs: float = _mean_dogs(2.67, "a home")
    g2_mean_dogs: float = _mean_dogs(10.0, "a temple, school or market")
    g3_mean_dogs: float = _mean_dogs(1.0, "another building")

    # Ranges
    range_scale: float = setting(1.0, "Multiplies every travelling distance.", ge=0.001, le=1e6)
    healthy_fenced_near_m: float = _range_m(100.0, "a healthy fenced dog near a road")
    healthy_fenced_far_m: float = _range_m(50.0, "a healthy fenced dog far from roads")
    healthy_unfenced_near_m: float = _range_m(1000.0, "a healthy unfenced dog near a road")
    healthy_unfenced_far_m: float = _range_m(500.0, "a healthy unfenced dog far from roads")
    rabid_fenced_near_m: float = _range_m(100.0, "a rabid fenced dog near a road")
    rabid_fenced_far_m: float = _range_m(50.0, "a rabid fenced dog far from roads")
    rabid_unfenced_near_m: float = _range_m(5000.0, "a rabid unfenced dog near a road")
    rabid_unfenced_far_m: float = _range_m(2500.0, "a rabid unfenced dog far from roads")

    # Surveillance
    detection_probability: float = share(1.0, "Chance that a rabid dog is reported.")
    detection_delay_days: float = setting(
        0.0, "Time from onset to the report.", unit="days", ge=0, le=MAX_DAYS
    )

    # People and money
    people_bitten_per_case: float = setting(0.38, "People that a rabid dog bites.", source=_PEP, ge=0, le=100)
    treated_share: float = share(0.75, "Share of bitten people who get treatment (PEP).", source=_ASSUMED)
    untreated_death_probability: float = share(0.166, "Chance of death after an untreated bite.", source=_PEP)
    treatment_efficacy: float = share(
        0.986, "Chance that treatment protects; the figure for late or incomplete courses.", source=_PEP
    )
    dose_cost: float = _cost(2.45, "vaccinating a dog, delivery included", "Tanzania; a port of RabiesEcon")
    treatment_cost: float = _cost(
        43.84, "treating a person: a consultation (10.90) and, we assume, three vials (10.98 each)", _PEMBA
    )
    sterilization_cost: float = _cost(25.0, "sterilizing a dog")
    removal_cost: float = _cost(10.0, "culling a dog")
    confinement_cost: float = _cost(0.0, "confining a dog")
    closure_cost: float = _cost(0.0, "closing one dog's place by waste management")
    discount_rate: float = setting(
        0.0,
        "Rate at which later costs and human deaths count for less, such as 0.03.",
        unit="per year",
        source=_ASSUMED,
        ge=0,
        le=1,
    )

    @field_validator("index_case", mode="before")
    @classmethod
    def _check_index_case(cls, value: Any) -> Any:
        choices = ("any", "owned", "unowned", "none")
        if value is None:
            return "none"
        if not isinstance(value, str) or "," in value:
            return _parse_point(value)
        if value.lower() not in choices:
            raise ValueError(
                f"{value!r} is neither a kind of index case nor a point. {suggest(value, choices)}"
            )
        return value.lower()

    @field_validator("start_date", mode="before")
    @classmethod
    def _check_start_date(cls, value: Any) -> str | None:
        return None if value is None else iso_date(value)

    @field_validator("vaccinations", mode="before")
    @classmethod
    def _check_vaccinations(cls, value: Any) -> Any:
        if value is not None and not (isinstance(value, str) and value.startswith(CAMPAIGN_HEADINGS)):
            raise ValueError("campaigns are read against a landscape. Give them to simulate or the model.")
        return value

    @field_validator(*SHAPES, mode="before")
    @classmethod
    def _write_shape(cls, value: Any, field: ValidationInfo) -> str | None:
        if value is None:
            return None
        from rabies_agents.common.shapes import as_text  # it needs NumPy

        return as_text(str(field.field_name), value)

    @model_validator(mode="after")
    def _check_bites(self) -> Self:
        if self.law == "density":
            for name in _BITES_ONLY:
                if getattr(self, name) != Parameters.model_fields[name].default:
                    raise ValueError(
                        f'{name} belongs to the law of bites. Add preset="endemic" or law="bites".'
                    )
        elif not any(getattr(self, name) for name in _BITES_ONLY if name.endswith("weight")):
            raise ValueError("Every bite weight is 0. Raise one of them, or set transmission_rate to 0.")
        return self

    @classmethod
    def resolve(cls, given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Self:
        """A landscape's `defaults`, overridden by `given["preset"]`, then by the rest of `given`.

        Defaults may name a preset of their own, and then they refine it.
        """
        defaults = dict(defaults or {})
        own = defaults.pop("preset", None)
        given = dict(given)
        for name in given.keys() & _NOT_PARAMETERS.keys():
            raise InputError(f"'{name}' is not a parameter of the model. {_NOT_PARAMETERS[name]}")
        preset = given.pop("preset", None) or (given.get("law") != "density" and own) or "paper"
        if not isinstance(preset, str) or preset not in PRESETS:
            raise InputError(f"There is no preset {preset!r}. {suggest(preset, PRESETS)}")
        for one, other in _RIVALS:
            if one != "birth_rate" and given.get(one) is not None and given.get(other) is not None:
                raise InputError(f"{one} and {other} set the same thing. Give only one of them.")
        layers = (PRESETS[preset], defaults) if preset == own else (defaults, PRESETS[preset])
        return cls(**overlay(*layers, given))

    def to_keywords(self) -> dict[str, Any]:
        """Every value in force, in a form that `resolve` turns back into these parameters."""
        unused = {number for name, numbers in _REPLACES.items() if getattr(self, name) for number in numbers}
        unused.update(_BITES_ONLY if self.law == "density" else ())
        unused.update(["transmission_rate"] if self.r0 is not None else ())
        unused.update(["barrier_crossing"] if self.barriers is None else ())
        return self.model_dump(exclude_none=True, exclude=unused)

    def mean_days(self, period: Literal["incubation", "infectious"]) -> float:
        """The mean of a period, also when it has a distribution of the user's own."""
        if (text := getattr(self, period)) is None:
            return float(getattr(self, f"{period}_days"))
        from rabies_agents.common.shapes import values_of

        days, chances = values_of(period, text)
        return float((days * chances).sum())

    def refuse(self, subject: str, *names: str) -> None:
        """Raise `InputError` if any of some parameters is set, which `subject` cannot allow for."""
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(
                    f"{subject} cannot allow for {name}. Leave it out, or use simulate or compare."
                )

    def _repr_html_(self) -> str:
        values = {name: briefly(name, value) for name, value in self.to_keywords().items()}
        if self.vaccinations is not None:
            values["vaccinations"] = f"{len(self.vaccinations.splitlines()) - 1:,} campaigns"
        return self._as_html("The spatial model's parameters", values)

    @property
    def bite_components(self) -> tuple[tuple[float, float], ...]:
        """The share of tries and the range scale of each reach of the law of bites. Scale 0 is the home."""
        scales = (0.0, *(getattr(self, f"{reach}_range_scale") for reach in _REACHES))
        weights = [getattr(self, f"{reach}_bite_weight") for reach in ("home", *_REACHES)]
        if self.kernel is not None:  # it is the one reach beyond the home
            scales, weights = (0.0, 1.0), [weights[0], sum(weights[1:])]
        return tuple((weight / sum(weights), scale) for weight, scale in zip(weights, scales, strict=True))

    @property
    def refills(self) -> bool:
        """Whether every death leaves an empty place, for a pup to fill in time."""
        return self.demography != "replace"

    @property
    def death_rate(self) -> float:
        """The natural death rate m, per day."""
        if self.lifespan_days is not None:
            return 1 / self.lifespan_days
        return self.birth_rate * (1 - self.vaccination_coverage)

    @property
    def coverage_by_type(self) -> tuple[float, ...]:
        """Routine coverage, indexed by `DogType`."""
        by_type = (self.owned_coverage, self.free_roaming_coverage, self.unowned_coverage)
        return tuple(self.vaccination_coverage if coverage is None else coverage for coverage in by_type)

    @property
    def healthy_ranges_m(self) -> tuple[float, ...]:
        """A healthy dog's d0, scaled, indexed by range class: 2 × fenced + near_road."""
        return self._ranges_m("healthy")

    @property
    def rabid_ranges_m(self) -> tuple[float, ...]:
        """A rabid dog's d0, scaled, indexed by range class: 2 × fenced + near_road."""
        return self._ranges_m("rabid")

    def _ranges_m(self, health: str) -> tuple[float, ...]:
        return tuple(
            self.range_scale * getattr(self, f"{health}_{fence}_{road}_m")
            for fence in ("unfenced", "fenced")
            for road in ("far", "near")
        )


def briefly(name: str, value: Any) -> Any:
    """A parameter's value, with a shape's long text cut short."""
    return f"{value[:50]}…" if name in SHAPES and len(value or "") > 60 else value


def overlay(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge keyword parameters. Later layers win, also where they say the same thing another way."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for pair in _RIVALS:
            for name, rival in (pair, pair[::-1]):
                if layer.get(name) is not None:
                    merged.pop(rival, None)
        merged.update(layer)
    return merged
