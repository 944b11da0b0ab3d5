"""Rabies on the network of Pranburi's dog groups, played day by day.

solara run visual/patches.py --no-check-version
"""

from html import escape

import numpy as np
import solara
from matplotlib.ticker import MaxNLocator
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from rabies_agents import InputError, patches, viz
from rabies_agents.common import style
from rabies_agents.patches.figures import PATCH_STATE_COLOURS

viz.keep_private()  # Solara's server reports to nobody

NETWORK = patches.example_patches()  # or patches.read_patches("patches.csv", "movements.csv")

CAMPAIGNS = {"None": None, "Vaccinate": patches.PatchVaccination, "Cull": patches.PatchCull}
CONTROLS = {
    "infected": {"type": "InputText", "value": "", "label": "Infected patches, such as 1,4,6"},
    "transmission_rate": Slider("Transmission rate, a day", 0.78, 0.0, 2.0, 0.02),
    "vaccination_coverage": Slider("Immune from the start", 0.0, 0.0, 1.0, 0.05),
    "count_dead": {"type": "Checkbox", "value": True, "label": "Dead dogs count in N"},
    "campaign": {"type": "Select", "value": "None", "values": list(CAMPAIGNS), "label": "Campaign"},
    "campaign_patches": {"type": "InputText", "value": "", "label": "Campaign's patches (blank: all)"},
    "campaign_day": Slider("Campaign's day", 30, 0, 365, 5),
    "campaign_coverage": Slider("Campaign's coverage", 0.7, 0.0, 1.0, 0.05),
    "rng": Slider("Seed", 1, 1, 100, 1),
}
WIDTH = 600  # of the drawing, in its own units
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Outbreak(patches.PatchModel):
    """The patch model as the controls set it up. It stops when no dog is infected.

    Each step draws its own `panels`. Mesa plays in another thread, which would otherwise run ahead of the
    drawing on a slow computer, and change the dogs in the middle of it.
    """

    def __init__(
        self, infected="", campaign="None", campaign_patches="", campaign_day=0, campaign_coverage=0, **kwargs
    ):
        self.problem = None
        try:
            kind, where = CAMPAIGNS[campaign], campaign_patches.strip() or None
            plan = kind and kind(day=campaign_day, coverage=campaign_coverage, patches=where)
            super().__init__(NETWORK, infected=infected.strip() or None, interventions=plan, **kwargs)
        except InputError as error:
            super().__init__(NETWORK, random_patches=0)
            self.problem = str(error)
        self.draw()

    def step(self):
        super().step()
        self.running = self.counts["exposed"] + self.counts["rabid"] > 0
        self.draw()

    def draw(self):
        self.panels = heading(self) + picture(self), chart(self)


def heading(model):
    """The day, and the dogs in each state as a key to the colours."""
    key = " &ensp;".join(
        f'<span style="color: {PATCH_STATE_COLOURS[state]}">●</span>&nbsp;{count}&nbsp;{state}'
        for state, count in model.counts.items()
        if count or state not in ("vaccinated", "removed")
    )
    return f"<h3>Day {model.time:g}{'' if model.running else ': the outbreak is over'}</h3><p>{key}</p>"


def picture(model):
    """The network as SVG: a dot for each dog, inside its own patch or at the rim of the one it visits."""
    discs = model.network.discs
    centres, radii = discs["x"].to_numpy() - 1j * discs["y"].to_numpy(), 1.15 * discs["radius"].to_numpy()
    margin = 1.5 * radii.max()
    centres = centres - complex(centres.real.min() - margin, centres.imag.min() - margin)
    scale = WIDTH / (max(centres.real.max(), centres.imag.max()) + margin)
    centres, radii = centres * scale, radii * scale
    width, height = centres.real.max() + margin * scale, centres.imag.max() + margin * scale
    parts = [*links(model, centres), *rings(model, centres, radii), *dots(model, centres, radii)]
    return svg(width, height, parts)


def links(model, centres):
    """A line for each link, darker on the days when dogs take it."""
    network, moves = model.network, model.network.movements
    today = moves[(moves["day"] == int(model.time) % network.cycle_days + 1) & (moves["dogs"] > 0)]
    for table, colour in ((network.links, style.PALE), (today, style.GREY)):
        ends = (centres[network.numbers_of(table[end])] for end in ("origin", "destination"))
        for a, b in zip(*ends, strict=True):
            yield f'<path d="M{a.real:.1f} {a.imag:.1f}L{b.real:.1f} {b.imag:.1f}" stroke="{colour}"/>'


