"""Exact simulation of dog rabies on real maps, as an extension of Mesa and mesa-geo."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `import rabies_agents` and `--help` do not wait for numba or Mesa.
_HOMES = {
    "errors": ["InputError"],
    "kinds": ["DogType", "Event", "Group", "State"],
    "parameters": ["Parameters"],
    "landscape": ["Landscape", "example_landscape", "read_landscape"],
    "analysis.cross_k": ["cross_k"],
    "analysis.risk": ["risk"],
    "control": [
        "Confinement",
        "Cull",
        "Dogs",
        "Intervention",
        "Release",
        "RingVaccination",
        "RoutineVaccination",
        "Sterilization",
        "VaccinationCampaign",
        "WasteManagement",
    ],
    "simulation.reference": ["simulate_reference"],
    "model.agents": ["Building", "Dog"],
    "model.model": ["RabiesModel"],
    "experiments.compare": ["compare"],
    "experiments.fit": ["fit"],
    "experiments.loading": ["load"],
    "experiments.simulate": ["simulate"],
    "experiments.sweep": ["sweep"],
}
_SUBPACKAGES = ("ode", "patches", "viz")
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]
