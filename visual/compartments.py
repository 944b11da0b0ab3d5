"""The two compartment models, with their parameters on sliders.

solara run visual/compartments.py --no-check-version
"""

import numpy as np
import solara

from rabies_agents import InputError, ode, viz
from rabies_agents.common import style
from rabies_agents.ode.results import r0_in_words, readable

viz.keep_private()  # Solara's server reports to nobody

MODELS = {"Sarawak": ode.DogHuman, "Dhaka": ode.StreetDogs}
TITLES = {
    "Sarawak": "Dogs and people in Sarawak (Abdul Taib et al. 2019)",
    "Dhaka": "Street dogs in Dhaka (Masud et al. 2020)",
}
# Where a slider ends. Any other runs to 1 for a share, and otherwise to 2.5 times the paper's value.
SLIDER_ENDS = {
    "Sarawak": {"k": 1.25, "e": 0.25, "k1": 1, "R": 150_000, "R1": 100},
    "Dhaka": {"k": 1, "beta": 250, "D": 250_000, "theta": 5},
}
LONGEST_RUN = {"Sarawak": 600, "Dhaka": 50}
STOPS = 100


def in_words(name):
    return name.replace("_per_", " a ").replace("_", " ").capitalize()


def slider_stops(place, row):
    """The values that a parameter's slider can take, the paper's among them."""
    end = SLIDER_ENDS[place].get(row["symbol"], 1 if row["range"] == "from 0 to 1" else 2.5 * row["default"])
    stops = np.linspace(0, end, STOPS + 1)[0 if row["range"].startswith("from 0 ") else 1 :]
    return sorted({row["default"], *(float(f"{stop:.4g}") for stop in stops)})


@solara.component
def ParameterSlider(place, row, changes):
    stops, name = slider_stops(place, row), row["name"]
    value = changes.value.get(name, row["default"])
    symbol = f" ({row['symbol']})" if row["symbol"] else ""
    with solara.Column(gap="0", style={"height": "58px"}):
        solara.Text(f"{in_words(name)}{symbol}: {readable(value)}", style={"font-size": "14px"})
        solara.v.Slider(
            v_model=stops.index(value),
            on_v_model=lambda stop: changes.set({**changes.value, name: stops[stop]}),
            max=len(stops) - 1,
            dense=True,
            hide_details=True,
            class_=name,
        )


@solara.component
def Picture(result, panels):
    figure, axes = style.panels(1, panels, size=(5.2 * panels, 3.8))
    result.plot(axes)
    solara.FigureMatplotlib(figure, dependencies=[result], format="png", dpi=110)


@solara.component
def Table(title, frame):
    table = frame.rename(index=in_words).reset_index().rename(columns=in_words)
    with solara.Column(gap="4px"):
        solara.HTML("h3", title)
        solara.HTML(unsafe_innerHTML=table.to_html(index=False, border=0, float_format=readable, na_rep="-"))


@solara.component
def Strategies(model, years, optimal):
    names = ["none", "constant", "pulse"]
    names += ["optimal-vaccination", "optimal-waste", "optimal-both"] if optimal else []
    try:
        comparison = ode.compare_strategies(model, names, years=years)
    except InputError as error:
        solara.Error(str(error))
        return
    solara.HTML("h3", f"Strategies, vaccinating at up to {model.vaccination_bound:g} a year")
    Picture(comparison, 2 if optimal else 1)
    Table("What each achieves", comparison.summary())


@solara.component
def Findings(place, changes, duration, optimal):
    try:
        model = MODELS[place](**changes)
        run = ode.project(model, **{f"{model.TIME_UNIT}s": duration})
    except InputError as error:
        solara.Error(str(error))
        return
    regime = getattr(model, "regime", "endemic" if model.r0 > 1 else "disease-free")
    solara.HTML("h2", f"{r0_in_words(model)}. In the long run: {regime}.")
    Picture(run, 2)
    if place == "Dhaka":
        Strategies(model, duration, optimal)
    with solara.Row(style={"flex-wrap": "wrap", "gap": "20px 40px"}):
        Table("The run and the equilibria", run.summary())
        Table("What moves R0, and the threshold at which it is 1", run.sensitivity)


@solara.component
def Explorer(place):
    kind = MODELS[place]
    changes = solara.use_reactive({})
    duration = solara.use_reactive(kind.DURATION)
    optimal = solara.use_reactive(False)
    with solara.Sidebar():
        solara.Button("Back to the paper's values", on_click=lambda: changes.set({}), outlined=True)
        solara.SliderInt(
            f"{kind.TIME_UNIT.capitalize()}s: {duration.value}",
            duration,
            1,
            LONGEST_RUN[place],
            thumb_label=False,
        )
        if place == "Dhaka":
            solara.Checkbox(label="Add optimal control (takes a few seconds)", value=optimal)
        for row in kind.describe():
            if row["default"] is not None and "census" not in row["name"]:
                ParameterSlider(place, row, changes)
    Findings(place, changes.value, duration.value, optimal.value)


@solara.component
def Page():
    place = solara.use_reactive("Sarawak")
    solara.Title(TITLES[place.value])
    solara.Style(
        ".dataframe td, .dataframe th {padding: 2px 10px; text-align: right} .dataframe {font-size: 14px}"
        ".widget-image {max-width: 100%; align-self: flex-start}"
    )
    with solara.Column(style={"padding": "12px 20px"}):
        solara.ToggleButtonsSingle(place, list(MODELS))
        Explorer(place.value).key(place.value)
