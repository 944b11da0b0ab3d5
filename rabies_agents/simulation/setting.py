"""Parameters for a landscape: its own defaults beneath the user's, and campaigns read against its areas."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rabies_agents.common.parameters import CAMPAIGN_HEADINGS, Parameters
from rabies_agents.files.notes import note
from rabies_agents.landscape import Landscape

if TYPE_CHECKING:
    import pandas as pd


def parameters_on(landscape: Landscape, given: Mapping[str, Any]) -> Parameters:
    """Resolve keywords, whose `vaccinations` may be a file, a table, several of those, or "none".

    With a `start_date` and no `vaccinations`, a landscape's own campaigns are used.
    """
    source = given.get("vaccinations")
    parameters = without_records(given, landscape.defaults)
    if source is None:
        if parameters.start_date is None or landscape.vaccinations is None:
            return parameters
        text = campaigns_as_text(landscape.vaccinations)
    elif isinstance(source, str) and source.startswith(CAMPAIGN_HEADINGS):
        text = source
    elif isinstance(source, str) and source.strip().lower() == "none":
        text = CAMPAIGN_HEADINGS
    else:
        from rabies_agents.landscape.records.vaccinations import read_vaccinations

        text = campaigns_as_text(read_vaccinations(source, landscape))
    start_date = parameters.start_date
    if start_date is None and text != CAMPAIGN_HEADINGS:
        start_date = min(line.rsplit(",", 3)[1] for line in text.splitlines()[1:] if line.count(",") >= 3)
        note(
            "assumed",
            f"The run starts with the first campaign, on {start_date}. Give --start-date for another.",
        )
    return parameters.replace(vaccinations=text, start_date=start_date)


def without_records(given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Parameters:
    """Resolve and check all the keywords that need no landscape."""
    return Parameters.resolve({name: given[name] for name in given if name != "vaccinations"}, defaults)


def campaigns_as_text(campaigns: "pd.DataFrame") -> str:
    """A table from `read_vaccinations` in the form that parameters, and so scenario files, carry."""
    table = campaigns.reindex(columns=CAMPAIGN_HEADINGS.strip().split(","))
    return str(table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d", float_format="%.10g"))
