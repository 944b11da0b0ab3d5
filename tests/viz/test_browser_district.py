"""From a district's files to a plan, as a vet does it, in a real Chromium."""

import io
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks import districts
from benchmarks.browser import serve
from tests.viz.files import MARKUP, NAMES, as_arguments, write_files
from tests.viz.tabs import LAYOUT_FAULTS, Tab

RUNS = 40
SCREENS = [(1024, 768), (768, 1024), (1366, 768)]


@pytest.fixture(scope="module")
def server(browser):
    with serve("--seed", 1, "--replicates", RUNS) as running:
        yield running


@pytest.fixture
def tab(server, open_tab):
    return Tab(open_tab(server))


def expect_map(tab, shows):
    expect(tab.page.locator(".ra-areas .ra-sheets")).to_have_attribute("data-shows", shows)


def finding(tab, name):
    return tab.page.locator(f"[data-finding={name}] strong")


def check_layout(tab):
    for width, height in SCREENS:
        tab.page.set_viewport_size({"width": width, "height": height})
        assert tab.page.evaluate(LAYOUT_FAULTS) == []


def key_to(tab, name, key="Enter"):
    """Reach a control with the Tab key alone, and press a key on it."""
    for _ in range(150):
        tab.page.keyboard.press("Tab")
        if tab.page.evaluate(
            "(({ariaLabel, innerText}) => ariaLabel || innerText.trim())(document.activeElement)"
        ).startswith(name):
            return tab.page.keyboard.press(key)
    raise AssertionError(f"The Tab key never reaches {name}.")


def test_files_with_doubts_go_to_the_commands_forecast_and_plan_and_outlast_a_reload(
    tab, cli, server, open_tab
):
    page, folder = tab.page, Path("files")
    page.locator("input[type=file]").set_input_files(write_files(folder))
    page.get_by_role("alert").get_by_label("Date order").select_option(label="Day first")
    tab.press("Accept Murenga for Murenja")
    expect(page.locator(".ra-standing")).to_have_text("The district is ready.")
    expect(page.get_by_role("region", name="b.csv")).to_contain_text(MARKUP)
    check_layout(tab)

    tab.press("Next: forecast")
    page.get_by_label("From", exact=True).fill("2023-10-01")
    page.get_by_role("combobox", name="Cases reported").select_option(label="60%")
    typed = (*as_arguments(folder), "--as-of", "2023-10-01", "--detection-probability", 0.6, "--seed", 1)
    printed = cli("forecast", *typed, "--replicates", RUNS, "--json").json
    expect_map(tab, "forecast 2023-10-01")
    expect(finding(tab, "cases")).to_have_text(f"{printed['detected_cases']['median']:.0f}")
    likeliest = max(printed["areas"], key=lambda area: area["case_probability"])
    expect(page.locator(".ra-list li").first).to_contain_text(
        f"{likeliest['name']}{likeliest['case_probability']:.0%}"
    )
    expect(page.locator(".ra-timeline")).to_contain_text("to 30 Sep 2023: 14")
    assert tab.pixels("[data-sheet=marks]")[..., 3].any()
    check_layout(tab)

    tab.press("Next: plan a campaign")
    page.get_by_label("Budget", exact=True).fill("700")
    expect_map(tab, "draft 700")
    page.locator(".ra-list input:checked").first.click()
    expect(page.locator(".ra-change")).to_contain_text("Without ")
    left_out = page.locator(".ra-change").inner_text().removeprefix("Without ").partition(",")[0]

    page.reload()
    expect_map(tab, "draft 700")
    expect(page.get_by_role("checkbox", name=left_out)).not_to_be_checked()
    tab.press("Make this plan")
    limits = ("--budget", 700, "--cannot-visit", left_out, "--replicates", RUNS)
    assert cli("plan", *typed, *limits, "--out", "it").code == 0
    assert tab.download("plan") == ("plan.csv", Path("it/plan.csv").read_bytes())
    assert b"<html" in tab.download("report")[1]
    check_layout(tab)
    tab.go_to("Files")
    expect(page.locator(".ra-file")).to_have_count(4)

    name, saved = tab.download("district", verb="Save")
    other = Tab(open_tab(server))
    other.go_to("Files")
    expect(other.page.get_by_role("heading", name="Drop your district's files here")).to_be_visible()
    other.page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "", "buffer": saved})
    expect(other.page.locator(".ra-district")).to_contain_text(
        f"{len(NAMES)} villages · 2,460 dogs · 4 campaigns · 44 cases"
    )


def test_the_synthetic_district_by_keyboard_with_a_job_that_is_cancelled(tab):
    page = tab.page
    key_to(tab, "Try the synthetic district")
    expect(page.locator(".ra-day time")).to_have_text("24 Dec 2024")
    key_to(tab, "Forecast")
    expect_map(tab, "forecast 2024-12-24")
    key_to(tab, "Map of areas")
    expect(page.locator(".ra-tip")).to_contain_text("Chance of a reported case")
    expect(page.locator(".ra-timeline")).to_contain_text("to 23 Dec 2024")
    key_to(tab, "Show the cases up to", "ArrowLeft")
    expect(page.locator(".ra-timeline")).to_contain_text("to 16 Dec 2024")

    page.get_by_role("button", name="Test it on past records").press("Enter")
    expect(page.get_by_role("progressbar", name="Forecasting from earlier dates")).to_be_visible()
    page.get_by_role("button", name="Cancel").press("Enter")
    expect(page.get_by_role("button", name="Test it on past records")).to_be_enabled()

    key_to(tab, "Next: plan")
    expect_map(tab, "draft 5600")
    before = finding(tab, "averted").inner_text()
    key_to(tab, "Budget slider", "Home")
    expect_map(tab, "draft 200")
    expect(finding(tab, "averted")).not_to_have_text(before)
    key_to(tab, "Map of areas")
    expect(page.get_by_role("alert")).to_contain_text("Raise the budget")
    page.get_by_label("Budget", exact=True).fill("9000")
    expect_map(tab, "draft 9000")
    key_to(tab, "Eskiru", "Space")
    expect(page.locator(".ra-change")).to_contain_text("Without Eskiru")
    page.keyboard.press("Space")
    expect(page.locator(".ra-change")).to_contain_text("With Eskiru")


@pytest.mark.usefixtures("real_data")
def test_serengetis_files_give_a_plan_with_only_the_date_and_the_budget_typed(tab):
    files = [
        *districts.SERENGETI.glob("SD_*"),
        *districts.SERENGETI.glob("dogPop*"),
        districts.CAMPAIGNS,
        districts.CASES,
    ]
    tab.page.locator("input[type=file]").set_input_files(files)
    expect(tab.page.locator(".ra-standing")).to_contain_text("The district is ready")
    tab.press("Next: forecast")
    tab.page.get_by_label("From", exact=True).fill("2021-01-01")
    expect_map(tab, "forecast 2021-01-01")
    tab.press("Next: plan a campaign")
    tab.page.get_by_label("Budget", exact=True).fill("20000")
    expect_map(tab, "draft 20000")
    tab.press("Make this plan")
    plan = pd.read_csv(io.BytesIO(tab.download("plan")[1]))
    assert 19_900 < 2.45 * plan["doses"].sum() <= 20_000
    assert set(plan["date"]) == {"2021-01-01"}
