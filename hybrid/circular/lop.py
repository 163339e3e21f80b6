"""The linear ordering model on HiGHS, with no more rows and variables than it needs."""

from typing import Any

import numpy as np

from rowlayout.bounds.circular.relaxation import Relaxation, converge
from rowlayout.models.circular import bare_model, cyclic_triples, forbid_cycles, ordering_model
from rowlayout.models.lazy import LazyRows, run_lazily
from rowlayout.models.runner import run_model
from rowlayout.problems.circular import Circular
from rowlayout.runs.run import Run

_WHOLE_MODEL_LIMIT = 30


def lop(run: Run[Circular], lazy: bool | None) -> None:
    """Solve the model. ``lazy`` adds rows only as they are violated, as is best on large loops."""
    problem = run.problem
    if lazy or (lazy is None and problem.n > _WHOLE_MODEL_LIMIT):
        _solve_lazily(run)
    else:
        run_model(run, lambda: ordering_model(problem))


def _solve_lazily(run: Run[Circular]) -> None:
    """Start from the rows that the relaxation needs, and add those that HiGHS's solutions break."""
    relaxation = Relaxation(run.problem, run.layout, anchor=0)
    converge(run.share("lp", 1 / 2), relaxation, accuracy=1e-4)
    if run.done:
        return
    model, triples = bare_model(run.problem), _rows_in_use(relaxation, run.problem.names)
    _fix_by_reduced_cost(run, model, relaxation)

    def build() -> Any:
        forbid_cycles(model, triples)
        return model

    run_lazily(run, build, LazyRows(cyclic_triples, forbid_cycles))


def _rows_in_use(relaxation: Relaxation, names: tuple[str, ...]) -> list[tuple[str, ...]]:
    ij, jk, _ = relaxation.save().rows.T
    items = np.stack([relaxation.first[ij], relaxation.second[ij], relaxation.second[jk]], axis=1)
    triples = np.unique(np.sort(relaxation.facilities[items]), axis=0)
    return [tuple(names[i] for i in triple) for triple in triples]


def _fix_by_reduced_cost(run: Run[Circular], model: Any, relaxation: Relaxation) -> None:
    """Fix each pair whose other order would cost more than the best layout does."""
    gap = run.cost + 2 * run.margin - relaxation.bound()
    for pair in np.flatnonzero(relaxation.penalties() > gap):
        i, j = relaxation.facilities[[relaxation.first[pair], relaxation.second[pair]]]
        i_first = relaxation.pairs.reduced[pair] < 0
        a, b = (run.problem.names[k] for k in sorted((i, j)))
        model.precedes[a, b].fix(int(i_first == (i < j)))
