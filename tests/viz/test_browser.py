"""The app as its users meet it: served by the command, in a real Chromium."""

import io
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imsave
from playwright.sync_api import expect

import rabies_agents as ra
from benchmarks.browser import serve
from tests.viz.tabs import LAYOUT_FAULTS, Tab

SEED = 1
MARKUP = "<img src=x onerror=alert(1)> {{ 6*7 }}"
VILLAGE = "lon,lat,name,dogs\n" + "".join(
    f'{100.5 + 0.0004 * (number % 8):.4f},{7 + 0.0004 * (number // 8):.4f},"{MARKUP}",2\n'
    for number in range(64)
)


class Tiles(BaseHTTPRequestHandler):
    """A stand-in for a tile server. Like the real ones, it sends a picture even with a refusal."""

    def do_GET(self):
        self.server.asked.append([int(number) for number in re.findall(r"\d+", self.path)])
        if self.server.status is not None:  # or else it hangs up
            self.send_response(self.server.status)
            if self.server.shares:
                self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(self.server.tile if self.server.shares else b"Too many requests")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def tiles():
    imsave(tile := io.BytesIO(), np.full((8, 8, 3), [1, 2, 3], np.uint8), format="png")
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as running:
        vars(running).update(asked=[], status=200, shares=True, tile=tile.getvalue())
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture(scope="module")
def server(browser, tiles):
    address = f"http://127.0.0.1:{tiles.server_port}/tiles/{{z}}/{{x}}/{{y}}.png"
    with serve("town", "--seed", SEED, RABIES_AGENTS_TILES=address) as running:
        yield running


@pytest.fixture
def tab(server, open_tab):
    return Tab(open_tab(server))


def test_playing_shows_the_models_run_and_pausing_stops_it(tab):
    tab.play_past(60)
    day = tab.day
    model = ra.RabiesModel("town", rng=SEED)
    model.run_until(day)
    for state in ("susceptible", "vaccinated", "exposed", "rabid"):
        assert tab.count(state) == model.counts[state]
    assert tab.count("dead") == model.counts["rabies_deaths"] > 0
    assert len(tab.spots_of("#E69F00")) > model.counts["exposed"] > 0
    assert tab.pixels("[data-sheet=dead]")[..., 3].any()
    tab.press("Step")
    tab.expect_day(day + 1)
    tab.download("cases")
    assert tab.day == day + 1


def test_the_rabid_dog_is_drawn_where_it_lives_by_the_scale_bar(tab):
    town, case = ra.example_landscape("town"), ra.RabiesModel("town", rng=SEED).cases.iloc[0]
    bar = tab.page.locator(".ra-bar")
    length, unit = bar.inner_text().split()
    pixels_per_metre = bar.bounding_box()["width"] / (int(length) * {"m": 1, "km": 1000}[unit])
    west, south, east, north = town.boundary.bounds
    stage = tab.map.locator(".ra-sheets").bounding_box()
    expected = (
        stage["height"] / 2 - pixels_per_metre * (case.y - (south + north) / 2),
        stage["width"] / 2 + pixels_per_metre * (case.x - (west + east) / 2),
    )
    assert tab.spots_of("#D55E00").mean(axis=0) == pytest.approx(expected, abs=4)


def test_dragging_and_the_wheel_move_the_map(tab):
    stage, mouse = tab.map.locator(".ra-sheets").bounding_box(), tab.page.mouse
    before, bar = tab.spots_of("#D55E00").mean(axis=0), tab.page.locator(".ra-bar").inner_text()
    x, y = stage["x"] + before[1], stage["y"] + before[0]
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 30, y + 20)
    mouse.up()
    for _ in range(3):
        mouse.wheel(0, -240)
    expect(tab.page.locator(".ra-bar")).not_to_have_text(bar)
    assert tab.spots_of("#D55E00").mean(axis=0) == pytest.approx(np.add(before, [20, 30]), abs=8)
    expect(tab.page.get_by_role("dialog")).to_have_count(0)


