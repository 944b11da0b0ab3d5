"""The colours and axes that all figures share."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font
from matplotlib.text import Text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#8A8A8A", "#D9D9D9"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
STATE_COLOURS = {"susceptible": SKY, "exposed": ORANGE, "rabid": VERMILION, "vaccinated": GREEN, "dead": INK}
GROUP_COLOURS = {"G1": GREY, "G2": PURPLE, "G3": BLUE}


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


def figure_of(
    *draws: Callable[..., Any], rows: int = 1, size: tuple[float, float] = (7, 4), title: str = ""
) -> Figure:
    """A figure for a file, with a panel for each `draw(ax=ax)`.

    Panels that share the first one's title give it up to the figure, unless that has a `title` of its own.
    """
    figure, _ = panels(rows, len(draws) // rows, size=size)
    drawn = figure.axes
    for draw, ax in zip(draws, drawn, strict=True):
        draw(ax=ax)
    first = drawn[0].get_title()
    if len(sharing := [ax for ax in drawn if ax.get_title() == first]) > 1:
        for ax in sharing:
            ax.set_title("")
        title = title or first.replace(r"\$", "$")
    if title:
        figure.suptitle(plain(title))
    return figure


def save(figure: Figure, path: Path) -> None:
    """Write a figure at a resolution that suits a screen or a report."""
    for text in figure.findobj(Text):
        find_letters(text)
    with warnings.catch_warnings():  # with no such font, a name shows as boxes, which says enough
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(path, dpi=130)


def find_letters(text: Text) -> bool:
    """Give a text an installed font for letters that matplotlib's lacks, such as Thai. False if none."""

    def lacks(path: str, letters: set[str]) -> set[str]:
        known = get_font(path).get_charmap() if letters else {}
        return {letter for letter in letters if ord(letter) not in known}

    unusual = {letter for letter in text.get_text() if not letter.isascii()}
    if not (missing := lacks(findfont(text.get_fontproperties()), unusual)):
        return True
    for font in fontManager.ttflist:
        if "Last Resort" not in font.name and Path(font.fname).exists() and not lacks(font.fname, missing):
            text.set_fontfamily([*text.get_fontfamily(), font.name])
            return True
    return False


def plain(text: object) -> str:
    """Users' text as matplotlib will print it unchanged: never as mathematics, nor left out of a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
