"""The betweenness model on HiGHS, with no more rows and variables than it needs."""

from typing import Any

import numpy as np

from rowlayout.bounds.single_row.betweenness import Relaxation
from rowlayout.models.lazy import LazyRows, run_lazily
from rowlayout.models.single_row.betweenness import (
    add_cut,
    add_triangles,
    betweenness_model,
    nearest_layout,
    violated_triangles,
)
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.run import Run

# Cutting ends once so many rounds together have closed less than this part of the gap.
_STALL_ROUNDS = 4
_STALL_GAIN = 0.05


def betweenness(run: Run[SingleRow]) -> None:
    """Cut until the relaxation stalls. Then branch, and add the rows that solutions break."""
    problem = run.problem
    run.prove(problem.least_cost)
    if problem.n < 3:
        run.offer(problem.arrange(np.arange(problem.n)))
        return
    relaxation = _relax(run)
    if run.done:
        return
    if run.layout is None:
        run.offer(problem.arrange(np.arange(problem.n)))
    # The other value of such a variable would cost more than the best layout does.
    reduced = relaxation.lp.reduced
    settled = np.flatnonzero(abs(reduced) > run.cost + 2 * run.margin - relaxation.lp.bound)

    def build() -> Any:
        model = betweenness_model(problem, triangles=False)
        variables = _variables(model, problem.names, relaxation)
        for columns, weights, limit in relaxation.cuts():
            add_cut(model, [variables[j] for j in columns], weights.tolist(), limit)
        for j in settled:
            variables[j].fix(int(reduced[j] < 0))
        return model

    run_lazily(run, build, LazyRows(violated_triangles, add_triangles))


def add_larger_cuts(run: Run[Any], model: Any) -> None:
    """Give a model with ``middle`` those of Amaral's larger cuts that the free row needs."""
    problem = run.problem
    # The smallest of them has five members, and one more between them.
    if problem.n < 6:
        return
    side = run.side_run(SingleRow(problem.lengths, problem.flows, reading="pairs"))
    relaxation = _relax(side)
    if not run.remaining:
        run.note("The time ran out in the search for cuts; more time may give a tighter model.")
    variables = _variables(model, problem.names, relaxation)
    for columns, weights, limit in relaxation.cuts():
        if len(columns) > 3:
            add_cut(model, [variables[j] for j in columns], weights.tolist(), limit)


def _relax(run: Run[SingleRow]) -> Relaxation:
    relaxation, bounds = Relaxation(run), []
    for _ in relaxation.rounds():
        run.offer(nearest_layout(run.problem, relaxation.triples, relaxation.lp.x))
        bounds.append(bound := relaxation.lp.bound)
        earlier = bounds[-1 - _STALL_ROUNDS] if len(bounds) > _STALL_ROUNDS else -np.inf
        if bound - earlier < _STALL_GAIN * (run.cost - earlier):
            break
    return relaxation


def _variables(model: Any, names: tuple[str, ...], relaxation: Relaxation) -> list[Any]:
    """The model's variable for each column of the relaxation."""
    return [model.middle[names[a], names[k], names[b]] for a, k, b in relaxation.triples.tolist()]
