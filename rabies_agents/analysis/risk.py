"""Risk without simulation."""

from rabies_agents.analysis.risk_numbers import reproduction_numbers, spreading_importance, transmission_rate

__all__ = ["reproduction_numbers", "spreading_importance", "transmission_rate"]
