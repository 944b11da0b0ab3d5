"""Reopening any saved result."""

from importlib import import_module
from pathlib import Path
from typing import Any

from rabies_agents.errors import InputError
from rabies_agents.outputs.folders import MANIFEST, read_manifest

# The `kind` in a manifest, and the class that opens it. Kinds are kept for ever.
_CLASSES = {
    "comparison": "experiments.comparison.Comparison",
    "cross_k": "analysis.cross_k_result.CrossK",
    "ensemble": "experiments.ensemble.Ensemble",
    "patch_ensemble": "patches.results.PatchEnsemble",
    "patch_network": "patches.network.PatchNetwork",
    "landscape": "landscape.Landscape",
    "ode": "ode.Result",
    "fit": "experiments.fit_result.Fit",
    "reproduction": "experiments.paper.result.Reproduction",
    "risk": "analysis.risk.Risk",
    "sweep": "experiments.sweep.Sweep",
}


def load(folder: str | Path) -> Any:
    """Open a result that a command or a `save` method wrote, as the object that was saved."""
    folder = Path(folder).parent if Path(folder).name == MANIFEST else folder
    kind = read_manifest(folder).get("kind")
    if not isinstance(kind, str) or kind not in _CLASSES:
        raise InputError(f"{folder} holds a {kind!r}, which this rabies-agents does not know. Upgrade it.")
    module, _, name = _CLASSES[kind].rpartition(".")
    return getattr(import_module(f"rabies_agents.{module}"), name).load(folder)
