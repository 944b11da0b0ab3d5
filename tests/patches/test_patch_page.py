"""The Solara page that plays the network, rendered without a browser."""

import runpy
from pathlib import Path

import ipyvuetify as v
import pandas as pd
import pytest
import solara
import solara.widgets

import rabies_agents as ra


@pytest.fixture(scope="module")
def page():
    return runpy.run_path(str(Path(__file__).parents[2] / "visual" / "patches.py"))


def test_the_page_steps_and_resets(page):
    _, screen = solara.render(solara.AppLayout(children=[page["Page"]()]), handle_error=False)

    def shown():
        return "".join(widget.unsafe_innerHTML for widget in screen.find(solara.widgets.HTML).widgets)

    def press(label):
        screen.find(v.Btn, children=[label]).widget.click()

    def type_patches(text):
        field = screen.find(v.TextField, label=page["CONTROLS"]["infected"]["label"]).widget
        field.v_model = text
        field.fire_event("focusout", None)

    assert shown().count('class="dog"') == 222
    press("Step")
    assert "Day 1" in shown()
    type_patches("1,44")
    press("Reset")
    assert "no patch '44'" in screen.find(v.Alert).widget.children[0]
    type_patches("1,4,4")
    press("Reset")
    assert "Day 0" in shown()
    assert "3&nbsp;rabid" in shown()
    screen.close()


def test_a_campaign_ends_the_outbreak_and_the_play(page):
    model = page["Outbreak"]("6", "Cull", "6", campaign_day=0, campaign_coverage=1, rng=1)
    model.step()
    assert (model.counts["removed"], model.running) == (33, False)


def test_names_stay_text(page):
    network = ra.patches.read_patches(pd.DataFrame({"patch": ["<b>"], "dogs": [2]}))
    assert "&lt;b&gt;" in page["picture"](ra.patches.PatchModel(network))
