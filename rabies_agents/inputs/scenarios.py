"""Scenario files: the TOML that every model takes its settings from."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rabies_agents.errors import InputError, suggest

FORMAT_VERSION = 1
_SECTIONS = ("format_version", "name", "run", "parameters", "interventions")


@dataclass(frozen=True)
class ScenarioFile:
    """A scenario file's sections. What their keys mean is for each model to check."""

    path: Path | None = None
    name: str | None = None
    run: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    interventions: list[dict[str, Any]] = field(default_factory=list)


def read_scenario_file(path: str | Path, *, run_keys: tuple[str, ...]) -> ScenarioFile:
    """Read a scenario whose `[run]` section may hold `run_keys`. Its name defaults to the file's."""
    path = Path(path)
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    version = document.get("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path} has format_version {version!r}. Upgrade rabies-agents to read it.")
    _check_keys(path, document, _SECTIONS, "at the top level (parameters go under [parameters])")
    for section in ("run", "parameters"):
        if not isinstance(document.setdefault(section, {}), dict):
            raise InputError(f"{path}: write '{section}' as a section, under the line [{section}].")
    _check_keys(path, document["run"], run_keys, "under [run]")
    interventions = document.get("interventions", [])
    if not isinstance(interventions, list) or not all(isinstance(item, dict) for item in interventions):
        raise InputError(
            f"{path}: start each intervention with the line [[interventions]], in double brackets."
        )
    name = str(document.get("name", path.stem))
    return ScenarioFile(path, name, document["run"], document["parameters"], interventions)


def _check_keys(path: Path, section: dict[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in section:
        if key not in known:
            raise InputError(f"{path}: '{key}' does not belong {where}. {suggest(key, known)}")
