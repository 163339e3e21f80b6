"""Solving a Pyomo formulation within a run."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from rowlayout.models.formulation import formulation_of, load_layout
from rowlayout.models.highs import Ending, solve_program
from rowlayout.models.program import Program, compile_model
from rowlayout.problems.arrays import Floats
from rowlayout.problems.run import Run
from rowlayout.problems.threads import until_done

_NO_SOLUTION = "no layout meets all the constraints of the model"


def run_model(run: Run[Any], build: Callable[[], Any]) -> Ending:
    """Build a model and solve it, from the run's best layout or else from the values it holds.

    The model is left holding the best solution that was found.
    """
    run.prove(run.problem.least_cost)
    layout = run.layout

    def prepare() -> tuple[Any, Program, list[Any]]:
        model = build()
        if layout is not None:
            load_layout(model, layout)
        return model, *compile_model(model)

    try:
        prepared = until_done(run, prepare)
    except InfeasibleConstraintException:
        run.refute(_NO_SOLUTION)
        return "infeasible"
    if prepared is None:
        return "stopped"
    model, program, variables = prepared
    read = formulation_of(model).read
    best: Floats | None = None

    def hold(x: Floats) -> None:
        for variable, value in zip(variables, x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def on_solution(x: Floats) -> None:
        nonlocal best
        hold(x)
        found = run.problem.layout(read(model, run.problem))
        # Within its tolerances a solver can accept what the problem does not.
        if not run.problem.violations(found) and run.offer(found):
            best = x

    start = np.array([variable.value for variable in variables], dtype=float)
    warm = program.admits(start)
    if warm and layout is None:
        on_solution(start)
    elif not warm and (layout or run.start):
        run.note("The start does not fit the model, so HiGHS begins without it.")

    ending = solve_program(run, program, start if warm else None, on_solution)
    if best is not None or warm:
        hold(start if best is None else best)
    if ending == "infeasible" and run.layout is None:
        run.refute(_NO_SOLUTION)
    elif ending == "infeasible":
        run.note(
            "HiGHS called the model infeasible although it has a layout: the data are extreme."
        )
    return ending
