"""The choices that make a hall's places a linear program, and that program's solution.

They are each facility's row and next neighbour, its side of each blocked stretch, whether it stays,
and the order of each pair with a minimum gap. With some still open, the program gives a bound.
"""

from typing import NamedTuple

import numpy as np

from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.hall import Hall
from rowlayout.problems.layout import Layout
from rowlayout.runs.compiled import kernel
from rowlayout.runs.spacing.network import Network, add_arc, new_network, solve_network
from rowlayout.runs.spacing.plan import BEFORE, MAX_GAP, Links, Plan, new_plan


class Choices(NamedTuple):
    row: Ints  # -1 while it is open
    following: Ints  # by facility, and then by row for its first: the next one, or -1
    low: Floats  # the limits of each centre, within a free stretch or at today's place
    high: Floats
    side: Ints  # by link: 1 if a is to the left of b, -1 if to the right, 0 while it is open


def open_choices(plan: Plan) -> Choices:
    n, rows = plan.allowed.shape
    side = (plan.links.kind == BEFORE).astype(np.int64)
    return Choices(np.full(n, -1), np.full(n + rows, -1), plan.low.copy(), plan.high.copy(), side)


def network_for(plan: Plan, arcs_per_flow: int = 1) -> Network:
    n, flows = len(plan.half), int(np.count_nonzero(plan.flows)) // 2
    return new_network(n, arcs_per_flow * flows + 2 * n + 2 * len(plan.links.kind))


@kernel(_nrt=False)
def add_limits(links: Links, choices: Choices, apart: Floats, net: Network) -> int:
    """Begin a network with the limits that the choices set, and return the number of its arcs."""
    n, count = len(apart), 2 * len(apart)
    for i in range(n):
        add_arc(net, 2 * i, (n, i), choices.low[i], np.inf)
        add_arc(net, 2 * i + 1, (i, n), -choices.high[i], np.inf)
    for i in range(n):
        j = choices.following[i]
        if choices.row[i] >= 0 and j >= 0:
            count = add_arc(net, count, (i, j), apart[i, j], np.inf)
    for k in range(len(links.kind)):
        a, b, distance = links.a[k], links.b[k], links.distance[k]
        if links.kind[k] == MAX_GAP:
            count = add_arc(net, count, (a, b), -distance, np.inf)
            count = add_arc(net, count, (b, a), -distance, np.inf)
        elif choices.side[k]:
            if choices.side[k] < 0:
                a, b = b, a
            count = add_arc(net, count, (a, b), distance, np.inf)
    return count


@kernel(_nrt=False)
def least_transport(
    plan: Plan, choices: Choices, apart: Floats, net: Network, cutoff: float
) -> float:
    """The least transport cost under the choices, as `solve_network` returns it.

    A pair with an open row is charged a convex function of its distance d along the aisle, which
    is below both d + aisle and, from ``apart`` on, d itself. That takes up to three arcs.
    """
    flows, row, low, high = plan.flows, choices.row, choices.low, choices.high
    (n, rows), quantum = plan.allowed.shape, plan.quantum
    count, constant = add_limits(plan.links, choices, apart, net), 0.0
    for i in range(n):
        for j in range(i):
            flow = flows[i, j]
            if flow == 0:
                continue
            if row[i] >= 0 and row[j] >= 0:
                constant += flow * plan.aisle * abs(row[i] - row[j])
                if low[i] == high[i] and low[j] == high[j]:
                    constant += flow * abs(low[i] - low[j])
                    continue
            elif rows == 1 or plan.aisle > 0:
                share = 1.0 if rows == 1 else min(1.0, plan.aisle / apart[i, j])
                part = np.floor(flow * share / 2 / quantum) * quantum
                count = add_arc(net, count, (i, j), apart[i, j], part)
                count = add_arc(net, count, (j, i), apart[i, j], part)
                flow -= 2 * part
            count = add_arc(net, count, (i, j), 0.0, flow)
    net.work[0] += n * n + 4 * count
    value = solve_network(net, count, plan.tolerance, cutoff - constant)
    # Rounding must not let a program that was cut off pass for a solved one.
    return max(cutoff, constant + value) if value >= cutoff - constant else constant + value


@kernel(_nrt=False)
def read_choices(plan: Plan, order: Ints, row: Ints, x: Floats, choices: Choices) -> None:
    """The choices of a rough layout, with ``order`` by its centres. Who is at home stays."""
    n, today, links = len(order), plan.today, plan.links
    for r in range(plan.allowed.shape[1]):
        choices.following[n + r] = -1
    for k in range(n - 1, -1, -1):
        i = order[k]
        r, low, high = row[i], plan.low[i], plan.high[i]
        choices.row[i] = r
        choices.following[i], choices.following[n + r] = choices.following[n + r], i
        for s in range(plan.blocked.shape[1]):
            start, end = plan.blocked[r, s, 0], plan.blocked[r, s, 1]
            if 2 * x[i] < start + end:
                high = min(high, start - plan.half[i])
                break
            low = max(low, end + plan.half[i])
        if r == today.row[i] and abs(x[i] - today.x[i]) <= plan.tolerance:
            low, high = max(low, today.x[i]), min(high, today.x[i])
        choices.low[i], choices.high[i] = low, high
    for k in range(len(links.kind)):
        choices.side[k] = 1 if links.kind[k] == BEFORE or x[links.a[k]] < x[links.b[k]] else -1


def tidy_layout(hall: Hall, row: Ints, x: Floats) -> Layout:
    return hall.place(row, hall.tidied(x))


def settled(hall: Hall, row: Ints, x: Floats, nearest: bool = False) -> Layout | None:
    """The cheapest layout with the choices of a rough one, or the nearest; or None if none has."""
    plan = new_plan(hall)
    choices, net = open_choices(plan), network_for(plan)
    read_choices(plan, np.argsort(x, kind="stable"), row, x, choices)
    net.x[:-1] = x
    if nearest:
        count = add_limits(plan.links, choices, plan.apart, net)
        for i, centre in enumerate(x.tolist()):
            count = add_arc(net, count, (hall.n, i), centre, 1.0)
        value = solve_network(net, count, plan.tolerance, np.inf)
    else:
        value = least_transport(plan, choices, plan.apart, net, np.inf)
    return tidy_layout(hall, row, net.x[:-1]) if value < np.inf else None
