"""Lists of numbers and named formulas, to and from text. Nothing in the text is ever run."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def listed(values: Any, advice: str) -> str:
    """Numbers as "1, 2.5, 4", or rows of them as "0 1, 50 0.5"."""
    try:
        table = np.atleast_1d(np.asarray(values if np.ndim(values) else _unrolled(values), float))
    except (TypeError, ValueError):
        raise ValueError(f"{values!r:.60} cannot be used. {advice}") from None
    if table.ndim > 2 or table.size == 0:
        raise ValueError(f"{values!r:.60} cannot be used. {advice}")
    return ", ".join(" ".join(f"{number:.12g}" for number in row) for row in table.reshape(len(table), -1))


def numbers_in(text: str, columns: int, advice: str) -> Floats:
    """The inverse of `listed`, for numbers that are finite and not negative."""
    try:
        rows = [row.split() for row in re.sub(r"[\[\]]", " ", text).split(",")]
        if columns == 2 and text.lstrip().startswith("["):
            rows = [first + second for first, second in zip(rows[::2], rows[1::2], strict=True)]
        table = np.array(rows, float).reshape(len(rows), columns)
    except ValueError:
        raise ValueError(f"{text!r:.60} cannot be used. {advice}") from None
    if (wrong := ~(np.isfinite(table) & (table >= 0))).any():
        raise ValueError(f"it holds {table[wrong][0]:g}, but every value must be a number of at least 0.")
    return table


def formula_in(text: str) -> tuple[str, list[float], dict[str, float]] | None:
    """The name and arguments of text such as "lognorm(0.95, scale=17)", or None if it starts with no name."""
    if not re.match(r"[\w.]*[a-z]\w*\s*\(", text):
        return None
    try:
        call: Any = ast.parse(text, mode="eval").body
        values = [float(ast.literal_eval(value)) for value in call.args]
        named = {each.arg: float(ast.literal_eval(each.value)) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError, AttributeError):
        raise ValueError(f"{text!r:.60} must be a name with plain numbers in brackets.") from None
    return text.split("(")[0].split(".")[-1].strip(), values, named


def height(function: Callable[[Any], Any], x: float, unit: str) -> float:
    """The value of a user's function, which must be a number of at least 0."""
    try:
        with np.errstate(all="ignore"):
            y = float(np.asarray(function(np.float64(x)), float).item())
    except OverflowError:  # of a denominator, far away
        return 0.0
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise ValueError(
            f"its function must take one number and give one, but at {x:g} {unit}: {error}"
        ) from error
    if not 0 <= y < np.inf:
        raise ValueError(f"its function gives {y:g} at {x:g} {unit}, where it must be finite and at least 0.")
    return y


def steps(edges: Floats, heights: Floats) -> Floats:
    """The points of a curve that is level between each edge and the next."""
    return np.column_stack([np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)])


def _unrolled(values: Any) -> Any:
    return values if isinstance(values, float | int | np.number | dict) else list(values)
