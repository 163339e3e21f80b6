"""Terms that several formulations share, written on components that are indexed by name."""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rowlayout.models.formulation import own_component, set_values
from rowlayout.problems.base import Problem
from rowlayout.problems.layout import Layout


def lengths_by_name(problem: Problem) -> dict[str, float]:
    return dict(zip(problem.names, problem.lengths.tolist(), strict=True))


def add_sets(model: Any, problem: Problem) -> None:
    """The facilities, each two of them as a pair, and both ways round as arcs."""
    model.facilities = pyo.Set(initialize=problem.names, dimen=1)
    model.pairs = pyo.Set(initialize=list(combinations(problem.names, 2)), dimen=2)
    model.arcs = pyo.Set(initialize=list(permutations(problem.names, 2)), dimen=2)


def packed_centre(model: Any, length: dict[str, float], b: str) -> Any:
    """The centre of b if ``model.before`` holds and there are no gaps."""
    return sum(length[a] * model.before[a, b] for a in length if a != b) + length[b] / 2


def add_no_gaps(model: Any, length: dict[str, float]) -> None:
    """Each centre follows from what stands before it."""

    @model.Constraint(model.facilities)
    def no_gaps(m: Any, b: str) -> Any:
        return m.centre[b] == packed_centre(m, length, b)


def add_rows(model: Any, names: tuple[str, ...], by_triples: bool = False) -> None:
    """Two facilities have an order exactly if they share a row.

    With ``by_triples`` the caller says how many pairs of any three share a row. In two rows the
    pairs with the first facility then settle all others.
    """
    settled = by_triples and len(model.rows) == 2
    pairs = [(a, b) for a, b in model.pairs if a == names[0] or not settled]
    arcs = [arc for arc in model.arcs if names[0] in arc or not settled]
    model.in_row = pyo.Var(model.facilities, model.rows, within=pyo.Binary)
    model.before = pyo.Var(model.arcs, within=pyo.Binary)
    model.together = pyo.Expression(
        model.arcs, rule=lambda m, a, b: m.before[a, b] + m.before[b, a]
    )

    @model.Constraint(model.facilities)
    def one_row(m: Any, a: str) -> Any:
        return sum(m.in_row[a, r] for r in m.rows) == 1

    @model.Constraint(pyo.Set(initialize=pairs, dimen=2), model.rows)
    def ordered_within_a_row(m: Any, a: str, b: str, r: int) -> Any:
        return m.together[a, b] >= m.in_row[a, r] + m.in_row[b, r] - 1

    @model.Constraint(pyo.Set(initialize=arcs, dimen=2), model.rows)
    def unordered_between_rows(m: Any, a: str, b: str, r: int) -> Any:
        return m.together[a, b] <= 1 - m.in_row[a, r] + m.in_row[b, r]

    if len(model.rows) == 2 and not by_triples:
        # This only tightens the relaxation.
        @model.Constraint(list(combinations(names, 3)))
        def two_of_three_share_a_row(m: Any, a: str, b: str, c: str) -> Any:
            return m.together[a, b] + m.together[a, c] + m.together[b, c] >= 1


def add_exact_spans(model: Any, longest: float) -> None:
    """So that a user's lower limit on a distance cannot be met on paper only."""
    model.rises = pyo.Var(model.pairs, within=pyo.Binary)

    @model.Constraint(model.arcs)
    def no_slack(m: Any, a: str, b: str) -> Any:
        pair, falls = ((a, b), 1 - m.rises[a, b]) if (a, b) in m.pairs else ((b, a), m.rises[b, a])
        return m.span[pair] <= m.centre[b] - m.centre[a] + 2 * longest * falls


def load_rows(model: Any, layout: Layout, row: dict[str, int]) -> None:
    """Set the centres, the spans, and the variables of `add_rows` and `add_exact_spans`."""
    place, x = {name: k for k, name in enumerate(layout.order)}, layout.centres
    set_values(model.in_row, lambda a, r: row[a] == r)
    set_values(model.before, lambda a, b: row[a] == row[b] and place[a] < place[b])
    set_values(model.centre, x)
    set_values(model.span, lambda a, b: abs(x[a] - x[b]))
    if own_component(model, "rises") is not None:
        set_values(model.rises, lambda a, b: x[a] <= x[b])


def read_order(model: Any, problem: Problem) -> list[int]:
    """The facilities by how many ``model.before`` puts ahead of each."""
    names = problem.names
    ahead = [sum(pyo.value(model.before[a, b]) for a in names if a != b) for b in names]
    return sorted(range(problem.n), key=ahead.__getitem__)


def transport_cost(model: Any, problem: Problem) -> Any:
    """Each pair's flow times its ``model.distance``."""
    names, flows = problem.names, problem.flows.tolist()
    pairs = np.argwhere(np.triu(problem.flows))
    return pyo.quicksum(flows[i][j] * model.distance[names[i], names[j]] for i, j in pairs)
