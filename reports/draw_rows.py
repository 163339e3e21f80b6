"""Drawing one row or several, to scale along the floor.

x is the distance along the floor. y is in points, from 0 at the top downwards.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.base import Problem
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.layout import Layout
from rowlayout.reports import canvas
from rowlayout.reports.canvas import LINE, SMALL, Flow
from rowlayout.reports.draw_floor import draw_floor, draw_spot_costs

_BOX = 46.0
_LEADER = 16.0
_PADDING = 4.0


class _Inside(NamedTuple):
    """A name as it fits into its facility's box."""

    text: str
    size: float
    rotation: float


def natural_width(problem: Problem, layout: Layout) -> float:
    """A width in points at which every name has room, within reason."""
    return float(np.clip(10.5 * max(map(len, layout.indices)), 640, 1800))


def draw(
    ax: Axes, problem: Problem, layout: Layout, width: float, extent: float
) -> tuple[float, str]:
    """Draw ``extent`` of the floor on ``width`` points. Return the height used, and a caption."""
    scale = width / extent
    flows, caption = canvas.heavy_flows(problem)
    aisle = 0.17 * min(width, 900) if problem.rows == 1 else 56.0
    # Only a few empty rows are worth their space.
    shown = [r for r, row in enumerate(layout.indices) if row or problem.rows <= 6]
    tops, y, unnamed = np.zeros(problem.rows), 0.0, 0
    for r in shown:
        row = np.array(layout.indices[r], dtype=np.int64)
        tops[r] = y = y + (aisle if flows and len(row) else 12.0)
        _draw_boxes(ax, problem, layout, row, y, extent, scale)
        depth, omitted = _draw_names(ax, problem, layout, row, y, width, scale)
        y, unnamed = y + _BOX + depth, unnamed + omitted
    _draw_arcs(ax, layout, flows, tops, aisle, scale)

    ax.set_yticks([])
    if problem.rows > 1:
        ax.set_yticks(tops[shown] + _BOX / 2, [f"Row {r + 1}" for r in shown])
    if isinstance(problem, Generalized):
        draw_floor(ax, problem, layout, tops[0], _BOX)
        y = draw_spot_costs(ax, problem, layout, y)
    _draw_axis(ax, y + 8, extent)
    return y + 8, caption + canvas.omitted_names(unnamed)


def _draw_boxes(
    ax: Axes, problem: Problem, layout: Layout, row: Ints, top: float, extent: float, scale: float
) -> None:
    ax.fill_between([0, extent], top, top + _BOX, color=canvas.FLOOR, linewidth=0, zorder=0)
    # A facility is drawn without its clearance, which then shows as floor on either side.
    halves = problem.given_lengths[row] / 2
    corners = [
        [(left, top), (right, top), (right, top + _BOX), (left, top + _BOX)]
        for left, right in zip(layout.x[row] - halves, layout.x[row] + halves, strict=True)
    ]
    boxes = PolyCollection(corners, facecolors=canvas.FILL, edgecolors=canvas.EDGE, zorder=3)
    boxes.set(linewidth=min(0.9, problem.given_lengths.mean() * scale / 8), clip_on=False)
    boxes.set_gid("facilities")
    ax.add_collection(boxes)


