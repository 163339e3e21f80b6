"""Solving a betweenness model whose triangle rows are added only as solutions violate them.

HiGHS never calls back for lazy rows, so it runs again after each batch. A model that lacks rows is
a relaxation, so the bound of every round holds.
"""

from collections.abc import Callable
from typing import Any

from rowlayout.models.highs.solver import Ending
from rowlayout.models.runner import Compiled, compile_within
from rowlayout.models.single_row.betweenness import Triangle, add_triangles, violated_triangles
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run


def solve_lazily(
    run: Run[Any],
    compiled: Compiled | None,
    load_best: Callable[[Layout], object],
    offer: Callable[[Layout], object],
    offer_nearest: Callable[[Layout], object] = lambda _: None,
) -> Ending:
    """Solve until no solution violates a row. ``load_best`` puts the run's best into the model.

    A solution that does violate one is no layout, and the nearest goes to ``offer_nearest``.
    """
    if compiled is None:
        return "stopped"
    model, missing = compiled.model, set[Triangle]()

    def check(layout: Layout) -> None:
        missing.update(broken := violated_triangles(model))
        (offer_nearest if broken else offer)(layout)

    while compiled:
        if run.layout:
            load_best(run.layout)
        ending = compiled.solve(run, check)
        if not missing or run.done:
            break
        add_triangles(model, sorted(missing))
        missing.clear()
        compiled = compile_within(run, model)
    return ending
