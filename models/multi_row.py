"""A model of any number of rows, in which each centre is the length that stands before it."""

from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from rowlayout.models import expressions, inequalities
from rowlayout.models.formulation import (
    attach,
    breaks_symmetry,
    own_component,
    require_kind,
    set_values,
)
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow

# A variable for each order of three pays deep in the tree, where a larger model never gets.
_MOST_FOR_TRIPLES = 12
# In a tree this small, cliques and stars raise the root but mislead the choice of branches.
_MOST_WITHOUT_CLIQUES = 8
# With orders of three the tree is hardly more than the choices of rows, and its nodes are dear.
# HiGHS's own cuts, heuristics, restarts and trial branches then only slow it down.
_PLAIN_BRANCHING = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_lp_age_limit": 1,
    "mip_pool_age_limit": 1,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def multi_row_model(problem: MultiRow, *, break_symmetry: bool = False) -> Any:
    """A Pyomo model of several rows, for any lengths.

    Its components are indexed by name, and by rows that count from 1:

    - ``in_row[a, r]``, 1 if a stands in row r;
    - ``before[a, b]``, 1 if a is anywhere to the left of b in the same row;
    - ``centre[a]``, the distance of a's centre from the left end;
    - ``distance[a, b]``, between their centres;
    - ``cost``, the objective.

    Parameters
    ----------
    break_symmetry
        Number the rows by their first-listed facilities. That is faster, but wrong once you add a
        constraint that tells one row from another.
    """
    require_kind(problem, MultiRow, "multi-row")
    model = _build(problem, break_symmetry, crowding=True)
    expressions.add_exact_spans(model, problem.total_length)
    return attach(model, problem, _load, _read)


def cost_only_model(problem: MultiRow, *, break_symmetry: bool = False) -> Any:
    """The model that method mip solves. Only the objective holds its distances down.

    That spares a binary variable for each pair and all big M, but suits no added constraints.
    """
    require_kind(problem, MultiRow, "multi-row")
    model = _build(problem, break_symmetry, crowding=problem.n > _MOST_WITHOUT_CLIQUES)
    if problem.n <= _MOST_FOR_TRIPLES:
        model.highs_options = _PLAIN_BRANCHING
    return attach(model, problem, _load, _read)


def _build(problem: MultiRow, break_symmetry: bool, crowding: bool) -> Any:
    names, model = problem.names, pyo.ConcreteModel("multi-row")
    length = expressions.lengths_by_name(problem)
    expressions.add_sets(model, problem)
    model.triples = pyo.Set(initialize=list(permutations(names, 3)), dimen=3)
    model.rows = pyo.RangeSet(problem.usable_rows)
    by_triples = problem.n <= _MOST_FOR_TRIPLES
    expressions.add_rows(model, names, by_triples)
    _add_distances(model, length, problem.total_length)
    if by_triples:
        _add_orders_of_three(model, names)
        _add_lengths_between(model, length)
        _add_lifted_triangles(model, length)
        _add_perimeters(model, length)
    else:
        _add_orders_of_two(model, length)
        inequalities.add_triangles(model, model.distance, names)
    if crowding:
        inequalities.add_cliques(model, model.distance, length, problem.usable_rows)
        inequalities.add_stars(model, model.distance, length, problem.usable_rows)
    model.cost = pyo.Objective(expr=expressions.transport_cost(model, problem))
    if break_symmetry:
        _add_row_numbering(model, names)
    return model


def _add_distances(model: Any, length: dict[str, float], total: float) -> None:
    model.centre = pyo.Var(model.facilities, bounds=(0, total))
    model.span = pyo.Var(model.pairs, bounds=(0, total))
    model.distance = pyo.Expression(
        model.arcs, rule=lambda m, a, b: m.span[(a, b) if (a, b) in m.pairs else (b, a)]
    )
    expressions.add_no_gaps(model, length)


def _add_orders_of_two(model: Any, length: dict[str, float]) -> None:
    @model.Constraint(model.triples)
    def transitive(m: Any, a: str, b: str, c: str) -> Any:
        return m.before[a, b] + m.before[b, c] - m.before[a, c] <= 1

    @model.Constraint(model.arcs)
    def separation(m: Any, a: str, b: str) -> Any:
        return m.distance[a, b] >= m.centre[b] - m.centre[a]

    # Two in one row are at least half their lengths apart.
    @model.Constraint(model.pairs)
    def no_overlap(m: Any, a: str, b: str) -> Any:
        return m.distance[a, b] >= (length[a] + length[b]) / 2 * m.together[a, b]


