"""Drawing the saving against the number of moves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from rowlayout.reports.drawing import canvas
from rowlayout.reports.savings import Saving


def draw(ax: Axes, steps: Sequence[Saving]) -> None:
    # What is not known becomes NaN, which is not drawn.
    pairs = [(step.below(step.result.cost), step.below(step.result.lower_bound)) for step in steps]
    (found, most), places = np.array(pairs, dtype=float).T, np.arange(len(steps))
    ax.bar(places, found, color=canvas.FILL, edgecolor=canvas.EDGE, label="Saving found")
    if (
        unproved := np.array([step.result.status != "optimal" for step in steps]) & (most > found)
    ).any():
        style: canvas.Style = {"color": canvas.FLOW, "ms": 14, "label": "No layout saves more"}
        ax.plot(places[unproved], most[unproved], "_", **style)
    for place in places[np.isnan(found)]:
        ax.text(place, 0, "no layout", size=canvas.SMALL, ha="center", va="bottom", rotation=90)
    ax.set_xticks(places, [step.label for step in steps])
    ax.set_xlim(-0.6, len(steps) - 0.4)
    canvas.finish_chart(ax, "Moves allowed", "Saving")
