"""A model of a hall, with a row and a centre for each facility and an order for each pair."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rowlayout.models import expressions
from rowlayout.models.formulation import (
    attach,
    breaks_symmetry,
    require_kind,
    set_values,
)
from rowlayout.problems.hall import Hall
from rowlayout.problems.layout import Layout
from rowlayout.runs.spacing.choices import settled
from rowlayout.runs.spacing.plan import closest, new_plan


def hall_model(problem: Hall, *, break_symmetry: bool = False) -> Any:
    """A Pyomo model of a hall, with all its constraints.

    Its components are indexed by name, and by rows that count from 1:

    - ``in_row[a, r]``, 1 if a stands in row r;
    - ``before[a, b]``, 1 if a is anywhere to the left of b in the same row;
    - ``centre[a]``, ``start[a]`` and ``end[a]``, from the left wall;
    - ``along[a, b]`` and ``across[a, b]``, the two parts of ``distance[a, b]``;
    - ``moved[a]``, which must be 1 for a to leave today's place. At 1 it pays, even if it stays;
    - ``cost``, the objective.

    Without a ``floor_length`` the model ends at ``problem.horizon``, which is enough for the hall's
    own constraints. Give one if yours may need more room.

    Parameters
    ----------
    break_symmetry
        Keep the first facility in the first half of the rows, if they are all alike. That is
        faster, but wrong once you add a constraint that tells one row from another.
    """
    model = _build(problem, break_symmetry)
    _add_exact_distances(model, problem)
    return attach(model, problem, _load, partial(_read, nearest=True))


def cost_only_model(problem: Hall, *, break_symmetry: bool = False) -> Any:
    """The model that method mip solves. Only the objective holds its distances down."""
    return attach(_build(problem, break_symmetry), problem, _load, partial(_read, nearest=False))


def _build(hall: Hall, break_symmetry: bool) -> Any:
    require_kind(hall, Hall, "hall")
    model = pyo.ConcreteModel("hall")
    expressions.add_sets(model, hall)
    model.rows = pyo.RangeSet(hall.rows)
    expressions.add_rows(model, hall.names)
    _add_places(model, hall)
    _add_distances(model, hall)
    _add_clearances(model, hall)
    _add_blocked_stretches(model, hall)
    _add_listed_constraints(model, hall)
    _add_moves(model, hall)
    costs = dict(zip(hall.names, hall.move_costs.tolist(), strict=True))
    moving = pyo.quicksum(costs[a] * model.moved[a] for a in model.moved if costs[a])
    model.cost = pyo.Objective(expr=expressions.transport_cost(model, hall) + moving)
    if break_symmetry and not (hall.today or any(c.row for c in hall.constraints)):
        model.symmetry = pyo.Constraint(expr=2 * model.row[hall.names[0]] <= hall.rows + 1)
    return model


def _add_places(model: Any, hall: Hall) -> None:
    length = expressions.lengths_by_name(hall)
    model.centre = pyo.Var(model.facilities, bounds=(0, hall.horizon))
    model.start = pyo.Expression(model.facilities, rule=lambda m, a: m.centre[a] - length[a] / 2)
    model.end = pyo.Expression(model.facilities, rule=lambda m, a: m.centre[a] + length[a] / 2)
    model.row = pyo.Expression(
        model.facilities, rule=lambda m, a: sum(r * m.in_row[a, r] for r in m.rows)
    )
    model.left_wall = pyo.Constraint(model.facilities, rule=lambda m, a: m.start[a] >= 0)
    model.right_wall = pyo.Constraint(model.facilities, rule=lambda m, a: m.end[a] <= hall.horizon)


def _add_distances(model: Any, hall: Hall) -> None:
    model.span = pyo.Var(model.pairs, bounds=(0, hall.horizon))
    model.along = pyo.Expression(model.arcs, rule=lambda m, a, b: m.span[_pair(m, a, b)])
    # Over each border between rows: whether it parts the two.
    model.borders = pyo.RangeSet(hall.rows - 1 if hall.aisle else 0)
    model.parted = pyo.Var(model.pairs, model.borders, bounds=(0, 1))
    model.across = pyo.Expression(
        model.arcs,
        rule=lambda m, a, b: hall.aisle * sum(m.parted[*_pair(m, a, b), r] for r in m.borders),
    )
    model.distance = pyo.Expression(model.arcs, rule=lambda m, a, b: m.along[a, b] + m.across[a, b])

    @model.Constraint(model.arcs)
    def separation(m: Any, a: str, b: str) -> Any:
        return m.along[a, b] >= m.centre[b] - m.centre[a]

    @model.Constraint(model.arcs, model.borders)
    def crossing(m: Any, a: str, b: str, r: int) -> Any:
        return m.parted[*_pair(m, a, b), r] >= _up_to(m, a, r) - _up_to(m, b, r)

    if hall.aisle and hall.rows > 1:
        # This only tightens the relaxation.
        @model.Constraint(model.pairs)
        def together_or_across(m: Any, a: str, b: str) -> Any:
            return sum(m.parted[a, b, r] for r in m.borders) >= 1 - m.together[a, b]


def _pair(model: Any, a: str, b: str) -> tuple[str, str]:
    return (a, b) if (a, b) in model.pairs else (b, a)


def _up_to(model: Any, a: str, row: int) -> Any:
    return sum(model.in_row[a, r] for r in range(1, row + 1))


def _add_clearances(model: Any, hall: Hall) -> None:
    """Two in a row keep their least distance, and neighbours their own clearance if it is more."""
    plan, names, index = new_plan(hall), hall.names, {a: i for i, a in enumerate(hall.names)}
    least, apart = closest(hall, plan).tolist(), plan.apart.tolist()

    def kept_apart(a: str, b: str, distance: float, switch: Any) -> Any:
        return model.centre[b] - model.centre[a] >= distance - (distance + hall.horizon) * switch

    @model.Constraint(model.arcs)
    def no_overlap(m: Any, a: str, b: str) -> Any:
        return kept_apart(a, b, least[index[a]][index[b]], 1 - m.before[a, b])

    # This only tightens the relaxation.
    @model.Constraint(model.pairs)
    def side_by_side(m: Any, a: str, b: str) -> Any:
        return m.along[a, b] >= least[index[a]][index[b]] * m.together[a, b]

    wide = [(a, b) for a, b in model.arcs if least[index[a]][index[b]] < apart[index[a]][index[b]]]
    triples = [(a, k, b) for a, b in wide for k in names if k not in (a, b)]
    model.between = pyo.Var(triples, bounds=(0, 1))
    model.after_one = pyo.Constraint(triples, rule=lambda m, *t: m.between[t] <= m.before[t[:2]])
    model.before_other = pyo.Constraint(triples, rule=lambda m, *t: m.between[t] <= m.before[t[1:]])

    @model.Constraint(wide)
    def neighbours(m: Any, a: str, b: str) -> Any:
        others = sum(m.between[a, k, b] for k in names if k not in (a, b))
        return kept_apart(a, b, apart[index[a]][index[b]], 1 - m.before[a, b] + others)


def _stretches(hall: Hall) -> list[tuple[float, float, int]]:
    blocked = (c for c in hall.constraints if c.kind == "blocked" and c.values[0] < hall.horizon)
    return [(c.values[0], min(c.values[1], hall.horizon), c.row) for c in blocked]


def _add_blocked_stretches(model: Any, hall: Hall) -> None:
    stretches = _stretches(hall)
    model.stretches = pyo.RangeSet(len(stretches))
    model.past = pyo.Var(model.facilities, model.stretches, within=pyo.Binary)

    @model.Constraint(model.facilities, model.stretches, ["left", "right"])
    def blocked(m: Any, a: str, s: int, side: str) -> Any:
        start, end, row = stretches[s - 1]
        elsewhere = 1 - m.in_row[a, row] if row else 0
        if side == "left":
            return m.end[a] <= start + (hall.horizon - start) * (m.past[a, s] + elsewhere)
        return m.start[a] >= end * (m.past[a, s] - elsewhere)


def _add_listed_constraints(model: Any, hall: Hall) -> None:
    names, start, end = hall.names, model.start, model.end
    parted = {c.facilities for c in hall.constraints if c.kind == "min_gap" and c.values[0] > 0}
    model.leads = pyo.Var([(names[i], names[j]) for i, j in sorted(parted)], within=pyo.Binary)
    model.listed = pyo.ConstraintList()
    add = model.listed.add
    for kind, facilities, values, row in hall.constraints:
        if kind == "blocked":
            continue
        a, b = names[facilities[0]], names[facilities[-1]]
        if row:
            add(model.in_row[a, row] == 1)
        if kind == "fixed":
            add(start[a] == values[0])
        elif kind == "before":
            add(end[a] <= start[b])
        elif kind == "max_gap":
            add(start[b] - end[a] <= values[0])
            add(start[a] - end[b] <= values[0])
        elif kind == "min_gap" and values[0] > 0:
            reach = values[0] + hall.horizon
            add(start[b] - end[a] >= values[0] - reach * (1 - model.leads[a, b]))
            add(start[a] - end[b] >= values[0] - reach * model.leads[a, b])


def _add_moves(model: Any, hall: Hall) -> None:
    today = {hall.names[i]: spot for i, spot in hall.today.items()}
    model.moved = pyo.Var(list(today), within=pyo.Binary)
    model.stays = pyo.ConstraintList()
    for a, (row, start) in today.items():
        model.stays.add(model.in_row[a, row] >= 1 - model.moved[a])
        model.stays.add(model.start[a] >= start * (1 - model.moved[a]))
        model.stays.add(model.start[a] <= start + hall.horizon * model.moved[a])
    if hall.max_moves is not None:
        model.max_moves = pyo.Constraint(expr=sum(model.moved.values()) <= hall.max_moves)


def _add_exact_distances(model: Any, hall: Hall) -> None:
    """So that a user's lower limit on a distance cannot be met on paper only."""
    expressions.add_exact_spans(model, hall.horizon)

    @model.Constraint(model.pairs, model.borders, [1, -1])
    def no_false_crossing(m: Any, a: str, b: str, r: int, sign: int) -> Any:
        return m.parted[a, b, r] <= 1 + sign * (_up_to(m, a, r) + _up_to(m, b, r) - 1)


