"""The live map in a real browser: on Hatyai, beside mesa-geo's stock map, and with a class of 30 on the town.

python -m benchmarks.app
"""

import statistics
import time
from typing import Any

import psutil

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
        slowest, stock = district(browser), stock_step_ms(browser)
        report("mesa-geo's stock map: a step with 300 agents", stock, "ms")
        report("The stock map's step over the slowest of Hatyai's", stock / slowest, "times", at_least=5)
        classroom(browser)


if __name__ == "__main__":
    main()
