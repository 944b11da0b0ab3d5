"""The patch model's parameters and campaigns."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.parameters import MAX_DAYS, Parameters
from rabies_agents.common.settings import Settings, setting, share
from rabies_agents.patches.reading import as_name

_PAPER = "Komol et al. 2020"


def _parse_patches(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, Mapping):
        raise ValueError("give a list of patches, such as [1, 4, 4], which names patch 4 twice.")
    if isinstance(value, str):
        value = [part for part in value.split(",") if part.strip()]
    names = tuple(as_name(item) for item in (value if isinstance(value, Iterable) else [value]))
    if not names:
        raise ValueError("name at least one patch, or leave it out.")
    return names


Patches = Annotated[tuple[str, ...] | None, BeforeValidator(_parse_patches)]


class PatchParameters(Settings):
    """The patch model's parameters. The defaults are Table 1 of Komol et al. (2020)."""

    transmission_rate: float = setting(
        0.78, "Rate at which a rabid dog infects others when all in its patch are susceptible (beta).",
        unit="per day", source=_PAPER, ge=0, le=1000,
    )  # fmt: skip
    incubation_days: float = setting(
        1 / 0.034, "Mean time from bite to onset (1 / sigma).", unit="days", source=_PAPER, ge=0.001, le=1e9
    )
    infectious_days: float = setting(
        1 / 0.32, "Mean time from onset to death (1 / gamma).", unit="days", source=_PAPER, ge=0.001, le=1000
    )
    count_dead: bool = setting(
        True,
        "Whether dogs dead of rabies still count: in the N of beta S I / N, and among those drawn to move.",
        source=_PAPER,
    )
    vaccination_coverage: float = share(0.0, "Chance that a healthy dog is immune from day 0.")
    infected: Patches = setting(
        None, "Patches that start with a rabid dog, one for each time that a patch is named."
    )
    random_patches: int = setting(
        5, "Without `infected`: how many patches each run draws, to start with one or two rabid dogs.",
        source=_PAPER, ge=0,
    )  # fmt: skip

    @classmethod
    def resolve(cls, given: Mapping[str, Any]) -> Self:
        """The parameters from keywords, among which `r0` may stand for `transmission_rate`."""
        values = dict(given)
        r0 = Parameters(r0=values.pop("r0", None)).r0  # checks its range
        parameters = cls(**values)
        if r0 is None:
            return parameters
        if "transmission_rate" in values:
            raise InputError("r0 and transmission_rate set the same thing. Give only one of them.")
        return parameters.replace(transmission_rate=r0 / parameters.infectious_days)

    @property
    def r0(self) -> float:
        """The dogs that one rabid dog would infect in a large patch of susceptible ones."""
        return self.transmission_rate * self.infectious_days


class PatchCampaign(Settings):
    """Something done on one day to the dogs whose home is in some patches, wherever they are that day."""

    kind: ClassVar[str]

    day: float = setting(0.0, "Day of the campaign.", unit="days", ge=0, le=MAX_DAYS)
    coverage: float = share(..., "Give the chance that each dog is reached, from 0 to 1.")
    patches: Patches = setting(None, "Patches that it covers; all, if unset.")

    def to_dict(self) -> dict[str, Any]:
        """The campaign as a scenario file holds it."""
        return {"kind": self.kind, **dict(self)}


class PatchVaccination(PatchCampaign):
    """Makes susceptible dogs immune for the rest of the run. It does not help a dog already bitten."""

    kind = "vaccination_campaign"


class PatchCull(PatchCampaign):
    """Removes living dogs in any state. They no longer count in N."""

    kind = "cull"


Intervention = PatchCampaign | Mapping[str, Any]

_KINDS = {campaign.kind: campaign for campaign in (PatchVaccination, PatchCull)}


def campaigns_from(interventions: Intervention | Iterable[Intervention] | None) -> tuple[PatchCampaign, ...]:
    """Campaigns in order of day, from objects or from a scenario file's tables."""
    single = isinstance(interventions, Settings | Mapping | str) or not isinstance(
        interventions, Iterable | None
    )
    listed: Any = [interventions] if single else interventions or ()
    return tuple(sorted(map(_campaign_from, listed), key=lambda campaign: campaign.day))


def _campaign_from(intervention: object) -> PatchCampaign:
    if isinstance(intervention, PatchCampaign):
        return intervention
    if not isinstance(intervention, Mapping):
        raise InputError(f"The patch model takes PatchVaccination and PatchCull, not {intervention!r}.")
    values = dict(intervention)
    kind = str(values.pop("kind", ""))
    if kind not in _KINDS:
        raise InputError(f"The patch model has no intervention of kind '{kind}'. {suggest(kind, _KINDS)}")
    return _KINDS[kind](**values)
