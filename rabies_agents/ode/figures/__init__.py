"""Figures of the compartment models."""
