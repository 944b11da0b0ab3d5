"""The Solara page of the compartment models."""

import runpy
from pathlib import Path

import ipyvuetify as v
import pytest
import solara

from rabies_agents import ode


@pytest.fixture(scope="module")
def page():
    return runpy.run_path(str(Path(__file__).parents[2] / "visual" / "compartments.py"))


def test_every_slider_stays_within_its_parameters_range(page):
    for place, kind in page["MODELS"].items():
        for row in kind.describe():
            if row["default"] is not None:
                stops = page["slider_stops"](place, row)
                assert len(stops) >= 100
                for end in (stops[0], stops[-1]):
                    assert getattr(kind(**{row["name"]: end}), row["name"]) == end


def test_a_slider_moves_r0_and_a_bad_pulse_is_explained(page):
    _, shown = solara.render(solara.AppLayout(children=[page["Page"]()]), handle_error=False)

    def heading():
        return shown.find(v.VuetifyTemplate, tag="h2").widget.unsafe_innerHTML

    def push_to_the_end(name):
        slider = shown.find(v.Slider, class_=name).widget
        slider.v_model = int(slider.max)

    assert heading().startswith("R0 = 24.155")
    push_to_the_end("vaccination_rate_per_month")
    assert heading().startswith(f"R0 = {ode.DogHuman(k=1.25).r0:.5g}")
    assert heading().endswith("disease-free.")

    shown.find(v.BtnToggle).widget.v_model = 1
    assert heading() == "R0 = 1.1. In the long run: endemic."
    push_to_the_end("pulse_interval_years")
    assert "150% of dogs" in shown.find(v.Alert).widget.children[0]
    shown.close()
