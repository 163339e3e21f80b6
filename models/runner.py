"""Solving a Pyomo formulation on HiGHS, within a run."""

from collections.abc import Callable
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException

from rowlayout.models.formulation import formulation_of, load_layout
from rowlayout.models.highs.program import Program, assign, compile_model, values_of
from rowlayout.models.highs.solver import Ending, solve_program
from rowlayout.models.propagation import confirms_infeasible
from rowlayout.problems.arrays import Floats
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run
from rowlayout.runs.threads import until_done

_NO_SOLUTION = "no layout meets all the constraints of the model"


def run_model(run: Run[Any], build: Callable[[], Any]) -> None:
    """Build a model of the run's problem and solve it, from the run's best layout."""
    run.prove(run.problem.least_cost)
    if (model := until_done(run, build)) is not None and (compiled := compile_within(run, model)):
        if run.layout:
            load_layout(model, run.layout)
        compiled.solve(run, run.offer)


def compile_within(run: Run[Any], model: Any) -> "Compiled | None":
    """None if the run is done first, or the model contradicts itself."""
    tolerance = min(1e-12 * run.problem.total_length, 1e-6)
    try:
        found = until_done(run, lambda: compile_model(model, tolerance))
    except InfeasibleConstraintException:
        run.refute(_NO_SOLUTION)
        return None
    return found and Compiled(model, *found)


class Compiled:
    """A model with its program, and the variable behind each column."""

    def __init__(self, model: Any, program: Program, variables: list[Any]) -> None:
        self.model, self.program, self.variables = model, program, variables

    def read(self, x: Floats, offer: Callable[[Layout], object]) -> None:
        """Put a solution into the model, and pass its layout on."""
        formulation = formulation_of(self.model)
        assign(self.variables, x.clip(self.program.lower, self.program.upper))
        found = formulation.problem.layout(formulation.read(self.model, formulation.problem))
        # Within its tolerances a solver can accept what the problem does not.
        if not formulation.problem.violations(found):
            offer(found)

    def solve(self, run: Run[Any], offer: Callable[[Layout], object]) -> Ending:
        """If the run has a layout, the model must hold it, as the start."""
        program, values = self.program, values_of(self.variables) if run.layout else None
        if values is not None and not program.admits(values):
            run.note("The start does not fit the model, so HiGHS begins without it.")
            values = None
        ending = solve_program(run, program, values, lambda x: self.read(x, offer))
        if ending == "infeasible" and run.layout is None:
            run.refute(_NO_SOLUTION, None if confirms_infeasible(run, program) else "HiGHS")
        elif ending == "infeasible":
            run.give_up(
                "HiGHS called the model infeasible although it has a layout: the data are extreme."
            )
        return ending
