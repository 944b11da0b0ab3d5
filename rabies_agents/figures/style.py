"""The colours and axes that all figures share."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.text import Text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#8A8A8A", "#D9D9D9"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
STATE_COLOURS = {"susceptible": SKY, "exposed": ORANGE, "rabid": VERMILION, "vaccinated": GREEN, "dead": INK}
GROUP_COLOURS = {"G1": GREY, "G2": PURPLE, "G3": BLUE}

# Fonts that come with Windows, macOS or Linux and have scripts that matplotlib's own lacks, such as Thai.
_OTHER_SCRIPTS = (
    *("Leelawadee UI", "Tahoma", "Nirmala UI", "Microsoft YaHei", "Malgun Gothic", "Ebrima"),
    *("Arial Unicode MS", "Thonburi", "Noto Sans Thai", "Noto Sans Bengali", "Loma", "FreeSerif"),
)


def axes(ax: Axes | None = None, *, size: tuple[float, float] = (7, 4)) -> Axes:
    """`ax` in the project's style; with none, new pyplot axes, which a notebook shows by itself."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def panels(rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7, 4)) -> tuple[Figure, Any]:
    """A figure and its axes for writing to a file: it needs no display and leaves pyplot alone."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns)


def save(figure: Figure, path: Path) -> None:
    """Write a figure at a resolution that suits a screen or a report."""
    fallbacks = [name for name in _OTHER_SCRIPTS if name in get_font_names()]
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    with warnings.catch_warnings():  # with no such font, a name shows as boxes, which says enough
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(path, dpi=130)


def plain(text: object) -> str:
    """Users' text as matplotlib will print it unchanged: never as mathematics, nor left out of a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
