"""The model in Mesa's own page, with the live map as one of its components. Copy it and make it yours.

solara run visual/mesa_page.py --no-check-version
"""

import solara
from mesa.visualization import Slider, SolaraViz, make_plot_component

import rabies_agents as ra

ra.viz.keep_private()  # Solara's server reports to nobody

# Any keyword of RabiesModel can have a control. Press Reset to apply a change.
MODEL_PARAMS = {
    "landscape": "town",
    "rng": Slider("Seed", value=1, min=1, max=50, step=1),
    "vaccination_coverage": Slider("Coverage", value=0.3, min=0.0, max=1.0, step=0.05),
    "r0": Slider("R0", value=4.0, min=0.0, max=6.0, step=0.1),
}
Curve = make_plot_component(
    {"exposed": "#E69F00", "rabid": "#8A3A00"}, post_process=lambda ax: ax.set_ylabel("Dogs")
)


def first_model():
    values = {name: getattr(control, "value", control) for name, control in MODEL_PARAMS.items()}
    return ra.RabiesModel(**values)


@solara.component
def Page():
    model = solara.use_memo(first_model, [])  # one for each browser tab
    SolaraViz(model, components=[ra.viz.LiveMap, Curve], model_params=MODEL_PARAMS, name="Dog rabies")
