"""Proving that a hall has no layout, naming the constraints to blame, and what would mend them."""

import math
from collections.abc import Iterator

import numpy as np

from rowlayout.exact.hall.tree import TREE_LIMIT, Tree
from rowlayout.hybrid.blame import accusation, explaining, narrowed
from rowlayout.problems.errors import InputError
from rowlayout.problems.hall import Hall
from rowlayout.problems.hall.constraints import Constraint, as_keywords
from rowlayout.runs.run import Run
from rowlayout.runs.spacing.choices import settled
from rowlayout.runs.spacing.plan import closest, new_plan

_SECONDS_FOR_A_TEST = 1
_MOST_MENDED = 6
_FARTHEST_MEND = 1000  # in total lengths of the facilities

_MENDS = {
    "floor_length": "a floor of length {value:.10g}",
    "max_moves": "a limit of {value:.0f} on moves",
    "min_gap": "a least gap of {value:.10g} between {0!r} and {1!r}",
    "max_gap": "a greatest gap of {value:.10g} between {0!r} and {1!r}",
}


def refute_by_length(run: Run[Hall]) -> bool:
    """Refute a hall whose free floor is too short for its facilities, and say whether it is."""
    hall = run.problem
    if (floor := hall.floor_length) is None:
        return False
    stretches = [hall.blocked_stretches(row + 1) for row in range(hall.rows)]
    edges = np.concatenate([[0, *np.ravel(own), floor] for own in stretches]).clip(max=floor)
    free = edges[1::2] - edges[::2]
    free = free[free + 2 * hall.tolerance >= hall.lengths.min()]
    # Half the padding of the first and of the last in a free stretch may stick out of it.
    padding = np.sort(hall.padded_lengths - hall.lengths)[::-1]
    needed = hall.total_length + padding[len(free) :].sum()
    if needed <= free.sum() + 2 * hall.n * hall.tolerance:
        return False
    least = max(floor + (needed - free.sum()) / hall.rows, hall.lengths.max())
    mend = "a longer floor, or less of it blocked"
    if len(free) == hall.rows and not any(stretches):
        mend = f"a floor of at least {least:.10g}, or another row"
    run.refute(
        f"the floor is too short: {free.sum():.10g} of it can be used, and the facilities need "
        f"{needed:.10g}{' with their clearances' * int(padding.any())}. It takes {mend}"
    )
    return True


def decide(run: Run[Hall]) -> None:
    """Find any layout, or prove that there is none and say why.

    The facilities that constraints name are tried alone first, since that is far quicker.
    """
    hall = run.problem
    named = [c for c in hall.limits if c.kind != "max_moves"]
    if _attempt(run.share(run.name, 1 / 4), named, everyone=False).refuted:
        _blame(run, named, everyone=False)
    elif (side := _attempt(run, hall.limits, everyone=True)).refuted:
        explain(run)
    elif side.layout:
        rough = side.layout.row_indices, side.layout.x
        run.offer(settled(hall, *rough) or hall.place(*rough))


def explain(run: Run[Hall]) -> None:
    """Refute a run for which it is proved that there is no layout."""
    _blame(run, run.problem.limits, everyone=True)


def _attempt(run: Run[Hall], limits: list[Constraint], everyone: bool) -> Run[Hall]:
    """A finished side run on these limits, for everyone or for the facilities that they name."""
    hall = run.problem
    members = sorted(range(hall.n) if everyone else {i for c in limits for i in c.facilities})
    if not 0 < len(members) <= TREE_LIMIT or run.done:
        return run.side_run(hall)
    keywords = as_keywords(limits, hall.names)
    if "max_moves" in keywords:
        keywords["today"] = hall.side_data()["today"]
    if hall.clearances is not None:
        gaps = hall.clearances
        if not everyone:
            gaps = closest(hall, new_plan(hall)) - (hall.lengths + hall.lengths[:, None]) / 2
        gaps = np.minimum(gaps, gaps.T).clip(0)
        keywords["clearances"] = gaps[np.ix_(members, members)]
    names, flows = [hall.names[i] for i in members], np.zeros((len(members), len(members)))
    keywords |= {"rows": hall.rows, "clearance": hall.clearance}
    try:
        side = run.side_run(Hall(hall.lengths[members], flows, names, **keywords))
    except InputError:
        # Without its floor a hall may reach too far to be decided.
        return run.side_run(hall)
    if not refute_by_length(side) and Tree(side.problem).explore(side):
        side.refute("no layout meets the constraints")
    return side


def _blame(run: Run[Hall], limits: list[Constraint], everyone: bool) -> None:
    hall, stage = run.problem, explaining(run)

    def conflict(rest: list[Constraint]) -> bool:
        return _attempt(stage.stage(run.name, _SECONDS_FOR_A_TEST), rest, everyone).refuted

    limits = narrowed(stage, limits, conflict)
    text = accusation([limit.sentence(hall.names) for limit in limits])
    if mends := list(_mends(explaining(run), limits, everyone)):
        text += f". This conflict would be mended by {', or by '.join(mends)}"
    elif len(limits) > 1:
        text += ". One of them must give way"
    run.refute(text)


def _mends(run: Run[Hall], limits: list[Constraint], everyone: bool) -> Iterator[str]:
    """For each limit that is a number, about the nearest value with which they all can hold."""
    hall = run.problem
    far = min(hall.open_horizon, hall.horizon + _FARTHEST_MEND * hall.total_length)
    unit = hall.length_unit or 10.0 ** math.floor(math.log10(hall.lengths.min()) - 2)
    for limit in [limit for limit in limits if limit.kind in _MENDS][:_MOST_MENDED]:
        step = 1.0 if limit.kind == "max_moves" else unit
        loosest = {"max_moves": hall.n, "min_gap": 0}.get(limit.kind, far)
        bad, good = round(limit.values[0] / step), math.ceil(loosest / step)

        def holds(steps: int, limit: Constraint = limit, step: float = step) -> bool:
            eased = [c._replace(values=(steps * step,)) if c is limit else c for c in limits]
            return bool(_attempt(run.stage(run.name, _SECONDS_FOR_A_TEST), eased, everyone).layout)

        if holds(good):
            while abs(good - bad) > 1 and not run.done:
                middle = (good + bad) // 2
                good, bad = (middle, bad) if holds(middle) else (good, middle)
            if good:
                names = (hall.names[i] for i in limit.facilities)
                yield _MENDS[limit.kind].format(*names, value=good * step)