def rings(model, centres, radii):
    for name, centre, radius in zip(model.network.names, centres, radii, strict=True):
        yield circle(centre, radius, f'fill="white" stroke="{style.GREY}"')
        yield label(centre.real, centre.imag - radius - 4, name, 12)


def dots(model, centres, radii):
    """Dogs at home are set out like a sunflower's seeds. The dead and the culled are drawn at home."""
    dogs, sizes = model.dogs, model.network.patches["dogs"].to_numpy()
    home, patch = dogs["home"].cat.codes.to_numpy(), dogs["patch"].cat.codes.to_numpy()
    seed = dogs.groupby("home", observed=True).cumcount().to_numpy()
    size = 0.62 * radii.max() / np.sqrt(sizes.max())
    spiral = 0.85 * np.sqrt((seed + 0.5) / sizes[home]) * np.exp(1j * GOLDEN_ANGLE * seed)
    places = centres[home] + radii[home] * spiral
    visiting = (patch != home) & ~dogs["state"].isin(["dead", "removed"]).to_numpy()
    for host in np.unique(patch[visiting]):
        guests, rim = np.flatnonzero(visiting & (patch == host)), radii[host] + 1.3 * size
        gap = min(2.2 * size / rim, 5 / len(guests))  # in radians, leaving room for the name above
        turns = np.pi / 2 + gap * (np.arange(len(guests)) - (len(guests) - 1) / 2)
        places[guests] = centres[host] + rim * np.exp(1j * turns)
    for place, state in zip(places, dogs["state"], strict=True):
        radius = size * (1.4 if state == "rabid" else 1)
        yield circle(place, radius, f'class="dog" fill="{PATCH_STATE_COLOURS[state]}"')


def chart(model):
    """The epidemic as SVG, which is drawn many times faster than `model.plot()` and so keeps up with play."""
    daily, dogs = model.daily, model.network.dogs
    days = 400 * (int(model.time) // 400 + 1)
    left, bottom, across, up = 60, 370, 510 / days, 350 / dogs
    parts = [label(left + 255, bottom + 48, "Day", 16), label(left - 30, 12, "Dogs", 16)]
    parts += [label(left + day * across, bottom + 22, day, 16) for day in range(0, days + 1, days // 4)]
    for count in MaxNLocator(5, integer=True).tick_values(0, dogs):
        if (y := bottom - count * up) >= bottom - dogs * up:
            parts += [
                f'<path d="M{left} {y:.1f}h510" stroke="{style.PALE}"/>',
                label(left - 30, y + 5, f"{count:g}", 16),
            ]
    for state, colour in PATCH_STATE_COLOURS.items():
        if daily[state].any():
            xs, ys = left + across * daily["day"].to_numpy(), bottom - up * daily[state].to_numpy()
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
            parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2.5"/>')
    return svg(WIDTH, bottom + 60, parts)


def svg(width, height, parts):
    """White paper, so that the dead show under the dark theme too."""
    css = "max-height: 65vh; background: white"
    return f'<svg viewBox="0 0 {width:.0f} {height:.0f}" style="{css}">{"".join(parts)}</svg>'


def label(x, y, text, size):
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="middle" font-size="{size}">{escape(str(text))}</text>'


def circle(centre, radius, attributes):
    return f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{radius:.1f}" {attributes}/>'


@solara.component
def Network(model):
    update_counter.get()
    if model.problem:
        solara.Error(f"{model.problem} Then press Reset.")
        return
    with solara.Column(gap="4px"):
        solara.HTML("div", model.panels[0])
        solara.Text("Dogs outside a circle are today's visitors.")


@solara.component
def Epidemic(model):
    update_counter.get()
    if not model.problem:
        with solara.Column(gap="4px"):
            solara.HTML("div", model.panels[1])
            solara.Text("Settings apply when you press Reset. With no infected patches, five are drawn.")


@solara.component
def Page():
    model = solara.use_memo(lambda: Outbreak(rng=CONTROLS["rng"].value), [])  # one for each visitor
    solara.Title(NETWORK.title)
    SolaraViz(model, components=[Network, Epidemic], model_params=CONTROLS, name=NETWORK.title)
