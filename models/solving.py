"""`solve_model`, the front door for a model that its user has extended."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rowlayout.models.extension.judge import Judge
from rowlayout.models.formulation import formulation_of
from rowlayout.problems.base import LayoutLike
from rowlayout.problems.errors import InputError
from rowlayout.runs.budget import Budget
from rowlayout.runs.result import Progress, Result
from rowlayout.runs.run import Run
from rowlayout.runs.supervision import explain_early_end, supervised

METHODS = ("auto", "native", "highs")


def solve_model(
    model: Any,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    start: LayoutLike | Result | None = None,
    *,
    method: str = "auto",
    gap: float = 0.0,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Solve one of our models, with any linear constraints and objective that you have given it.

    The result's status, bound and gap are those of the model's objective, over the layouts that
    meet your constraints. The model is left holding the best. The other arguments are as in
    `rowlayout.solve`.

    Parameters
    ----------
    method
        "native" is our own search and branch-and-bound, for a packed row or a loop whose added
        parts use only our variables. "highs" takes any linear model. "auto" is the first where it
        can be, and says why where it cannot.
    start
        By default the layout that the model holds, if any. One that breaks a constraint is mended.
    """
    problem = formulation_of(model).problem
    problem.require_unchanged()
    if method not in METHODS:
        raise InputError(f"there is no method {method!r} for a model; use {', '.join(METHODS)}")
    run = Run(problem, Budget(time_limit, None, gap, seed, threads), model.name, progress)
    if start is not None:
        run.take_start(start)
    # The routes stand above this package, and load numba.
    from rowlayout.hybrid.extension import solve_extended

    with supervised(run):
        judge = Judge(model)
        run.goal = judge.goal
        if judge.translation.sign < 0:
            run.note("The objective is maximised, so the result speaks of its negative.")
        solve_extended(run, judge, method)
        explain_early_end(run)
    result = run.result()
    if result.layout is None:
        return result
    judge.confirm(run)
    own = judge.translation.objective is None and not judge.translation.permits
    return replace(result, model_objective=None) if own else result
