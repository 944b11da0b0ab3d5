"""The live map, as `rabies-agents serve` shows it. `App` also takes a landscape, a scenario and parameters.

solara run visual/app.py --no-check-version
"""

from rabies_agents.viz import App
from rabies_agents.viz.server import keep_private

keep_private()
page = App("town", height="100vh")
