"""The app as its users meet it: served by the command, in a real Chromium."""

import base64
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread, imsave
from playwright.sync_api import expect

import rabies_agents as ra
from benchmarks.browser import serve

SEED = 1
MARKUP = "<img src=x onerror=alert(1)> {{ 6*7 }}"
VILLAGE = "lon,lat,name,dogs\n" + "".join(
    f'{100.5 + 0.0004 * (number % 8):.4f},{7 + 0.0004 * (number // 8):.4f},"{MARKUP}",2\n'
    for number in range(64)
)

# The elements that spill out of the window, clip their own text, or lie on top of one another.
LAYOUT_FAULTS = """() => {
  const parts = [...document.querySelectorAll(
    ".ra :is(h1, h2, h3, button, select, input, dt, dd, output, small, td, th, .ra-ramp, .ra-bar, .ra-day, "
    + ".ra-legend span, .ra-slider b, figcaption p, figure canvas)")].filter((each) => each.offsetWidth);
  const name = (each) => each.outerHTML.slice(0, 90), faults = [];
  for (const [position, a] of parts.entries()) {
    const box = a.getBoundingClientRect(), panel = a.closest(".ra-panel");
    const bottom = panel ? panel.getBoundingClientRect().bottom : innerHeight;
    const outside = box.left < 0 || box.top < 0 || box.right > innerWidth || box.bottom > bottom;
    if (outside) faults.push(`outside: ${name(a)}`);
    if (a.scrollWidth > a.clientWidth + 1 && a.clientWidth) faults.push(`clipped: ${name(a)}`);
    const labelled = a.innerText.trim() || a.ariaLabel || a.labels?.length;
    if (a.matches("button, select, input, canvas") && !labelled) faults.push(`unlabelled: ${name(a)}`);
    for (const b of parts.slice(position + 1)) {
      const other = b.getBoundingClientRect();
      const across = Math.min(box.right, other.right) - Math.max(box.left, other.left);
      const down = Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top);
      if (across > 1 && down > 1 && !a.contains(b)) faults.push(`overlap: ${name(a)} and ${name(b)}`);
    }
  }
  if (document.documentElement.scrollHeight > innerHeight) faults.push("the page scrolls");
  return faults;
}"""


class Tab:
    """What a user does and sees."""

    def __init__(self, page):
        self.page, self.map = page, page.locator(".ra-map")
        self.expect_day(0)

    @property
    def day(self):
        return int(self.map.get_attribute("data-day"))

    def expect_day(self, day):
        expect(self.map).to_have_attribute("data-day", str(day))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def count(self, state):
        return int(self.page.locator(f"[data-state={state}] dd").inner_text().replace(",", ""))

    def play_past(self, day):
        self.page.get_by_label("Speed").select_option("30")
        self.press("Play")
        self.page.wait_for_function("day => document.querySelector('.ra-map').dataset.day > day", arg=day)
        self.press("Pause")
        self.download("cases")  # requests take turns, so this waits for the step that was under way

    def download(self, what):
        with self.page.expect_download() as started:
            self.press(f"Download the {what}")
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def upload(self, name, text):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        self.page.locator("input[type=file]").set_input_files(file)

    def click_the_sick_dog(self):
        self.press("Find the outbreak")
        expect(self.page.locator(".ra-legend")).to_contain_text("Fenced")
        self.page.locator(".ra-sheets").click()
        return self.page.get_by_role("dialog", name="Building")

    def pixels(self, selector):
        """A canvas as rows of RGBA."""
        data = self.page.locator(selector).evaluate("(canvas) => canvas.toDataURL()").partition(",")[2]
        return np.rint(255 * imread(io.BytesIO(base64.b64decode(data))))

    def spots_of(self, colour, selector="[data-sheet=outbreak]"):
        """The rows and columns at which a canvas has exactly this colour."""
        return np.argwhere((self.pixels(selector) == [*bytes.fromhex(colour[1:]), 255]).all(axis=2))


@pytest.fixture(scope="module")
def server(browser):
    with serve("town", "--seed", SEED) as running:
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
    stage = tab.page.locator(".ra-sheets").bounding_box()
    expected = (
        stage["height"] / 2 - pixels_per_metre * (case.y - (south + north) / 2),
        stage["width"] / 2 + pixels_per_metre * (case.x - (west + east) / 2),
    )
    assert tab.spots_of("#D55E00").mean(axis=0) == pytest.approx(expected, abs=4)


def test_dragging_and_the_wheel_move_the_map(tab):
    stage, mouse = tab.page.locator(".ra-sheets").bounding_box(), tab.page.mouse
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
    credit, alert = tab.page.locator(".ra-credit"), tab.page.get_by_role("alert")
    tab.press("Step")
    tab.upload("notes.csv", "colour,size\nred,3\n")
    expect(alert).to_contain_text(re.compile(r"^\s*notes\.csv"))
    expect(credit).to_have_text("Synthetic town")
    tab.expect_day(1)

    tab.upload("{{ 6×7 }} & บ้าน.csv", VILLAGE)
    expect(credit).to_have_text("{{ 6×7 }} & บ้าน")
    expect(alert).to_have_count(0)
    expect(tab.page.locator(".ra-reading p").first).to_have_text(re.compile(r"^\{\{ .* read 64 buildings"))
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


def test_the_basemap_fetches_the_right_tiles_only_when_switched_on(server, open_tab):
    tab, asked = Tab(open_tab(server, mocked_host="tile.openstreetmap.org")), []
    imsave(tile := io.BytesIO(), np.full((8, 8, 3), [1, 2, 3], np.uint8), format="png")

    def answer(route):
        asked.append([int(number) for number in re.findall(r"\d+", route.request.url)])
        route.fulfill(
            body=tile.getvalue(), content_type="image/png", headers={"Access-Control-Allow-Origin": "*"}
        )

    tab.page.route("https://tile.openstreetmap.org/**", answer)
    tab.upload("village.csv", VILLAGE)
    expect(tab.page.get_by_label("Web basemap")).not_to_be_checked()
    tab.download("cases")
    assert not asked
    tab.page.get_by_label("Web basemap").check()
    tab.page.wait_for_function(
        """() => document.querySelector("[data-sheet=ground]").getContext("2d")
            .getImageData(300, 300, 1, 1).data.join() === "1,2,3,255" """
    )
    zoom = asked[0][0]
    column, row = (100.5014 + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(7.0014))) / np.pi) / 2
    assert [zoom, int(column * 2**zoom), int(row * 2**zoom)] in asked
    expect(tab.page.locator(".ra-credit")).to_contain_text("© OpenStreetMap contributors")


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