def _draw_names(
    ax: Axes, problem: Problem, layout: Layout, row: Ints, top: float, width: float, scale: float
) -> tuple[float, int]:
    """Return the points used below the row, and how many names found no room."""
    inside = {
        i: fitted
        for i in row
        if (fitted := _fit(problem.names[i], problem.given_lengths[i] * scale))
    }
    # One line of names reads better than names scattered over two places.
    if len(inside) < 0.6 * len(row) and len(row) * SMALL * LINE <= width:
        inside = {}
    for i, (text, size, rotation) in inside.items():
        canvas.write(ax, layout.x[i], top + _BOX / 2, text, size, rotation=rotation)
    outside = np.array([i for i in row if i not in inside], dtype=np.int64)
    if not len(outside):
        return 0.0, 0
    room = int(width / (SMALL * LINE))
    # Where not all fit, a full line would push names far from their facilities.
    named = canvas.busiest(problem, outside, room if len(outside) <= room else room // 2)
    names = [canvas.shortened(problem.names[i]) for i in named]
    depth = _draw_callouts(ax, names, layout.x[named], top + _BOX, width, scale)
    return depth, len(outside) - len(named)


def _fit(name: str, width: float) -> _Inside | None:
    for size in (9.0, SMALL, 7.0):
        if text := canvas.wrapped(name, size, width - _PADDING, _BOX - _PADDING):
            return _Inside(text, size, 0)
    text = canvas.wrapped(name, 7.0, _BOX - _PADDING, width)
    return _Inside(text, 7.0, 90) if text else None


def _draw_callouts(
    ax: Axes, names: list[str], centres: Floats, top: float, width: float, scale: float
) -> float:
    """Write names below a row, each tied to its facility. Return the points used."""
    widths = np.array([canvas.text_width(name, SMALL) for name in names])
    places = canvas.spread(centres * scale, widths + 8, 0, width)
    level = (widths + 8).sum() <= width and abs(places - centres * scale).max() <= 40
    if not level:
        places = canvas.spread(centres * scale, SMALL * LINE, 0, width)
    leaders = []
    for name, centre, place in zip(names, centres, places / scale, strict=True):
        style = {"va": "top", "rotation": 0 if level else 90, "bbox": canvas.backdrop(0.7)}
        canvas.write(ax, place, top + _LEADER + 2, name, SMALL, **style)
        leaders.append(
            [(centre, top), (centre, top + 3), (place, top + _LEADER - 3), (place, top + _LEADER)]
        )
    ax.add_collection(LineCollection(leaders, colors=canvas.FAINT, linewidths=0.5, zorder=4))
    return _LEADER + 2 + (SMALL * LINE if level else widths.max())


def _draw_arcs(
    ax: Axes, layout: Layout, flows: list[Flow], tops: Floats, aisle: float, scale: float
) -> None:
    top = {i: tops[r] for r, row in enumerate(layout.indices) for i in row}
    x = layout.x
    spans = [abs(x[f.source] - x[f.target]) for f in flows if top[f.source] == top[f.target]]
    turn = np.linspace(0, np.pi, 81)
    lines = []
    for flow in flows:
        a, b = sorted((flow.source, flow.target), key=top.__getitem__)
        if top[a] == top[b]:
            # Longer arcs rise higher, so that nested ones never cross.
            rise = (aisle - 8) * (abs(x[a] - x[b]) / (max(spans) or 1)) ** 0.6
            along = (x[a] + x[b]) / 2 + (x[a] - x[b]) / 2 * np.cos(turn)
            line = np.column_stack([along, top[a] - rise * np.sin(turn)])
        else:
            leave, arrive = top[a] + _BOX, top[b]
            bend = arrive - aisle / 2
            line = canvas.curve((x[a], leave), (x[a], bend), (x[b], bend), (x[b], arrive))
        ax.plot(*line.T, color=canvas.FLOW, lw=flow.width, alpha=flow.alpha, solid_capstyle="butt")
        # Between rows that are not neighbours, the middle of the line is behind another row.
        lines.append(line[line[:, 1] > top[b] - aisle] if top[a] != top[b] else line)
    canvas.label_amounts(ax, flows, lines, scale)


def _draw_axis(ax: Axes, height: float, extent: float) -> None:
    ax.set(xlim=(0, extent), ylim=(height, 0))
    ax.set_xlabel("Distance along the floor", size=9, color=canvas.FAINT)
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.spines["bottom"].set_color(canvas.FAINT)
    ax.tick_params("x", colors=canvas.FAINT, labelsize=8)
    ax.tick_params("y", length=0, labelsize=SMALL, labelcolor=canvas.INK, pad=6)
    ax.grid(False)
