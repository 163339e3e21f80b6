"""The betweenness model of Amaral (2009)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from rowlayout.models.expressions import lengths_by_name, transport_cost
from rowlayout.models.formulation import attach, require_kind, set_values
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.memory import shortage

# The weights of between[a, k, b], [a, k, c] and [b, k, c] in each triangle row, and its limit.
# Any other k splits a, b and c into two sides, so it parts no pair of them, or two.
_TRIANGLES = (((1, -1, -1), 0), ((-1, 1, -1), 0), ((-1, -1, 1), 0), ((1, 1, 1), 2))

# 700 in the model, and the rest while it is written to a file.
_BYTES_PER_ROW = 1900

Triangle = tuple[Hashable, Hashable, Hashable, Hashable, int]
"""The members k, a, b and c of a triangle row, and which of the four rows on them it is."""


def betweenness_model(
    problem: SingleRow, *, break_symmetry: bool = False, triangles: bool = True
) -> Any:
    """A Pyomo model of one row that says which facility of each three is in the middle.

    Its relaxation is far stronger than that of `love_wong_model`, but it cannot tell left from
    right. Its components are indexed by name:

    - ``between[a, k, b]``, 1 if k is anywhere between a and b;
    - ``distance[a, b]``, between their centres;
    - ``cost``, the objective.

    Parameters
    ----------
    break_symmetry
        Changes nothing, since a layout and its mirror image are one solution here.
    triangles
        False leaves out the n^4 rows of ``triangle``. The model is then only a relaxation, until
        those that its solutions violate are added.
    """
    require_kind(problem, SingleRow, "betweenness")
    rows = 16 * math.comb(problem.n, 4)
    if triangles and (lack := shortage(rows * _BYTES_PER_ROW)):
        raise InputError(
            f"the betweenness model of {problem.n} facilities has {rows:,} triangle rows: it "
            f"{lack}. Use love-wong, or in Python triangles=False, with which solve_model adds "
            "the rows that it needs"
        )
    model = pyo.ConcreteModel("betweenness")
    add_betweenness(model, problem.names, triangles)
    add_distances(model, problem)
    model.cost = pyo.Objective(expr=transport_cost(model, problem))
    return attach(model, problem, _load, _read)


def add_betweenness(model: Any, members: Sequence[Hashable], triangles: bool = True) -> None:
    """Variables whose whole solutions are the orders of ``members``, up to mirroring.

    The variable ``middle[a, k, b]`` exists for a listed before b; ``between`` takes either order.
    """
    triples = [(a, k, b) for a, b in combinations(members, 2) for k in members if k not in (a, b)]
    model.middle = pyo.Var(pyo.Set(initialize=triples, dimen=3), within=pyo.Binary)
    x = {triple: model.middle[triple] for triple in triples}
    x |= {(b, k, a): variable for (a, k, b), variable in x.items()}
    model.between = pyo.Expression(pyo.Set(initialize=list(x), dimen=3), initialize=x)

    model.one_in_the_middle = pyo.ConstraintList()
    model.triangle = pyo.ConstraintList()
    model.larger_cuts = pyo.ConstraintList()
    for a, b, c in combinations(members, 3):
        model.one_in_the_middle.add(x[b, a, c] + x[a, b, c] + x[a, c, b] == 1)
        for k in members if triangles else ():
            if k not in (a, b, c):
                sides = [x[a, k, b], x[a, k, c], x[b, k, c]]
                for weights, limit in _TRIANGLES:
                    model.triangle.add(_at_most(sides, weights, limit))


def _at_most(variables: list[Any], weights: Iterable[float], limit: float) -> Any:
    # Pyomo builds this much faster than a sum.
    return None, LinearExpression(linear_coefs=list(weights), linear_vars=variables), limit


def violated_triangles(model: Any) -> list[Triangle]:
    """The triangle rows that the values of ``middle`` break. A variable without one breaks none.

    Whole values that keep ``one_in_the_middle`` and break none of them are a layout.
    """
    if not len(model.middle):
        return []
    # ``middle`` begins with the first two members, and each of the others between them in turn.
    first, _, second = next(iter(model.middle))
    members = [first, second, *(k for a, k, b in model.middle if (a, b) == (first, second))]
    index, n = {member: i for i, member in enumerate(members)}, len(members)
    x = np.full((n, n, n), np.nan)
    for (a, k, b), variable in model.middle.items():
        x[index[k], index[a], index[b]] = np.nan if variable.value is None else variable.value
    triples = np.array(list(combinations(range(n), 3)))
    sides = x[:, triples[:, [0, 0, 1]], triples[:, [1, 2, 2]]]
    weights, limits = map(np.array, zip(*_TRIANGLES, strict=True))
    broken = np.argwhere(sides @ weights.T > limits + 1e-6)
    found = np.column_stack([broken[:, 0], triples[broken[:, 1]], broken[:, 2]]).tolist()
    return [(members[k], members[a], members[b], members[c], row) for k, a, b, c, row in found]


def add_triangles(model: Any, rows: Iterable[Triangle]) -> None:
    x = model.middle
    for k, a, b, c, row in rows:
        model.triangle.add(_at_most([x[a, k, b], x[a, k, c], x[b, k, c]], *_TRIANGLES[row]))


def add_cut(model: Any, variables: list[Any], weights: Iterable[float], limit: float) -> None:
    """Add a row on ``middle`` that every layout keeps: a triangle, or a larger one of Amaral's."""
    rows = model.triangle if len(variables) == 3 else model.larger_cuts
    rows.add(_at_most(variables, weights, limit))


def add_distances(model: Any, problem: Problem) -> None:
    length = lengths_by_name(problem)
    arcs = pyo.Set(initialize=[(a, b) for a in length for b in length if a != b], dimen=2)

    @model.Expression(arcs)
    def distance(m: Any, a: str, b: str) -> Any:
        inside = sum(length[k] * m.between[a, k, b].expr for k in length if k not in (a, b))
        return inside + (length[a] + length[b]) / 2


def load_betweenness(model: Any, order: Sequence[Hashable]) -> None:
    place = {member: position for position, member in enumerate(order)}
    set_values(model.middle, lambda a, k, b: (place[a] < place[k]) == (place[k] < place[b]))


def _load(model: Any, problem: SingleRow, layout: Layout) -> None:
    load_betweenness(model, layout.order)


def nearest_layout(problem: SingleRow, triples: Ints, values: Floats) -> Layout:
    """The layout that ``values`` of ``middle`` say, or one like it if they are no layout's."""
    inside = np.zeros((problem.n, problem.n))
    np.add.at(inside, (triples[:, 0], triples[:, 2]), values)
    inside += inside.T + 1
    np.fill_diagonal(inside, 0)
    # The two ends have the most between them, and the count from one end gives the order.
    end = inside.max(axis=1).argmax()
    return problem.arrange(inside[end].argsort())


def _read(model: Any, problem: SingleRow) -> Layout:
    triples = np.array([problem.index(a) for triple in model.middle for a in triple], dtype=int)
    values = np.array([variable.value for variable in model.middle.values()])
    return nearest_layout(problem, triples.reshape(-1, 3), values)
