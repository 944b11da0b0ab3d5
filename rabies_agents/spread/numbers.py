"""R0 and the numbers that follow from it."""

from typing import NamedTuple

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.landscape.population import Population
from rabies_agents.spread.branching import EVERY_DOG, Contacts, Shares, contacts_of
from rabies_agents.spread.course import onset_probability, rabid_days
from rabies_agents.spread.history import susceptibility
from rabies_agents.spread.sums import Floats

_FASTEST_RATE = 1000  # per day, the limit of `Parameters.transmission_rate`


class ReproductionNumbers(NamedTuple):
    """How fast rabies can grow on a landscape, in rabid dogs per rabid dog, before any season or barrier."""

    r0: float  # with nobody vaccinated
    effective_r: float  # with the immunity of day 0
    critical_coverage: float  # 1 - 1 / R0, or 0 if R0 is below 1


def reproduction_numbers(population: Population, parameters: Parameters) -> ReproductionNumbers:
    """R0, the effective R and the critical coverage. Only a change of dogs or ranges takes any time."""
    contacts, rate = contacts_of(population, parameters), transmission_rate(population, parameters)
    r0 = rate * _r0_per_unit_rate(contacts, parameters) if parameters.r0 is None else parameters.r0
    effective_r = (
        rate * _biting_days(parameters) * contacts.eigenvalue(susceptible_shares(population, parameters))
    )
    return ReproductionNumbers(r0, effective_r, 1 - 1 / max(r0, 1))


def transmission_rate(population: Population, parameters: Parameters) -> float:
    """The rate at which R0 is `parameters.r0`; if that is unset, `parameters.transmission_rate`."""
    if parameters.r0 is None:
        return parameters.transmission_rate
    if parameters.r0 == 0:
        return 0.0
    per_unit_rate = _r0_per_unit_rate(contacts_of(population, parameters), parameters)
    if per_unit_rate * _FASTEST_RATE < parameters.r0:
        dogs = int(population.dogs.sum())
        if dogs < 2:
            cause = (
                f"it has {'only one dog' if dogs else 'no dogs'}, so there are no dogs to infect. Add dogs"
            )
        else:
            cause = "a rabid dog there has almost no dogs to infect within its range. Raise range_scale"
        raise InputError(
            f"No transmission rate gives r0 = {parameters.r0:g} on {population.landscape.title}: {cause}, "
            "or give transmission_rate instead of r0."
        )
    return parameters.r0 / per_unit_rate


def spreading_importance(population: Population, parameters: Parameters) -> Floats:
    """For each building, how much vaccinating one dog there lowers R0; zero where there are no dogs."""
    r0 = reproduction_numbers(population, _unvaccinated(parameters)).r0
    return r0 * contacts_of(population, parameters).elasticities()


def susceptible_shares(population: Population, parameters: Parameters) -> Shares:
    """The share of each type of dog that is susceptible on day 0; after campaigns, for each area in turn."""
    routine = tuple(1 - coverage for coverage in parameters.coverage_by_type)
    if parameters.vaccinations is None:
        return routine
    by_area = tuple(susceptibility(population, parameters, 0)[:, :, 0].T.ravel().tolist())
    return by_area + routine if population.landscape.area_names else by_area  # the last are outside them all


def _r0_per_unit_rate(contacts: Contacts, parameters: Parameters) -> float:
    return _biting_days(_unvaccinated(parameters)) * contacts.eigenvalue(EVERY_DOG)


def _biting_days(parameters: Parameters) -> float:
    """The mean time for which an infected dog will be rabid."""
    return onset_probability(parameters) * rabid_days(parameters)


def _unvaccinated(parameters: Parameters) -> Parameters:
    """The same with no vaccination, on which the natural death rate depends too."""
    return parameters.replace(
        vaccination_coverage=0,
        owned_coverage=None,
        free_roaming_coverage=None,
        unowned_coverage=None,
        vaccinations=None,
    )
