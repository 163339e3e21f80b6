"""Solving a model whose rows are added only as solutions violate them.

HiGHS never calls back for lazy rows, so it runs again after each batch. A model that lacks rows is
a relaxation, so the bound of every round holds.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

from rowlayout.models.formulation import load_layout
from rowlayout.models.highs.solver import Ending
from rowlayout.models.runner import Compiled, compile_within
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run
from rowlayout.runs.threads import until_done


class LazyRows(NamedTuple):
    """``violated(model)`` names the missing rows that its values break, and ``add`` writes them."""

    violated: Callable[[Any], Collection[Any]]
    add: Callable[[Any, list[Any]], None]


def run_lazily(run: Run[Any], build: Callable[[], Any], rows: LazyRows) -> None:
    """For a model of the run's own problem, in which any whole values read as some layout."""
    if (model := until_done(run, build)) is not None and (compiled := compile_within(run, model)):
        load = partial(load_layout, model)
        solve_lazily(run, compiled, rows, load, lambda layout, _: run.offer(layout))


def solve_lazily(
    run: Run[Any],
    compiled: Compiled,
    rows: LazyRows,
    load: Callable[[Layout], object],
    offer: Callable[[Layout, bool], object],
) -> Ending:
    """Solve from the run's best layout, which ``load`` sets, until no solution violates a row.

    ``offer`` gets each solution's layout, and whether the solution violates one.
    """
    model, missing = compiled.model, set[Any]()

    def check(layout: Layout) -> None:
        missing.update(broken := rows.violated(model))
        offer(layout, bool(broken))

    while True:
        if run.layout:
            load(run.layout)
        ending = compiled.solve(run, check)
        if not missing or run.done:
            return ending
        rows.add(model, sorted(missing))
        missing.clear()
        if not (larger := compile_within(run, model)):
            return "stopped"
        compiled = larger
