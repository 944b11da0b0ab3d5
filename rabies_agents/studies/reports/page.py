"""A report's page: filling its template, embedding its figures, and writing it.

A study's `report.html` begins `{% extends "frame.html" %}` and fills the blocks that the frame lists.
"""

import base64
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from rabies_agents import __version__
from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import Parameters
from rabies_agents.common.style import figure_of
from rabies_agents.files.saving.folders import whole_file
from rabies_agents.landscape import Landscape
from rabies_agents.studies.reports.assumptions import assumptions


def render(study: str, /, *, landscape: Landscape, parameters: Parameters, seed: int, **values: Any) -> str:
    """The `report.html` of the package `study`, filled in. Every value is escaped."""
    loader = jinja2.ChoiceLoader([jinja2.PackageLoader(package, ".") for package in (study, __package__)])
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    pages.filters["commas"] = "{:,}".format
    shared = {"landscape": landscape, "parameters": parameters, "seed": seed, "version": __version__}
    return pages.get_template("report.html").render(
        shared, assumptions=assumptions(parameters, landscape), **values
    )


def picture(draw: Callable[..., Any], size: tuple[float, float] = (5, 3.4)) -> str:
    """What `draw(ax=ax)` draws, as a data address. The browser sets its text, so any script can be read."""
    svg, unsigned = io.BytesIO(), dict.fromkeys(["Creator", "Date", "Format", "Type"])
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "0"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure_of(draw, size=size).savefig(svg, format="svg", dpi=150, metadata=unsigned)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def write_page(page: str, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write a page to a file of its own, whole or not at all."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file, such as {path / 'report.html'}.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or replace it with overwrite=True.")
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return path
