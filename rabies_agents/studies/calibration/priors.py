"""What is assumed of the fitted parameters before the reports are seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.parameters import Parameters

DEFAULT_PRIORS = {"r0": (0.1, 10.0), "importation_rate": (0.0003, 0.3)}
ENDEMIC_R0 = (0.5, 3.0)
FITTED = ("transmission_rate", "importation_rate", "detection_probability")


@dataclass(frozen=True)
class Priors:
    """Independent log-uniform priors for FITTED. Equal ends hold a parameter fixed."""

    low: tuple[float, ...]
    high: tuple[float, ...]

    @classmethod
    def resolve(cls, given: Mapping[str, Any] | None, parameters: Parameters, r0_per_rate: float) -> Self:
        """The user's ranges, with the defaults for the rest. Detection is fixed unless it has a range."""
        if not isinstance(given, Mapping | None):
            raise InputError('Give priors as ranges by name, such as priors={"r0": (0.5, 3)}.')
        ranges = {name: _checked_range(name, ends) for name, ends in (given or {}).items()}
        if "r0" in ranges and "transmission_rate" in ranges:
            raise InputError("r0 and transmission_rate set the same thing. Give a prior for only one.")
        ranges = {
            "detection_probability": (parameters.detection_probability,) * 2,
            **DEFAULT_PRIORS,
            **({"r0": ENDEMIC_R0} if parameters.law == "bites" else {}),
            **ranges,
        }
        ranges.setdefault("transmission_rate", (ranges["r0"][0] / r0_per_rate, ranges["r0"][1] / r0_per_rate))
        priors = cls(*zip(*(ranges[name] for name in FITTED), strict=True))
        if priors.high[-1] == 0:
            raise InputError("With detection_probability = 0 no case is ever reported. Raise it.")
        if not priors.free:
            raise InputError("The priors fix every parameter, which leaves nothing to fit. Give one a range.")
        return priors

    @property
    def free(self) -> list[int]:
        """The positions in FITTED of those that have a range."""
        return [position for position, low in enumerate(self.low) if low < self.high[position]]

    def values(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """Parameters [draw, FITTED] from scores [draw, free], whose prior is standard normal."""
        values = np.tile(self.low, (len(scores), 1))
        low, high = np.array([self.low, self.high])[:, self.free]
        values[:, self.free] = np.minimum(low * (high / low) ** ndtr(scores), high)
        return values


def _checked_range(name: str, ends: Any) -> tuple[float, float]:
    if name not in (known := ("r0", *FITTED)):
        raise InputError(f"There can be no prior for {name!r}. {suggest(name, known)}")
    try:
        low, high = np.broadcast_to(np.asarray(ends, float), 2).tolist()
    except (TypeError, ValueError):
        low = high = np.nan
    if not (0 < low < high or 0 <= low == high):
        raise InputError(
            f"The prior for {name} is {ends!r}. Give a low and a high value, both above 0, "
            "or one value to hold it fixed."
        )
    Parameters.resolve({name: high})
    return low, high
