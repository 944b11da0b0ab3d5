"""Scenario files: the TOML that every model takes its settings from."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.limits import MAX_SCENARIO_BYTES
from rabies_agents.files.text import read_text

FORMAT_VERSION = 1
_SECTIONS = ("format_version", "name", "run", "parameters", "interventions")
_HINTS = {
    r"[\u00a0\u3000]": "The line holds a special space, as text pasted from a page does. Type it again.",
    r"[“”]": 'Use straight quotes (").',
    r'=\s*".*\\': "Write a Windows path with / between its folders, or in single quotes.",
    r"=\s*-?\d+,\d": "Write numbers with a decimal point and no commas.",
    r"=\s*[\d.]+\s*%": "Write a share as a number from 0 to 1.",
    r"=\s*-?\.\d": "Put a 0 before the decimal point.",
    r"=\s*[^\W\d]": "Put text in quotes, and write true and false in lower case.",
}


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
    document = read_toml(path)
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


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file, in whichever encoding and line endings an editor saved it."""
    if path.is_file() and path.stat().st_size == 0:
        return {}
    text = re.sub(r"\r+\n?", "\n", read_text(path, most_bytes=MAX_SCENARIO_BYTES))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        at = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
        raise InputError(" ".join([f"{path} is not valid TOML: {error}.", *hints[:1]])) from None


def _check_keys(path: Path, section: dict[str, Any], known: tuple[str, ...], where: str) -> None:
    for key in section:
        if key not in known:
            raise InputError(f"{path}: '{key}' does not belong {where}. {suggest(key, known)}")
