"""One tab's model, and the choices that fix it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.runs import whole_number
from rabies_agents.control.intervention import Intervention
from rabies_agents.control.release import Release
from rabies_agents.files.notes import listed
from rabies_agents.files.saving.tables import to_csv
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.jobs.storage import store_experiment
from rabies_agents.landscape import example_landscape
from rabies_agents.landscape.synthetic import EXAMPLES
from rabies_agents.landscape.synthetic.plans import PLANS
from rabies_agents.model.model import RabiesModel
from rabies_agents.spread.numbers import reproduction_numbers
from rabies_agents.viz.downloads import Download, written
from rabies_agents.viz.explore.controls import LAWS, LEVERS, Slider, day_in_words, parameter_sliders, seed_in
from rabies_agents.viz.explore.opening import Opening, opening
from rabies_agents.viz.explore.outlook import MOST_RUNS, outlook
from rabies_agents.viz.map.frames import Camera

_YEAR = 364  # days, in whole weeks
_HORIZONS = (2 * _YEAR, 5 * _YEAR, 10 * _YEAR)
LAST_DAY = _HORIZONS[-1]
_LOCAL_SLIDERS = ("transmission_rate", "range_scale")  # a value for one landscape means little on another
_UNVACCINATED = {
    "vaccination_coverage": 0,
    "owned_coverage": None,
    "free_roaming_coverage": None,
    "unowned_coverage": None,
}


@dataclass(frozen=True)
class Choices:
    """All that the user has chosen. The model is always exactly the run that these describe."""

    opening: Opening
    seed: int
    moved: Mapping[str, float] = field(default_factory=dict)  # sliders, by name
    levers: frozenset[str] = frozenset()  # those that are switched on
    clicks: tuple[Intervention, ...] = ()

    def experiment(self, days: int, replicates: int) -> Experiment:
        """The same choices for `simulate`, whose first replicate is the run on the screen."""
        levers = [lever for kind, lever in LEVERS.items() if kind in self.levers]
        changes: dict[str, Any] = {name: value for name, value in self.moved.items() if "." not in name}
        if any(lever.needs_births for lever in levers) and not self.opening.parameters.refills:
            changes["demography"] = "refill"
        interventions = (
            *self.opening.interventions,
            *(lever.build(self.moved) for lever in levers),
            *self.clicks,
        )
        return Experiment(
            self.opening.parameters.replace(**changes), interventions, days, replicates, self.seed
        )

    def model_on(self, day: float) -> RabiesModel:
        """The run, up to a day."""
        experiment = self.experiment(LAST_DAY, replicates=1)
        model = _Unrecorded(
            self.opening.landscape,
            rng=self.seed,
            interventions=experiment.interventions,
            **experiment.parameters.to_keywords(),
        )
        _advance(model, day)
        return model


class _Unrecorded(RabiesModel):
    def step(self) -> None:
        """Take no daily census, which the page does not need and which would be most of a replay's time."""


