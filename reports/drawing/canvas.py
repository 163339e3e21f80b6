"""What the drawings share: colours, and the measuring and spacing of names.

Drawings are planned in points, the unit of text, so that they can tell which names fit where.
"""

import textwrap
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter

from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.base import Problem
from rowlayout.reports.drawing.fonts import families
from rowlayout.runs.wording import number

Style = dict[str, Any]
"""Keywords for a matplotlib artist."""

INK, FAINT = "#1c2733", "#6b7785"
FILL, EDGE, FLOOR = "#dbe9f6", "#35618f", "#eceef1"
FLOW, FLOW_INK, FORBIDDEN = "#e07b26", "#9c4a07", "#c0392b"
MOVED, RULE = "#cdeac0", "#4a4f8c"

SMALL = 8.0
"""The size of a name that stands outside its facility."""
LINE = 1.2
"""The height of a line of text, as a multiple of its size."""
LONGEST_NAME = 170.0

CURVE_POINTS = 61


def curve(*controls: Any) -> Floats:
    """Points along the cubic Bezier curve with these four control points."""
    t = np.linspace(0, 1, CURVE_POINTS)[:, None]
    a, b, c, d = map(np.asarray, controls)
    return (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d


def plain_text(text: str) -> Style:
    """The properties that keep a name such as $x$ from being typeset."""
    return {"parse_math": False, "usetex": False, "family": families(text)}


def write(ax: Axes, point: Iterable[float], text: str, size: float, **style: Any) -> None:
    """Put a user's text at a point, centred unless ``style`` says otherwise."""
    defaults = {"ha": "center", "va": "center", "color": INK, "zorder": 5, **plain_text(text)}
    x, y = point
    ax.text(x, y, text, size=size, **defaults | style)


def backdrop(alpha: float) -> Style:
    """A white ground for text that lines pass behind."""
    return {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": alpha}


def text_width(text: str, size: float) -> float:
    """The width of one line, in points."""
    return size * sum(map(_advance, text))


@lru_cache(maxsize=4096)
def _advance(character: str) -> float:
    font = FontProperties(family=families(character), size=100)

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 100

    # Between two bars, even a space has a width.
    return width(f"|{character}|") - width("||")


def wrapped(text: str, size: float, width: float, height: float) -> str | None:
    """``text`` on as few lines as fit the space, broken between words, or None if it cannot."""
    most = int(height / (size * LINE))
    if text_width(text, size) > width * most * 1.2:
        return None
    for columns in range(len(text), 0, -1):
        lines = textwrap.wrap(text, columns, break_long_words=False)
        if len(lines) > most:
            break
        if max(text_width(line, size) for line in lines) <= width:
            return text if len(lines) == 1 else "\n".join(lines)
    return None


def shortened(text: str, width: float = LONGEST_NAME) -> str:
    """``text``, or as much of its two ends as fits. Names often differ only at the end."""
    short, kept = text, min(len(text), int(width / 2))
    while text_width(short, SMALL) > width and kept > 2:
        kept -= 1
        short = f"{text[: kept - kept // 3]}…{text[len(text) - kept // 3 :]}"
    return short


def spread(wanted: Floats, sizes: Floats | float, low: float, high: float) -> Floats:
    """Centres near the ascending ``wanted``, for things of these sizes, with no overlap."""
    sizes = np.broadcast_to(sizes, wanted.shape)
    packed = np.cumsum(sizes) - sizes / 2
    slack = wanted - packed
    pushed_up, pushed_down = np.maximum.accumulate(slack), np.minimum.accumulate(slack[::-1])[::-1]
    return packed + np.clip((pushed_up + pushed_down) / 2, low, high - sizes.sum())


def busiest(problem: Problem, facilities: Ints, count: int) -> Ints:
    """At most ``count`` of ``facilities``, those with the most flow, in the order given."""
    traffic = (problem.flows.sum(axis=0) + problem.flows.sum(axis=1))[facilities]
    return facilities[np.sort(np.argsort(-traffic, kind="stable")[:count])]


def omitted_names(count: int) -> str:
    """The end of a caption, if some names found no room."""
    return f" {count} facilities with little flow are not named." if count else ""


def finish_chart(ax: Axes, across: str, up: str) -> None:
    """The axes, their labels and the legend of a chart of costs."""
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.set_xlabel(across, size=9, color=FAINT)
    ax.set_ylabel(up, size=9, color=FAINT)
    ax.spines[["right", "top"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(FAINT)
    ax.tick_params(which="both", colors=FAINT, labelsize=8)
    ax.legend(fontsize=8, frameon=False)
