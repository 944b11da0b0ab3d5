"""The app in a real browser: a forecast and a plan, Hatyai beside mesa-geo's stock map, and a class of 30.

python -m benchmarks.app [studies | map]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

import rabies_agents as ra
from benchmarks import districts
from benchmarks.browser import PATIENCE_S, Server, chromium, find_chromium, serve, solara_run
from benchmarks.measure import report

STEPS = 15  # timed at each point, for a median
TABS = 30
DASHED = '[stroke-dasharray="{}"]'  # the stock map's markers, on day 0 with 1000

# From the click until the selector has its matches and the browser has shown a frame with them, in ms.
TIMED_CLICK = """async ([label, selector, count]) => {
  const frame = () => new Promise(requestAnimationFrame);
  const buttons = [...document.querySelectorAll("button")];
  const button = buttons.find((each) => each.innerText.trim().toLowerCase() === label);
  const start = performance.now();
  button.click();
  while (document.querySelectorAll(selector).length < count) await frame();
  await frame();
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - start;
}"""

# From a move of the budget slider until the browser has shown the map of that budget, in ms.
TIMED_SLIDE = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const slider = document.querySelector("[aria-label='Budget slider']"), start = performance.now();
  slider.stepUp();
  slider.dispatchEvent(new Event("input"));
  while (!document.querySelector(`[data-shows="draft ${slider.value}"]`)) await frame();
  await frame();
  await new Promise((resolve) => setTimeout(resolve));
  return performance.now() - start;
}"""

# From the click on Pause until the button says Play, or until the last frame is painted if that is later.
TIMED_PAUSE = """async () => {
  const map = document.querySelector(".ra-map"), button = document.querySelector(".ra-play");
  const start = performance.now();
  let last = start;
  const observer = new MutationObserver(() => (last = performance.now()));
  observer.observe(map, { attributeFilter: ["data-day"] });
  button.click();
  do await new Promise(requestAnimationFrame); while (button.innerText.trim() !== "Play");
  last = performance.now();
  await new Promise((resolve) => setTimeout(resolve, 2000));
  observer.disconnect();
  return last - start;
}"""