class LiveRun:
    """Does what the page asks. A change replays the run from day 0, and one that fails changes nothing."""

    def __init__(self, first: Opening) -> None:
        self.first = first
        built_in = (name for name in EXAMPLES if first.landscape.title == _title(name))
        self._key = next((name for name in built_in if first.landscape is example_landscape(name)), "given")
        self._openings: dict[tuple[str, str | None], Opening] = {(self._key, None): first}  # by key and law
        self.choices = Choices(first, first.seed)
        self.camera = Camera(self.choices.model_on(0))

    def copy(self) -> "LiveRun":
        """The same run on the same day, for a page that was loaded again."""
        other = object.__new__(LiveRun)
        vars(other).update(vars(self), _openings=dict(self._openings))
        other.camera = Camera(self.choices.model_on(self.model.time))
        return other

    @property
    def district(self) -> Opening:
        """The landscape on the screen as it opened, whichever law is on."""
        return self._openings[self._key, None]

    @property
    def model(self) -> RabiesModel:
        """The model on the screen."""
        return self.camera.model

    def step(self, days: int) -> None:
        """Advance, but never past the last day."""
        _advance(self.model, min(self.model.time + whole_number("days", days, 1, LAST_DAY), LAST_DAY))

    def reset(self) -> None:
        """Go back to day 0 and forget the clicks. The landscape, sliders, switches and seed stay."""
        self._adopt(replace(self.choices, clicks=()), day=0)

    def reseed(self, seed: Any) -> None:
        """Start again with another seed, or with a random one."""
        self._adopt(replace(self.choices, seed=seed_in(seed), clicks=()), day=0)

    def slide(self, name: str, position: int) -> None:
        """Move a slider, and show today as it would have been."""
        sliders = {each.name: each for each in self._all_sliders()}
        value = sliders[_known(name, sliders)].value_at(position)
        self._adopt(replace(self.choices, moved={**self.choices.moved, name: value}))

    def switch(self, kind: str, on: bool) -> None:
        """Turn an intervention on or off, and show today as it would have been."""
        others = self.choices.levers - {_known(kind, LEVERS)}
        self._adopt(replace(self.choices, levers=others | {kind} if on else others))

    def restore(self) -> None:
        """Put the sliders and switches back where they started."""
        self._adopt(replace(self.choices, moved={}, levers=frozenset()))

    def release(self, building: int) -> None:
        """Release a rabid dog today."""
        self._click(self.camera.release_at(building))

    def ring(self, building: int, radius_m: float, coverage: float) -> None:
        """Vaccinate around a building today."""
        self._click(self.camera.ring_at(building, radius_m, coverage))

    def cover(self, building: int, coverage: float) -> None:
        """Vaccinate the whole of a building's area today."""
        self._click(self.camera.campaign_at(building, coverage))

    def prepare(self, key: str, law: str | None = None) -> Opening:
        """The slow part of `visit`, which changes nothing on the screen."""
        if (_known(key, self._titles()), None) not in self._openings:
            self._openings[key, None] = opening(example_landscape(key), self.first.portable())
        usual = self._openings[key, None]
        if law is None or _known(law, LAWS) == usual.parameters.law:
            return usual
        if (key, law) not in self._openings or self._openings[key, law].landscape is not usual.landscape:
            self._openings[key, law] = usual.under(law)
        return self._openings[key, law]

    def visit(self, key: str, law: str | None = None) -> None:
        """Change to one of the landscapes on offer, or to its other law. A visitor can name no file."""
        self._open(key, self.prepare(key, law))

    def receive(self, upload: Opening) -> None:
        """Change to an uploaded landscape, which takes the place of any earlier upload."""
        if self._openings.get(("uploaded", None)) is not upload:
            self._open("uploaded", upload)
            self._openings["uploaded", None] = upload

    def controls(self) -> dict[str, Any]:
        """The side panel: the state of every control, and the reproduction numbers that follow from them."""
        choices, world = self.choices, self.model._outbreak.world
        numbers = reproduction_numbers(world.population, world.parameters)
        start = world.parameters.start_date
        return {
            "landscapes": [{"key": key, "title": title} for key, title in self._titles().items()],
            "landscape": self._key,
            "buildings": len(world.landscape),
            "dogs": int(world.population.dogs.sum()),
            "heading": choices.opening.heading,
            "note": choices.opening.note,
            "laws": [{"law": law, "label": label, "help": help} for law, (label, help) in LAWS.items()],
            "law": world.parameters.law,
            "start": start,
            "seed": str(choices.seed),  # JavaScript's numbers would round a long one
            "lastDay": LAST_DAY,
            "changed": bool(choices.moved or choices.levers),
            "numbers": {**numbers._asdict(), "coverage": world.parameters.vaccination_coverage},
            "sliders": [
                each.describe(choices.moved) for each in parameter_sliders(choices.opening.parameters)
            ],
            "levers": [
                {
                    "kind": kind,
                    "label": lever.label,
                    "help": lever.help,
                    "on": kind in choices.levers,
                    "refill": lever.needs_births and not choices.opening.parameters.refills,
                    "sliders": [each.describe(choices.moved, start) for each in lever.sliders],
                }
                for kind, lever in LEVERS.items()
            ],
            "given": [_in_words(each, start) for each in choices.opening.interventions],
            "clicks": [_in_words(each, start) for each in choices.clicks],
        }

    def outlooks(self) -> dict[str, Any]:
        """Many runs of this scenario, of routine vaccination alone, and of no control, as far as known."""
        days = next((days for days in _HORIZONS if self.model.time <= days), LAST_DAY)
        this = self.choices.experiment(days, MOST_RUNS)
        releases = tuple(each for each in this.interventions if isinstance(each, Release))
        routine = replace(this, parameters=_with_past_campaigns(this.parameters), interventions=releases)
        none = replace(routine, parameters=routine.parameters.replace(**_UNVACCINATED))
        experiments = {"this": this, "routine": routine, "none": none}
        if routine in (this, none):
            del experiments["routine"]
        polled = {name: outlook(self.model.landscape, each).poll() for name, each in experiments.items()}
        return {"days": days, "scenarios": polled}

    def cases_file(self) -> Download:
        """The name and contents of a table of the cases so far."""
        return Download("cases.csv", to_csv(self.model.cases.drop(columns="geometry")))

    def scenario_file(self) -> Download:
        """The scenario that repeats the run; zipped with its landscape, unless that is built in."""
        today = int(self.model.time)
        acts_today = any(each.day == today for each in self.model.interventions)  # no round ends a run
        experiment = self.choices.experiment(max(today + acts_today, 1), replicates=1)
        return written(
            lambda folder: store_experiment(experiment, self.model.landscape, folder), "scenario.zip"
        )

    def rehearse(self) -> None:
        """Do once all that is compiled or cached on first use, so that the first visitor need not wait."""
        self.controls()
        self.release(0)
        self.ring(0, 100, 0.5)
        self.step(1)
        for layer in ("force", "risk"):
            self.camera.frame({"layer": layer})

    def _titles(self) -> dict[str, str]:
        opened = {key: each.landscape.title for (key, law), each in list(self._openings.items()) if not law}
        return {name: _title(name) for name in EXAMPLES} | opened

    def _all_sliders(self) -> list[Slider]:
        of_levers = [each for lever in LEVERS.values() for each in lever.sliders]
        return [*parameter_sliders(self.choices.opening.parameters), *of_levers]

    def _open(self, key: str, new: Opening) -> None:
        """Sliders stay where they are, if they mean the same there."""
        same_law = new.parameters.law == self.model.parameters.law
        stops = {each.name: each.stops for each in parameter_sliders(new.parameters) if same_law}
        moved = {
            name: value
            for name, value in self.choices.moved.items()
            if "." in name or (name not in _LOCAL_SLIDERS and value in stops.get(name, ()))
        }
        self._adopt(Choices(new, new.seed, moved, self.choices.levers), day=0)
        self._key = key

    def _click(self, intervention: Intervention) -> None:
        self._adopt(replace(self.choices, clicks=(*self.choices.clicks, intervention)))

    def _adopt(self, choices: Choices, day: float | None = None) -> None:
        model = choices.model_on(self.model.time if day is None else day)
        self.model._outbreak.close()
        self.choices, self.camera = choices, Camera(model)


