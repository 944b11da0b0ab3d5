"""The pages that `solara run` shows."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import solara_run


def test_the_app_runs_under_solara(open_tab):
    with solara_run("visual/app.py") as server:
        page = open_tab(server)
        page.get_by_role("button", name="Step").click()
        expect(page.locator(".ra-map")).to_have_attribute("data-day", "1")
        assert page.locator(".ra").bounding_box() == {"x": 0, "y": 0, "width": 1366, "height": 768}
        # Solara's reloader fails if a tab closes while the work behind these numbers is importing.
        expect(page.locator("[data-number=r0] dd")).to_have_text(re.compile(r"\d"))
        page.close()


def test_the_map_follows_mesas_own_page(open_tab):
    with solara_run("visual/mesa_page.py", "--production") as server:
        page = open_tab(server)
        drawn = page.locator(".ra-map")
        expect(drawn).to_have_attribute("data-day", "0")
        page.get_by_role("button", name="Find the outbreak").click()
        expect(page.locator(".ra-legend")).to_contain_text("Fenced")
        page.locator(".ra-sheets").click()
        page.get_by_role("button", name="Release a rabid dog").click()
        expect(page.get_by_role("dialog", name="Building")).to_contain_text("2 rabid")
        page.get_by_role("button", name="Step").click()
        expect(drawn).to_have_attribute("data-day", "1")
        page.get_by_role("button", name="Reset").click()
        expect(drawn).to_have_attribute("data-day", "0")
        expect(page.get_by_role("dialog", name="Building")).not_to_contain_text("2 rabid")
        page.get_by_role("button", name="▶").click()
        page.wait_for_function("document.querySelector('.ra-map').dataset.day > 3")
        page.close()


def test_mesa_geos_own_map_works_on_a_small_landscape(open_tab):
    with solara_run("benchmarks/stock_map.py", "--production") as server:
        page = open_tab(server)
        expect(page.locator("[stroke-dasharray='1000']")).to_have_count(300)
        page.get_by_role("button", name="Step").click()
        expect(page.locator("[stroke-dasharray='1001']")).to_have_count(300)
        page.close()


@pytest.mark.parametrize(("name", "heading"), [("patches", "Day 0"), ("compartments", "R0 = ")])
def test_the_companion_models_pages_open(open_tab, name, heading):
    with solara_run(f"visual/{name}.py", "--production") as server:
        page = open_tab(server)
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        expect(page.get_by_role("main").get_by_role("img").first).to_be_visible()
        expect(page.get_by_text("Traceback")).to_have_count(0)
        page.close()
