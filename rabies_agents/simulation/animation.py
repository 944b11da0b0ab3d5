"""An outbreak as a moving map."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

from rabies_agents.common.calendar import dates_of
from rabies_agents.common.maps import legend_beside
from rabies_agents.common.style import STATE_COLOURS, VERMILION, find_letters

_LAST_FRAME_MS = 2000


@dataclass(frozen=True, repr=False)
class Animation:
    """A GIF, which plays in a notebook."""

    gif: bytes

    def __repr__(self) -> str:
        return f"<Animation: a GIF of {len(self.gif) / 1000:,.0f} kB>"

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        return f'<img alt="The outbreak, day by day" src="data:image/gif;base64,{data}">'


def animate(
    cases: pd.DataFrame, ax: Axes, *, days: float, frames: int, seconds: float, start_date: str | None
) -> Animation:
    """One run's cases over a map. Each frame shows all that were rabid since the last."""
    xy, source = cases[["x", "y"]].to_numpy(), cases["source"].fillna(cases["case"]).to_numpy(int)
    infected, onset, end = (
        cases[f"{name}_day"].fillna(np.inf).to_numpy() for name in ("infection", "onset", "end")
    )
    size = float(np.clip(300 / np.sqrt(len(cases) + 1), 5, 40))
    sizes = {"dead": size / 2, "exposed": size, "rabid": 2 * size}
    links = LineCollection([], colors=VERMILION, linewidths=0.8, alpha=0.6, animated=True)
    ax.add_collection(links, autolim=False)
    marks = {
        state: ax.scatter([], [], sizes[state], STATE_COLOURS[state], linewidths=0, animated=True)
        for state in sizes
    }
    keys = [
        Line2D([], [], color=STATE_COLOURS[state], marker="o", ls="", label=state)
        for state in reversed(sizes)
    ]
    legend_beside(
        ax, [*keys, Line2D([], [], color=VERMILION, lw=0.8, label="new bite")], title="Infected dogs"
    )
    caption = ax.text(1.02, 0, "", transform=ax.transAxes, va="bottom", animated=True)

    canvas: Any = FigureCanvasAgg(ax.figure)  # type: ignore[arg-type]
    for text in ax.figure.findobj(Text):
        find_letters(text)
    canvas.draw()
    background, pictures, shown = canvas.copy_from_bbox(ax.figure.bbox), [], np.linspace(0, days, frames)
    for before, day in zip(np.append(-1, shown), shown, strict=False):
        rabid = (onset <= day) & (end > before)
        living = (infected <= day) & (end > day)
        for state, which in {
            "dead": (end <= day) & ~rabid,
            "exposed": living & ~rabid,
            "rabid": rabid,
        }.items():
            marks[state].set_offsets(xy[which])
        new = (infected > before) & (infected <= day)
        links.set_segments(list(np.stack([xy[source[new]], xy[new]], axis=1)))
        when = f"Day {day:,.0f}" if start_date is None else str(dates_of(day, start_date))[:10]
        caption.set_text(f"{when}\nCases: {np.sum(onset <= day):,}")
        canvas.restore_region(background)
        for artist in (links, *marks.values(), caption):
            ax.draw_artist(artist)
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(method=Image.Quantize.FASTOCTREE))

    file, lengths = io.BytesIO(), [max(1000 * seconds / frames, 20)] * (frames - 1) + [_LAST_FRAME_MS]
    pictures[0].save(file, "GIF", save_all=True, append_images=pictures[1:], duration=lengths, loop=0)
    return Animation(file.getvalue())
