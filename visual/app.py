"""The live map, as `rabies-agents serve` shows it. `App` also takes a landscape, a scenario and parameters.

solara run visual/app.py --no-check-version
"""

from rabies_agents.viz import App, keep_private

keep_private()  # Solara's server reports to nobody
page = App("town", height="100vh")