def open_tab(browser: Any, server: Server, selector: str = ".ra-map[data-day]") -> tuple[Any, float]:
    """A tab with an empty cache, and the seconds until its map was painted."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(1000 * PATIENCE_S)
    start = time.perf_counter()
    page.goto(server.url, wait_until="commit")
    page.wait_for_function("selector => document.querySelector(selector)", arg=selector)
    return page, time.perf_counter() - start


def day_of(page: Any) -> int:
    return int(page.locator(".ra-map").get_attribute("data-day"))


def step_ms(page: Any) -> float:
    """The median time to paint each of the next few days."""
    days = range(day_of(page) + 1, day_of(page) + 1 + STEPS)
    return statistics.median(page.evaluate(TIMED_CLICK, ["step", f'[data-day="{day}"]', 1]) for day in days)


def play_until(page: Any, day: int) -> float:
    """Play at full speed, pause a little after `day`, and return the time that pausing took."""
    page.get_by_label("Speed").select_option("90")
    page.locator(".ra-play").click()
    page.wait_for_function("day => document.querySelector('.ra-map').dataset.day >= day", arg=day)
    return page.evaluate(TIMED_PAUSE)


def district(browser: Any) -> float:
    """Hatyai through a whole epidemic. Returns the slowest of its step times."""
    with serve("hatyai") as server:
        page, seconds = open_tab(browser, server)
        report("Hatyai: map painted after opening the page", seconds, "s", at_most=5)
        steps = {"around day 10, with the band being worked out": step_ms(page)}
        page.wait_for_selector(".ra-charts[aria-busy=false]")
        page.get_by_role("button", name="Reset").click()
        page.wait_for_selector('[data-day="0"]')
        steps["around day 10"] = early = step_ms(page)
        pauses = [play_until(page, day) for day in (100, 200)]
        ill = " + ".join(
            page.locator(f"[data-state={state}] dd").inner_text() for state in ("exposed", "rabid")
        )
        steps[f"around day {day_of(page)}, with {ill} dogs ill"] = step_ms(page)
        page.get_by_role("button", name="Force of infection").click()
        page.wait_for_selector("[data-layer=force]")
        steps["just after, with the force of infection"] = step_ms(page)
        page.get_by_role("button", name="Dog density").click()
        pauses += [play_until(page, day) for day in (500, 985)]
        page.wait_for_selector(".ra-charts[aria-busy=false]")
        steps["around day 1,000"] = late = step_ms(page)
        page.close()
    for when, milliseconds in steps.items():
        report(f"Hatyai: a step {when}", milliseconds, "ms", at_most=200)
    report("Hatyai: the 1,000th step over the 10th (1 within noise)", late / early, "times", at_most=1.25)
    report("Hatyai: the slowest of four pauses", max(pauses), "ms", at_most=300)
    return max(steps.values())


def studies(browser: Any, name: str, landscape: ra.Landscape, as_of: str, reported: float) -> None:
    """The page's first forecast beside the function's, and the budget slider beside a step of the map."""
    typed = ("--as-of", as_of, "--detection-probability", reported, "--seed", 1)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(landscape.save(Path(folder, "a.gpkg")), *typed) as server,
    ):
        page, _ = open_tab(browser, server)
        page.wait_for_selector(".ra-charts[aria-busy=false]")
        step = step_ms(page)
        start = time.perf_counter()
        result = ra.forecast(landscape, as_of=as_of, detection_probability=reported, rng=1)
        function = time.perf_counter() - start
        painted = page.evaluate(TIMED_CLICK, ["forecast", "[data-shows^=forecast]", 1]) / 1000
        shown = page.locator("[data-finding=cases] strong").inner_text()
        assert shown == f"{result.to_dict()['detected_cases']['median']:,.0f}"
        page.wait_for_selector(".ra-jobs", state="detached")

        page.get_by_role("button", name="Next: plan").click()
        page.wait_for_selector("[data-shows^=draft]")
        slide = statistics.median(page.evaluate(TIMED_SLIDE) for _ in range(STEPS))
        page.get_by_role("button", name="Make this plan").click()
        page.get_by_role("button", name="Explore").click()
        busy = step_ms(page)
        page.close()
    report(f"{name}: ra.forecast, for the first time on this map", function, "s")
    report(f"{name}: the page's first forecast, painted, over that", painted / function, "times", at_most=2)
    report(f"{name}: a step of the map", step, "ms")
    report(f"{name}: the budget slider's answer, painted, over that", slide / step, "times", at_most=3)
    report(f"{name}: a step while a plan is being settled", busy, "ms", at_most=200)


def stock_step_ms(browser: Any) -> float:
    with solara_run("benchmarks/stock_map.py", "--production") as server:
        page, _ = open_tab(browser, server, DASHED.format(1000))
        times = [page.evaluate(TIMED_CLICK, ["step", DASHED.format(1000 + day), 300]) for day in range(1, 6)]
        page.close()
    return statistics.median(times)


def classroom(browser: Any) -> None:
    """Each tab has a seed of its own, so that they share as little as they can."""
    with serve("town") as server:
        pages = []
        for seed in range(101, 101 + TABS):
            page, _ = open_tab(browser, server)
            page.get_by_label("Seed").fill(str(seed))
            page.get_by_label("Seed").press("Enter")
            page.wait_for_selector(".ra-busy", state="detached")
            play_until(page, 60)
            pages.append(page)
        memory = psutil.Process(server.pid).memory_info().rss
        for page in pages:
            page.close()
    report(f"Town: the server's memory with {TABS} tabs open", memory / 1e9, "GB", at_most=2)


def main() -> None:
    if find_chromium() is None:
        raise SystemExit("This needs Chromium: put it on PATH, or its path in RABIES_AGENTS_CHROMIUM.")
    with chromium() as browser:
        if "map" not in sys.argv:
            ra.forecast("town", replicates=10, rng=1)  # so that the function's time has no imports in it
            studies(browser, "The synthetic district", ra.example_landscape("district"), "2025-01-01", 0.6)
            if districts.SERENGETI.is_dir():
                records = {"vaccinations": districts.CAMPAIGNS, "cases": districts.CASES}
                serengeti = ra.read_landscape(districts.growing_serengeti(), **records)
                studies(browser, "Serengeti", serengeti, "2012-01-01", 0.9)
        if "studies" not in sys.argv:
            slowest, stock = district(browser), stock_step_ms(browser)
            report("mesa-geo's stock map: a step with 300 agents", stock, "ms")
            report("The stock map's step over the slowest of Hatyai's", stock / slowest, "times", at_least=5)
            classroom(browser)


if __name__ == "__main__":
    main()