def _advance(model: RabiesModel, day: float) -> None:
    model.scheduler.run_until(day)  # unlike Mesa's run_until, it also does what is due at this instant


def _title(example: str) -> str:
    return f"synthetic {PLANS[example].name}"


def _known(name: str, choices: Mapping[str, Any]) -> str:
    if name not in choices:
        raise InputError(f"{name!r} is not on offer. {suggest(name, choices)}")
    return name


def _with_past_campaigns(parameters: Parameters) -> Parameters:
    """Without the recorded campaigns from day 0 on. The earlier ones have happened, whatever is done next."""
    if parameters.vaccinations is None:
        return parameters
    headings, *rows = parameters.vaccinations.splitlines(keepends=True)
    past = [row for row in rows if row.rsplit(",", 3)[1] < str(parameters.start_date)]
    return parameters.replace(vaccinations="".join([headings, *past]))


def _in_words(intervention: Intervention, start_date: str | None) -> str:
    what = "rabid dog released" if isinstance(intervention, Release) else intervention.kind.replace("_", " ")
    if intervention.radius_m:
        what += f", {intervention.coverage:.0%} within {intervention.radius_m:,g} m"
    if isinstance(intervention.area, tuple):
        what += f", {intervention.coverage:.0%} in {listed(intervention.area)}"
    return f"{day_in_words(intervention.day, start_date)}: {what}"
