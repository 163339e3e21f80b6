"""The model of Meskar and Eshghi (2020), corrected and tightened, with side constraints."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rowlayout.models.expressions import lengths_by_name, packed_centre, read_order, transport_cost
from rowlayout.models.formulation import (
    attach,
    breaks_symmetry,
    own_component,
    require_kind,
    set_values,
)
from rowlayout.models.single_row.betweenness import add_betweenness, add_distances, load_betweenness
from rowlayout.models.single_row.love_wong import add_positions, load_positions
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.layout import Layout

# Betweenness takes n^4 rows. Beyond this size they cost more than they gain.
_MOST_FOR_BETWEENNESS = 25
_MOST_COVER_TERMS = 1_000_000


def generalized_model(problem: Generalized, *, break_symmetry: bool = False) -> Any:
    """A Pyomo model of one row with construction costs, gaps and side constraints.

    A row of up to 25 facilities without gaps or construction costs gets the betweenness model, and
    any other that of Love and Wong. The components are indexed by name:

    - ``before[a, b]``, 1 if a is anywhere to the left of b;
    - ``centre[a]``, and ``distance[a, b]`` between two centres;
    - ``ends_at[a, y]``, 1 if a's right end is at y, where there are construction costs;
    - ``cost``, the objective.

    Parameters
    ----------
    break_symmetry
        If nothing in the problem tells left from right, keep only one of each layout and its
        mirror image. That is faster, but wrong once you add a constraint that does.
    """
    require_kind(problem, Generalized, "generalized")
    model = pyo.ConcreteModel("generalized")
    priced = problem.construction_costs is not None
    if problem.slack or priced or problem.n > _MOST_FOR_BETWEENNESS:
        _add_floor(model, problem)
    else:
        _add_packed_row(model, problem)
    construction = _add_spots(model, problem) if priced else 0
    _add_gap_limits(model, problem)
    _add_order_rules(model, problem)
    if problem.floor_length < problem.total_length:
        model.row_length = pyo.Var(bounds=(0, problem.floor_length))
        model.row_fits = pyo.Constraint(expr=model.row_length >= problem.total_length)
    model.cost = pyo.Objective(expr=transport_cost(model, problem) + construction)

    mirrored = not priced and all(rule.kind.endswith("gap") for rule in problem.rules)
    if break_symmetry and mirrored and problem.n > 1:
        model.symmetry = pyo.Constraint(expr=model.before[problem.names[:2]] == 1)
    return attach(model, problem, _load, _read)


def _wall(problem: Generalized) -> str:
    """A name for the left end of the floor that no facility has."""
    return next(w for k in range(problem.n + 1) if (w := "wall" + "_" * k) not in problem.names)


def _add_packed_row(model: Any, problem: Generalized) -> None:
    """Betweenness with the wall as one more member: a is before b if it is between wall and b."""
    wall, length = _wall(problem), lengths_by_name(problem)
    add_betweenness(model, [wall, *problem.names])
    for a, b in combinations(problem.names, 2):
        model.middle[a, wall, b].setub(0)
    add_distances(model, problem)
    arcs = pyo.Set(initialize=list(permutations(problem.names, 2)), dimen=2)
    model.before = pyo.Expression(arcs, rule=lambda m, a, b: m.between[wall, a, b].expr)
    model.centre = pyo.Expression(problem.names, rule=lambda m, a: packed_centre(m, length, a))


def _add_floor(model: Any, problem: Generalized) -> None:
    """Equations (3) to (7) of the paper, and the rows that tighten them."""
    length, floor = lengths_by_name(problem), problem.total_length + problem.slack
    add_positions(model, problem, floor)
    model.empty_before = pyo.Var(
        model.facilities,
        within=pyo.Integers if problem.slack else pyo.Reals,
        bounds=(0, problem.slack),
    )

    @model.Constraint(model.facilities)
    def room_for_the_others(m: Any, a: str) -> Any:
        return m.centre[a] == packed_centre(m, length, a) + m.empty_before[a]


def _add_spots(model: Any, problem: Generalized) -> Any:
    """What equations (13) to (18) of the paper say. Returns the construction cost."""
    length, floor = lengths_by_name(problem), round(problem.total_length + problem.slack)
    ends = {a: range(round(length[a]), floor + 1) for a in length}
    price = {
        (problem.names[i], int(start + problem.lengths[i])): float(problem.spot_costs[i, start])
        for i, start in np.argwhere(problem.spot_costs < np.inf)
    }
    model.spots = pyo.Set(initialize=[(a, y) for a in ends for y in ends[a]], dimen=2)
    model.ends_at = pyo.Var(
        model.spots, within=pyo.Binary, bounds=lambda _, a, y: (0, int((a, y) in price))
    )

    @model.Constraint(model.facilities)
    def one_spot(m: Any, a: str) -> Any:
        return sum(m.ends_at[a, y] for y in ends[a]) == 1

    @model.Constraint(model.facilities)
    def spot_and_centre(m: Any, a: str) -> Any:
        return sum(y * m.ends_at[a, y] for y in ends[a]) == m.centre[a] + length[a] / 2

    # These rows only tighten the relaxation, and there are too many terms on a finely ruled floor.
    @model.Constraint(range(1, floor + 1) if floor * floor <= _MOST_COVER_TERMS else [])
    def covered_once(m: Any, unit: int) -> Any:
        near = ((a, y) for a in ends for y in range(unit, unit + round(length[a])))
        return sum(m.ends_at[a, y] for a, y in near if y in ends[a]) <= 1

    return pyo.quicksum(cost * model.ends_at[spot] for spot, cost in price.items())


def _add_gap_limits(model: Any, problem: Generalized) -> None:
    """Equations (8) and (9) of the paper, on the distance itself."""
    model.gap_limits = pyo.ConstraintList()
    names, directed = problem.names, model.component("ahead") is not None
    for (i, j), (least, most) in problem.gap_limits.items():
        touching = float(problem.lengths[i] + problem.lengths[j]) / 2
        # Any minimum beyond the floor is as impossible as this one, which a solver can handle.
        least = min(least, problem.total_length + problem.slack)
        for a, b in permutations((names[i], names[j])) if directed else [(names[i], names[j])]:
            span = model.ahead[a, b] if directed else model.distance[a, b]
            holds = model.before[a, b] if directed else model.before[a, b] + model.before[b, a]
            if least > 0:
                model.gap_limits.add(span >= (touching + least) * holds)
            if most < np.inf:
                model.gap_limits.add(span <= (touching + most) * holds)


def _add_order_rules(model: Any, problem: Generalized) -> None:
    model.order_rules = pyo.ConstraintList()
    names, before, add = problem.names, model.before, model.order_rules.add
    for kind, i, j, position in problem.rules:
        a, b = names[i], names[j]
        others = [k for k in names if k not in (a, b)]
        if kind == "position" and others:
            add(sum(before[k, a] for k in others) == position - 1)
        elif kind in ("before", "followed_by"):
            add(before[a, b] == 1)
        if kind == "followed_by":
            for k in others:
                add(before[k, a] == before[k, b])


def _load(model: Any, problem: Generalized, layout: Layout) -> None:
    order = layout.permutation
    empty = np.rint(layout.x - problem.arrange(order).x)[order]
    if breaks_symmetry(model) and layout.x[0] > layout.x[1]:
        order, empty = order[::-1], problem.slack - empty[::-1]
        layout = problem.spread(order, empty)
    if own_component(model, "middle") is not None:
        load_betweenness(model, [_wall(problem), *layout.order])
    else:
        load_positions(model, layout)
        set_values(model.empty_before, dict(zip(layout.order, empty, strict=True)))
    if own_component(model, "ends_at") is not None:
        ends = layout.ends
        set_values(model.ends_at, lambda a, y: ends[a] == y)


def _read(model: Any, problem: Generalized) -> Layout:
    names, order = problem.names, read_order(model, problem)
    empty = [model.empty_before[names[i]].value if problem.slack else 0 for i in order]
    return problem.spread(order, np.rint(empty))