def _add_orders_of_three(model: Any, names: tuple[str, ...]) -> None:
    """``in_order[a, b, c]`` is 1 if the three stand in one row in this order. No cycle is left."""
    model.in_order = pyo.Var(model.triples, bounds=(0, 1))

    # Three in a row have only one order.
    @model.Constraint(model.triples)
    def orders_agree(m: Any, a: str, b: str, k: str) -> Any:
        return _before_and_away(m, a, b, k) >= 0

    # Of three, all three pairs share a row, or one does, or with more than two rows none.
    @model.Constraint(list(combinations(names, 3)))
    def three_in_a_row(m: Any, a: str, b: str, c: str) -> Any:
        pairs = m.together[a, b] + m.together[a, c] + m.together[b, c]
        rest = pairs - 2 * sum(m.in_order[order] for order in permutations((a, b, c)))
        return rest <= 1 if len(m.rows) > 2 else rest == 1


def _before_and_away(model: Any, a: str, b: str, k: str) -> Any:
    """1 if a is before b, and k in another row."""
    in_order = model.in_order
    return model.before[a, b] - in_order[k, a, b] - in_order[a, k, b] - in_order[a, b, k]


def _add_lengths_between(model: Any, length: dict[str, float]) -> None:
    """If a is before b, their distance is half their lengths and the whole of those between."""

    @model.Constraint(model.arcs)
    def separation(m: Any, a: str, b: str) -> Any:
        inside = sum(length[k] * m.in_order[a, k, b] for k in length if k not in (a, b))
        ahead = (length[a] + length[b]) / 2 * m.before[a, b] + inside
        return m.distance[a, b] >= m.centre[a] - m.centre[b] + 2 * ahead


def _add_lifted_triangles(model: Any, length: dict[str, float]) -> None:
    """The way from a to b through a k that is beyond one of them goes there and back."""

    @model.Constraint(inequalities.detours(tuple(length)))
    def triangles(m: Any, a: str, k: str, b: str) -> Any:
        there_and_back = sum(
            (length[near] + length[k]) * (m.in_order[k, near, far] + m.in_order[far, near, k])
            for near, far in permutations((a, b))
        )
        return m.distance[a, k] + m.distance[k, b] >= m.distance[a, b] + there_and_back


def _add_perimeters(model: Any, length: dict[str, float]) -> None:
    """The distances of three add up to twice the greatest, which spans those that share a row."""

    @model.Constraint(list(combinations(length, 3)))
    def perimeters(m: Any, *three: str) -> Any:
        twice_the_span = sum(
            (length[a] + length[b]) * _before_and_away(m, a, b, k)
            + (length[a] + 2 * length[k] + length[b]) * m.in_order[a, k, b]
            for a, k, b in permutations(three)
        )
        return sum(m.distance[pair] for pair in combinations(three, 2)) >= twice_the_span


def _add_row_numbering(model: Any, names: tuple[str, ...]) -> None:
    @model.Constraint(model.facilities, model.rows)
    def symmetry(m: Any, b: str, r: int) -> Any:
        if r == 1:
            return pyo.Constraint.Skip
        return m.in_row[b, r] <= sum(m.in_row[a, r - 1] for a in names[: names.index(b)])


def _load(model: Any, problem: MultiRow, layout: Layout) -> None:
    rows = list(layout.indices)
    if breaks_symmetry(model):
        rows = sorted(filter(None, rows), key=min)
    elif len(rows) > len(model.rows):
        rows = list(filter(None, rows))
    row = {problem.names[i]: r for r, members in enumerate(rows, 1) for i in members}
    expressions.load_rows(model, layout, row)
    if own_component(model, "in_order") is not None:
        x = layout.centres
        set_values(
            model.in_order, lambda a, b, c: row[a] == row[b] == row[c] and x[a] < x[b] < x[c]
        )


def _read(model: Any, problem: MultiRow) -> Layout:
    names = problem.names
    rows: list[list[int]] = [[] for _ in model.rows]
    for i in expressions.read_order(model, problem):
        rows[max(model.rows, key=lambda r: model.in_row[names[i], r].value) - 1].append(i)
    return problem.arrange(*rows)
