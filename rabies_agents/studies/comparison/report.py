"""A comparison as one HTML file that needs no network, for a reader who is not a modeller."""

import base64
import io
import secrets
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import matplotlib

from rabies_agents import __version__
from rabies_agents.common.errors import InputError
from rabies_agents.common.style import panels
from rabies_agents.landscape.population import draw_population
from rabies_agents.studies.comparison import figures as drawings
from rabies_agents.studies.comparison import words
from rabies_agents.studies.comparison.headlines import headline_rows
from rabies_agents.studies.comparison.result import Comparison


def write_report(comparison: Comparison, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write the findings, table, figures and assumptions of a comparison to one HTML file."""
    if not isinstance(comparison, Comparison):
        raise InputError(f"A report is made from the result of ra.compare, not from {comparison!r}.")
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file, such as {path / 'report.html'}.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or replace it with overwrite=True.")
    page, draft = _page(comparison), path.with_name(f".{path.name}-{secrets.token_hex(4)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(page, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from error
    return path


def _page(comparison: Comparison) -> str:
    experiments, summary, curves = comparison._experiments, comparison.summary(), comparison.curves
    baseline = experiments[comparison.baseline]
    scenarios = [
        {
            "name": name,
            "colour": drawings.colour_of(position),
            "finding": words.finding(comparison.estimates[name], comparison.estimates[comparison.baseline]),
            "measures": words.measures(experiment, baseline),
        }
        for position, (name, experiment) in enumerate(experiments.items())
    ]
    averted = partial(drawings.draw_estimates, comparison.summary("cases_averted"))
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    return template.render(
        comparison=comparison,
        dogs=int(draw_population(comparison.landscape, baseline.parameters, baseline.seed).dogs.sum()),
        period=words.period(comparison.days),
        outlook=words.outlook(comparison.estimates[comparison.baseline]),
        verdict=words.verdict(comparison.estimates),
        scenarios=scenarios,
        rows=headline_rows(comparison.estimates),
        assumptions=words.assumptions(baseline.parameters, comparison.landscape),
        uncosted=words.uncosted(experiments, comparison.estimates),
        cases=_picture(partial(drawings.draw_cases, curves, cumulative=True, legend=False)),
        averted=_picture(averted, height=max(3.4, 0.45 * len(scenarios))),
        elimination=_picture(partial(drawings.draw_elimination, curves)),
        value=_picture(partial(drawings.draw_value, summary)),
        version=__version__,
    )


def _picture(draw: Callable[..., Any], height: float = 3.4) -> str:
    """A drawing as a data address. The browser sets its text, so names in any script can be read."""
    figure, ax = panels(size=(5, height))
    draw(ax=ax)
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "0"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
