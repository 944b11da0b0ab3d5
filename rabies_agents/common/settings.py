"""Named, documented, range-checked values: the base of every parameter set and intervention."""

from collections.abc import Mapping
from html import escape
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from rabies_agents.common.errors import InputError, suggest

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def setting(default: Any, meaning: str, *, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """Declare a field of a `Settings` class. `...` makes it required; bounds are `ge`, `gt`, `le`, `lt`."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit, "source": source}, **bounds)


def share(default: Any, meaning: str, *, source: str = "") -> Any:
    """Declare a field that lies between 0 and 1."""
    return setting(default, meaning, source=source, ge=0, le=1)


class Settings(BaseModel):
    """Frozen keyword values. A wrong or misspelt one raises `InputError` with its range or nearest name."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            problems = error.errors()
            # A misspelt name also shows up as a missing one, and the spelling is the cause.
            first = min(problems, key=lambda problem: problem["type"] != "extra_forbidden")
            raise InputError(self._explain(first)) from None

    @field_validator("*", mode="before")
    @classmethod
    def _unwrap_numpy(cls, value: Any) -> Any:
        return value.item() if getattr(value, "shape", None) == () else value

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, and checked."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**{**given, **changes})

    @classmethod
    def describe(cls) -> list[dict[str, Any]]:
        """One row per field: name, default, unit, valid range, meaning and source."""
        return [
            {
                "name": name,
                "default": None if field.is_required() else field.default,
                "unit": _extra(field, "unit"),
                "range": _range(field),
                "meaning": field.description,
                "source": _extra(field, "source"),
            }
            for name, field in cls.model_fields.items()
        ]

    def _as_html(self, heading: str, values: Mapping[str, Any]) -> str:
        """A table of the values in force, with their units and meanings, for a notebook."""
        rows = ["<tr><th>name</th><th>value</th><th>unit</th><th>meaning</th></tr>"]
        for row in self.describe():
            if (value := values.get(row["name"])) is not None:
                shown = f"{value:,.7g}" if isinstance(value, float) else str(value)
                cells = (row["name"], shown, row["unit"], row["meaning"])
                rows.append(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>")
        return f"<p>{escape(heading)}</p><table>{''.join(rows)}</table>"

    @classmethod
    def _explain(cls, problem: ErrorDetails) -> str:
        cause = str(problem.get("ctx", {}).get("error", ""))
        if not problem["loc"]:
            return cause or problem["msg"]
        name = str(problem["loc"][0])
        if name not in cls.model_fields:
            return f"There is no parameter '{name}'. {suggest(name, cls.model_fields)}"
        field = cls.model_fields[name]
        if problem["type"] == "missing":
            return f"'{name}' is missing. {field.description}"
        if cause:
            return f"{name}: {cause}"
        if valid := _range(field):
            number = "a whole number" if problem["type"].startswith("int") else "a number"
            wanted = f"it must be {number}, {valid} {_extra(field, 'unit')}".strip()
        else:
            wanted = problem["msg"].replace("Input should", "it must")
        return f"{name} = {problem['input']!r} is not valid: {wanted}."


def _extra(field: FieldInfo, key: str) -> str:
    extra = field.json_schema_extra
    return str(extra.get(key, "")) if isinstance(extra, Mapping) else ""


def _range(field: FieldInfo) -> str:
    limits = {key: getattr(rule, key) for key in _BOUNDS for rule in field.metadata if hasattr(rule, key)}
    if set(limits) == {"ge", "le"}:
        return f"from {limits['ge']:,.10g} to {limits['le']:,.10g}"
    return " and ".join(f"{_BOUNDS[key]} {limit:,.10g}" for key, limit in limits.items())
