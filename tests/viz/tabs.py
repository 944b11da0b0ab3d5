"""What a user does and sees in a tab of the app."""

import base64
import io
from pathlib import Path

import numpy as np
from matplotlib.image import imread
from playwright.sync_api import expect

# The elements that spill out of the window, clip their own text, or lie on top of one another.
LAYOUT_FAULTS = """() => {
  const parts = [...document.querySelectorAll(
    ".ra :is(h1, h2, h3, button, select, input, dt, dd, output, small, td, th, .ra-ramp, .ra-bar, .ra-day, "
    + ".ra-legend span, .ra-slider b, figcaption p, figure canvas)")].filter((each) => each.offsetWidth)
    .filter((each) => !each.closest(".ra-list ul, .ra-files"));  // they scroll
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

    def go_to(self, view):
        self.page.get_by_role("navigation").get_by_role("button", name=view).click()

    def count(self, state):
        return int(self.page.locator(f"[data-state={state}] dd").inner_text().replace(",", ""))

    def play_past(self, day):
        self.page.get_by_label("Speed").select_option("30")
        self.press("Play")
        self.page.wait_for_function("day => document.querySelector('.ra-map').dataset.day > day", arg=day)
        self.press("Pause")
        self.download("cases")  # requests take turns, so this waits for the step that was under way

    def download(self, what, verb="Download"):
        with self.page.expect_download() as started:
            self.press(f"{verb} the {what}")
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def upload(self, name, text):
        file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        self.page.locator("input[type=file]").set_input_files(file)

    def click_the_sick_dog(self):
        self.press("Find the outbreak")
        expect(self.page.locator(".ra-legend")).to_contain_text("Fenced")
        self.map.locator(".ra-sheets").click()
        return self.page.get_by_role("dialog", name="Building")

    def pixels(self, selector):
        """A canvas as rows of RGBA."""
        data = self.page.locator(selector).evaluate("(canvas) => canvas.toDataURL()").partition(",")[2]
        return np.rint(255 * imread(io.BytesIO(base64.b64decode(data))))

    def spots_of(self, colour, selector="[data-sheet=outbreak]"):
        """The rows and columns at which a canvas has exactly this colour."""
        return np.argwhere((self.pixels(selector) == [*bytes.fromhex(colour[1:]), 255]).all(axis=2))
