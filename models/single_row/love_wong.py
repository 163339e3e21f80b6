"""The positions model of Love and Wong, which is Heragu and Kusiak's ABSMODEL made linear."""

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from rowlayout.models import expressions
from rowlayout.models.formulation import (
    attach,
    breaks_symmetry,
    require_kind,
    set_values,
)
from rowlayout.problems.base import Problem
from rowlayout.problems.layout import Layout
from rowlayout.problems.single_row import SingleRow


def love_wong_model(problem: SingleRow, *, break_symmetry: bool = False) -> Any:
    """A Pyomo model of one row with a position for each facility.

    Its components are indexed by name:

    - ``centre[a]``, the distance of a's centre from the left end;
    - ``before[a, b]``, 1 if a is anywhere to the left of b;
    - ``distance[a, b]``, between their centres;
    - ``cost``, the objective.

    Parameters
    ----------
    break_symmetry
        Keep only one of each layout and its mirror image. That is faster, but wrong once you add
        a constraint that tells left from right.
    """
    require_kind(problem, SingleRow, "love-wong")
    model = pyo.ConcreteModel("love-wong")
    add_positions(model, problem, problem.total_length)
    expressions.add_no_gaps(model, expressions.lengths_by_name(problem))  # only to tighten
    model.cost = pyo.Objective(expr=expressions.transport_cost(model, problem))
    if break_symmetry and problem.n > 1:
        model.symmetry = pyo.Constraint(expr=model.before[_heaviest_pair(problem)] == 1)
    return attach(model, problem, _load, _read)


def add_positions(model: Any, problem: Problem, floor_length: float) -> None:
    """Centres that do not overlap. ``ahead[a, b]`` is how far b is to the right of a, or 0."""
    length = expressions.lengths_by_name(problem)
    expressions.add_sets(model, problem)

    def touching(a: str, b: str) -> float:
        return (length[a] + length[b]) / 2

    model.centre = pyo.Var(
        model.facilities, bounds=lambda _, a: (length[a] / 2, floor_length - length[a] / 2)
    )
    model.before = pyo.Var(model.arcs, within=pyo.Binary)
    model.ahead = pyo.Var(model.arcs, bounds=(0, floor_length))
    model.distance = pyo.Expression(model.arcs, rule=lambda m, a, b: m.ahead[a, b] + m.ahead[b, a])

    @model.Constraint(model.pairs)
    def one_comes_first(m: Any, a: str, b: str) -> Any:
        return m.before[a, b] + m.before[b, a] == 1

    @model.Constraint(model.pairs)
    def separation(m: Any, a: str, b: str) -> Any:
        return m.ahead[a, b] - m.ahead[b, a] == m.centre[b] - m.centre[a]

    @model.Constraint(model.arcs)
    def no_overlap(m: Any, a: str, b: str) -> Any:
        return m.ahead[a, b] >= touching(a, b) * m.before[a, b]

    # This makes ``distance`` exact, so that a user's lower limit on it cannot be met on paper only.
    @model.Constraint(model.arcs)
    def ahead_only_if_before(m: Any, a: str, b: str) -> Any:
        return m.ahead[a, b] <= (floor_length - touching(a, b)) * m.before[a, b]


def load_positions(model: Any, layout: Layout) -> None:
    x = layout.centres
    set_values(model.centre, x)
    set_values(model.before, lambda a, b: x[a] < x[b])
    set_values(model.ahead, lambda a, b: max(0.0, x[b] - x[a]))


def _heaviest_pair(problem: Problem) -> tuple[str, str]:
    i, j = max(combinations(range(problem.n), 2), key=lambda pair: problem.flows[pair])
    return problem.names[i], problem.names[j]


def _load(model: Any, problem: SingleRow, layout: Layout) -> None:
    if breaks_symmetry(model):
        left, right = _heaviest_pair(problem)
        if layout.centres[left] > layout.centres[right]:
            layout = problem.arrange(layout.permutation[::-1])
    load_positions(model, layout)


def _read(model: Any, problem: SingleRow) -> Layout:
    return problem.arrange(expressions.read_order(model, problem))