def test_clicks_act_on_a_building_and_the_scenario_repeats_them(tab, cli):
    card = tab.click_the_sick_dog()
    expect(card).to_contain_text(f"Building {ra.RabiesModel('town', rng=SEED).cases.building[0]}")
    expect(card).to_contain_text("1 rabid")
    tab.press("Release a rabid dog")
    expect(card).to_contain_text("2 rabid")
    tab.play_past(20)
    vaccinated = tab.page.locator("[data-state=vaccinated] dd").inner_text()
    card.get_by_label("Radius of the ring").select_option("1000")
    tab.press("Vaccinate a ring")
    expect(tab.page.locator("[data-state=vaccinated] dd")).not_to_have_text(vaccinated)
    assert tab.count("vaccinated") > int(vaccinated.replace(",", ""))
    tab.play_past(tab.day + 30)

    (_, cases), (name, scenario) = tab.download("cases"), tab.download("scenario")
    Path(name).write_bytes(scenario)
    assert cli("run", "--scenario", name, "--out", "again").code == 0
    seen, again = pd.read_csv(io.BytesIO(cases)), ra.load("again").cases
    assert list(seen["origin"][:2]) == ["index", "introduced"]
    assert len(seen) > 2
    for column in ("building", "infection_day", "end_day"):
        np.testing.assert_allclose(seen[column], again[column], rtol=1e-12)


def test_each_layer_has_its_own_picture_and_legend(tab):
    tab.play_past(30)
    while not tab.count("rabid"):  # or there is no force of infection to draw
        day = tab.day
        tab.press("Step")
        tab.expect_day(day + 1)
    pictures = set()
    for button, legend in {
        "Vaccination": "immune",
        "Force of infection": "per susceptible dog",
        "Risk": "would infect",
        "Cases so far": "Rabid dogs so far",
        "Dog density": "Dogs per km²",
    }.items():
        tab.press(button)
        expect(tab.page.locator(".ra-ramp")).to_contain_text(legend)
        picture = tab.pixels("[data-sheet=field]")
        assert picture[..., 3].any()
        pictures.add(picture.tobytes())
    assert len(pictures) == 5
    tab.press("No layer")
    expect(tab.page.locator("[data-sheet=field]")).to_be_hidden()
    expect(tab.page.get_by_label("Web basemap")).to_have_count(0)


def test_r_follows_the_sliders_and_reset_keeps_them(tab):
    tab.page.get_by_label("Routine vaccination").fill("10")
    tab.page.get_by_label("Fenced homes").fill("5")
    risk = ra.risk("town", rng=SEED, vaccination_coverage=0.2, fenced_share=0.1)
    shown = {
        "r0": f"{risk.r0:.2f}",
        "r": f"{risk.effective_r:.2f}",
        "critical": f"{risk.critical_coverage:.0%}",
    }
    for _ in ("moved", "reset"):
        for name, text in shown.items():
            expect(tab.page.locator(f"[data-number={name}] dd")).to_have_text(text)
        expect(tab.page.get_by_label("Routine vaccination")).to_have_attribute("aria-valuetext", "20%")
        tab.press("Step")
        tab.expect_day(1)
        tab.press("Reset")
        tab.expect_day(0)


def test_an_intervention_is_charted_beside_no_control(tab):
    tab.press("Interventions")
    tab.page.get_by_label("Mass vaccination").check()
    expect(tab.page.locator("[data-scenario]")).to_have_count(3)
    expect(tab.page.get_by_label("Charts")).to_have_attribute("aria-busy", "false")
    rows = (tab.page.locator(f"[data-scenario={name}] td").nth(1) for name in ("this", "routine", "none"))
    this, routine, none = (int(row.inner_text().replace(",", "")) for row in rows)
    assert this < routine < none
    assert len(tab.spots_of("#0072B2", "canvas[aria-label='This scenario beside no control']")) > 50
    assert (tab.pixels("canvas[aria-label='Epidemic curve']")[..., 3] > 0).mean() > 0.15
    assert len(tab.spots_of("#D55E00", "canvas[aria-label='Transmission tree']")) > 5