def _load(model: Any, hall: Hall, layout: Layout) -> None:
    rows = layout.row_indices + 1
    if breaks_symmetry(model) and 2 * rows[0] > hall.rows + 1:
        rows = hall.rows + 1 - rows
    row, x = dict(zip(hall.names, rows.tolist(), strict=True)), layout.centres
    stretches, moved = _stretches(hall), {move.name for move in hall.moves(layout)}
    expressions.load_rows(model, layout, row)
    set_values(model.parted, lambda a, b, r: (row[a] <= r) != (row[b] <= r))
    set_values(model.between, lambda a, k, b: row[a] == row[k] == row[b] and x[a] < x[k] < x[b])
    set_values(model.past, lambda a, s: x[a] > stretches[s - 1][0])
    set_values(model.leads, lambda a, b: x[a] < x[b])
    set_values(model.moved, lambda a: a in moved)


def _read(model: Any, hall: Hall, nearest: bool) -> Layout:
    """A solver's places are only right to its tolerance, so they are worked out again."""
    row = np.array([round(pyo.value(model.row[a])) - 1 for a in hall.names])
    x, near = np.array([model.centre[a].value for a in hall.names]), 1e-6 * hall.horizon
    if unit := hall.length_unit:
        on_grid = np.rint(2 * x / unit) * unit / 2
        x = np.where(abs(on_grid - x) <= 1e-3 * near, on_grid, x)
    for i, (_, start) in hall.today.items():
        home = start + hall.lengths[i] / 2
        if pyo.value(model.moved[hall.names[i]]) < 0.5 and abs(x[i] - home) <= near:
            x[i] = home
    return settled(hall, row, x, nearest) or hall.place(row, x)
