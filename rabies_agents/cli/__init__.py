"""The `rabies-agents` command: argument parsing and printing only.

Commands import the rest of the package inside their bodies, so that `--help` is instant.
"""

from rabies_agents.cli.app import main

__all__ = ["main"]
