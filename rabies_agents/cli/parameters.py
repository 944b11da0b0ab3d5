"""`rabies-agents parameters`."""

from typing import Any

import typer

from rabies_agents.cli import options
from rabies_agents.cli.printing import print_json, print_table, say

app = typer.Typer()


@app.command()
def parameters(json: options.Json = False) -> None:
    """List the spatial model's parameters, which --set and scenario files take."""
    from rabies_agents.common.parameters import Parameters
    from rabies_agents.common.presets import PRESETS

    rows = Parameters.describe()
    if json:
        print_json({"parameters": rows, "presets": PRESETS})
        return
    print_table(
        ["Name", "Default", "Meaning"],
        ([row["name"], _with_unit(row["default"], row["unit"]), row["meaning"]] for row in rows),
        left=3,
    )
    for preset, values in PRESETS.items():
        if values:
            changes = ", ".join(f"{name}={_with_unit(value, '')}" for name, value in values.items())
            say(f"--preset {preset} sets: {changes}")


def _with_unit(value: Any, unit: str) -> str:
    if value is None:
        return "unset"
    return f"{value:.4g} {unit}".strip() if isinstance(value, float) else str(value)
