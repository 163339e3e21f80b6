"""Drawing the cost and the bound against time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from rowlayout.problems.arrays import Floats
from rowlayout.reports.drawing import canvas
from rowlayout.runs.result import Result
from rowlayout.runs.wording import number


def draw(ax: Axes, result: Result) -> None:
    steps = [(step.seconds, step.cost, step.lower_bound) for step in result.history]
    # What is not known yet becomes NaN, which is not drawn.
    seconds, costs, bounds = np.array([*steps, (result.seconds, *steps[-1][1:])], dtype=float).T
    for values, label, colour in (
        (costs, "Best cost", canvas.EDGE),
        (bounds, "Lower bound", canvas.FLOW),
    ):
        if np.isfinite(values[-1]):
            label += f", finally {number(values[-1])}"
            ax.step(
                seconds, values, "o-", where="post", c=colour, label=label, markevery=[-1], ms=4
            )
    ax.fill_between(seconds, bounds, costs, step="post", color=canvas.FLOOR, zorder=0)

    first = seconds[np.isfinite(costs).argmax()]
    if seconds[-1] > 20 * first > 0:
        ax.set_xscale("log")
        ax.set_xlim(left=first / 1.5)
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_xlim(left=0)
    _zoom_to_the_end(ax, costs, bounds)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    canvas.finish_chart(ax, "Seconds", "Cost")


def _zoom_to_the_end(ax: Axes, costs: Floats, bounds: Floats) -> None:
    """Leave out first values so poor that they would flatten the rest."""
    low, high = np.fmin(bounds[-1], costs[-1]), np.fmax(bounds[-1], costs[-1])
    reach = max(2 * (high - low), 0.15 * abs(high)) if np.isfinite(costs[-1]) else np.inf
    values = np.concatenate([costs, bounds])
    low, high = max(np.nanmin(values), low - reach), min(np.nanmax(values), high + reach)
    margin = 0.08 * (high - low) or 0.01 * abs(high) or 1
    ax.set_ylim(low - margin, high + margin)
