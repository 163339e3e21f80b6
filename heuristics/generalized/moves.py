"""Random changes to a plan. Each ``draw`` is a row of `DRAWS` uniform numbers."""

from rowlayout.heuristics.generalized.plan import Floor, Plan, exchange
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.compiled import kernel

DRAWS = 8


@kernel
def change_pads(floor: Floor, plan: Plan, draw: Floats) -> int:
    """Change the pads between the pair of one gap rule, and return the rank of one of the two."""
    order, pad, n = plan.order, plan.pad, len(plan.order)
    r = int(draw[1] * floor.gap_rules)
    low = high = -1
    for k, i in enumerate(order):
        if i == floor.pairs[r, 0] or i == floor.pairs[r, 1]:
            low, high = high, k
    padding, gap = pad[order[high]], 0.0
    for k in range(low + 1, high):
        padding += pad[order[k]]
        gap += floor.lengths[order[k]]

    least, most = min(floor.limits[r, 0], floor.slack + gap), min(floor.limits[r, 1], floor.slack)
    chosen, way = order[low + 1 + int(draw[2] * (high - low))], draw[3]
    if way < 0.55:
        for k in range(low + 1, high + 1):
            pad[order[k]] = 0
    if way < 0.3:
        pad[chosen] = round(least - gap)
    elif way < 0.45:
        # For the move that follows, which may bring the two closer together.
        chosen = order[low if draw[2] < 0.5 else high]
        pad[chosen] = min(round(least), int(2 * draw[4] * (least + 1)))
    elif way < 0.55:
        pad[chosen] = int(draw[4] * (most - gap + 1)) if floor.limits[r, 1] <= floor.slack else 0
    elif way < 0.7:
        pad[chosen] += round(least - gap) - padding
    else:
        step = int((floor.slack + 1.0) ** (draw[4] ** 3))
        if way < 0.8:
            giver = order[low + 1 + int(draw[5] * (high - low))]
            step = min(step, pad[giver])
            pad[giver] -= step
        pad[chosen] += step if way < 0.9 else -step
    pad[chosen] = max(0, min(pad[chosen], floor.slack))

    excess = -floor.slack
    for size in pad:
        excess += size
    for k in range(n):
        i = (k + int(draw[5] * n)) % n
        if excess > 0 and i != chosen:
            taken = min(excess, pad[i])
            pad[i], excess = pad[i] - taken, excess - taken
    return low if draw[6] < 0.5 else high


@kernel
def drop_idle_pads(floor: Floor, plan: Plan, rank: Ints) -> None:
    """Remove the pads that lie between the pair of no gap rule. That never raises the energy."""
    for k, i in enumerate(plan.order):
        rank[i] = k
    for k, i in enumerate(plan.order):
        if plan.pad[i]:
            needed = False
            for r in range(floor.gap_rules):
                needed |= (rank[floor.pairs[r, 0]] < k) != (rank[floor.pairs[r, 1]] < k)
            plan.pad[i] *= needed


@kernel
def reverse(flows: Floats, plan: Plan, first: int, count: int) -> None:
    """Mirror a block with the pads inside it."""
    order, pad, last = plan.order, plan.pad, first + count - 1
    for m in range(count // 2):
        exchange(flows, plan, first + m, last - m)
    for m in range((count - 1) // 2):
        i, j = order[first + 1 + m], order[last - m]
        pad[i], pad[j] = pad[j], pad[i]