def test_a_bad_upload_keeps_the_map_and_a_good_one_stays_through_reset(tab):
    credit, alert = tab.map.locator(".ra-credit"), tab.page.get_by_role("alert")
    tab.press("Step")
    tab.upload("notes.csv", "colour,size\nred,3\n")
    expect(alert).to_contain_text(re.compile(r"^\s*notes\.csv"))
    tab.go_to("Explore")
    expect(credit).to_have_text("Synthetic town")
    tab.expect_day(1)

    tab.upload("{{ 6×7 }} & บ้าน.csv", VILLAGE)
    expect(credit).to_have_text("{{ 6×7 }} & บ้าน")
    expect(tab.page.get_by_role("button", name="Endemic spread")).to_have_attribute("aria-pressed", "true")
    expect(alert).to_have_count(0)
    tab.go_to("Files")
    expect(tab.page.locator(".ra-file").first).to_contain_text("Read 64 buildings")
    expect(tab.page.locator(".ra-rows").first).to_contain_text(MARKUP)
    tab.go_to("Explore")
    tab.press("The paper's law")
    expect(tab.page.locator("[data-state=exposed] dd")).to_have_text("0")
    expect(tab.click_the_sick_dog().get_by_role("heading")).to_have_text(MARKUP)
    tab.press("Step")
    tab.expect_day(1)
    tab.press("Reset")
    tab.expect_day(0)
    assert tab.count("susceptible") + tab.count("vaccinated") == 128
    name, packed = tab.download("scenario")
    assert (name, zipfile.ZipFile(io.BytesIO(packed)).namelist()) == (
        "scenario.zip",
        ["landscape.gpkg", "scenario.toml"],
    )

    tab.press("Landscape")
    tab.page.get_by_label("Landscape", exact=True).select_option("town")
    expect(credit).to_have_text("Synthetic town")


def test_the_basemap_fetches_the_right_tiles_only_when_switched_on(tab, tiles):
    switch, alert = tab.map.get_by_label("Web basemap"), tab.page.get_by_role("alert")
    tab.upload("village.csv", VILLAGE)
    expect(switch).to_be_visible()
    tab.download("cases")
    assert (switch.is_checked(), tiles.asked) == (False, [])

    for tiles.status, tiles.shares, words in [
        (403, True, "answered but refused its tiles (error 403)"),
        (429, False, "answered but refused its tiles. Your"),
        (None, False, "cannot be reached"),
    ]:
        switch.click()
        expect(alert).to_contain_text(words)
        expect(switch).not_to_be_checked()

    tiles.status, tiles.shares = 200, True
    switch.check()
    tab.page.wait_for_function(
        """() => document.querySelector("[data-sheet=ground]").getContext("2d")
            .getImageData(300, 300, 1, 1).data.join() === "1,2,3,255" """
    )
    zoom = tiles.asked[-1][0]
    column, row = (100.5014 + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(7.0014))) / np.pi) / 2
    assert [zoom, int(column * 2**zoom), int(row * 2**zoom)] in tiles.asked
    credit = tab.page.get_by_role("link", name="© OpenStreetMap contributors")
    expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")


def test_two_tabs_have_a_model_each(tab, server, open_tab):
    other = Tab(open_tab(server))
    susceptible = other.count("susceptible")
    tab.page.bring_to_front()
    tab.page.get_by_label("Routine vaccination").fill("0")
    expect(tab.page.locator("[data-state=vaccinated] dd")).to_have_text("0")
    tab.play_past(5)
    other.page.bring_to_front()
    other.press("Step")
    other.expect_day(1)
    other.press("Reset")
    other.expect_day(0)
    assert other.count("susceptible") == susceptible
    assert tab.day > 5


def test_a_bad_seed_is_explained_and_a_good_one_starts_again(tab):
    seed = tab.page.get_by_label("Seed")
    seed.fill("one")
    seed.press("Enter")
    expect(tab.page.get_by_role("alert")).to_contain_text("whole number")
    expect(seed).to_have_value(str(SEED))
    seed.fill("7")
    seed.press("Enter")
    expected = ra.RabiesModel("town", rng=7).counts["susceptible"]
    expect(tab.page.locator("[data-state=susceptible] dd")).to_have_text(f"{expected:,}")


def test_nothing_overlaps_is_cut_off_or_is_unlabelled(tab):
    expect(tab.click_the_sick_dog()).to_be_visible()
    expect(tab.page.locator("[data-scenario]")).to_have_count(2)
    for width, height in [(1366, 768), (1920, 1080)]:
        tab.page.set_viewport_size({"width": width, "height": height})
        for panel in ("Outbreak", "Interventions", "Landscape"):
            tab.press(panel)
            assert tab.page.evaluate(LAYOUT_FAULTS) == []
