"""`viz.write_report`, under its public name. The report belongs to the comparison."""

from rabies_agents.studies.comparison.report import write_report

__all__ = ["write_report"]
