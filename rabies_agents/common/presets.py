"""Named sets of parameters. The manual's page on the model gives their sources."""

from typing import Any

_FIELD = {
    "r0": 1.2,
    "incubation_days": 22.1,
    "incubation_shape": 1.085,
    "infectious_days": 3.08,
    "infectious_shape": 2.83,
    "biting_shape": 3.4,
    "lifespan_days": 25.8 * 365.25 / 12,
    "immunity_days": 3 * 365,
    "detection_probability": 0.05,
    "detection_delay_days": 7,
}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "field": _FIELD,
    # The traced dogs were rural and free, so no home is fenced.
    "endemic": {
        **_FIELD,
        "law": "bites",
        "demography": "steady",
        "vaccination_coverage": 0,
        "fenced_share": 0,
    },
}
