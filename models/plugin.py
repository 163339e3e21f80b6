"""``pyo.SolverFactory("rowlayout")``: `solve_model` behind Pyomo's own interface."""

import re
import sys
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import SolutionStatus, SolverResults, TerminationCondition

from rowlayout.models.highs.solver import UNBOUNDED
from rowlayout.models.solving import solve_model
from rowlayout.problems.errors import InputError
from rowlayout.runs.result import Progress, Result
from rowlayout.runs.wording import number, percent

# Each option of `solve_model`, under the names that Pyomo's other solvers give it.
_OPTIONS = {
    "time_limit": ("time_limit", "timelimit", "TimeLimit"),
    "gap": ("gap", "rel_gap", "mip_rel_gap", "mipgap", "MIPGap"),
    "seed": ("seed", "random_seed", "Seed"),
    "threads": ("threads", "Threads"),
    "method": ("method",),
    "start": ("start",),
}
# These concern the files of other solvers. A start that the model holds is always used.
_WITHOUT_EFFECT = ("warmstart", "keepfiles", "symbolic_solver_labels", "report_timing")


@pyo.SolverFactory.register("rowlayout", doc="Layout models of rowlayout, with added constraints")
class Solver:
    """``options`` holds those for every solve, and ``result`` the `Result` of the last."""

    name = "rowlayout"

    def __init__(self, options: dict[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)
        self.result: Result | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", sys.modules["rowlayout"].__version__)[:3]))

    def solve(
        self,
        model: Any,
        tee: bool = False,
        load_solutions: bool = True,
        options: dict[str, Any] | None = None,
        **more: Any,
    ) -> SolverResults:
        """Solve a model. As with any Pyomo solver, there is no time limit unless you set one."""
        options = (options or {}) | (more.pop("solver_options", None) or {})
        more = {name: value for name, value in more.items() if name not in _WITHOUT_EFFECT}
        arguments: dict[str, Any] = {"time_limit": None} | _arguments(self.options, options, more)
        variables = list(model.component_data_objects(pyo.Var))
        held = [variable.value for variable in variables]
        self.result = result = solve_model(model, progress=_log if tee else None, **arguments)
        if tee:
            print(result)
        results = _results(model, result, arguments)
        if result.layout and not load_solutions:
            _add_solution(results, variables)
        if result.layout is None or not load_solutions:
            for variable, value in zip(variables, held, strict=True):
                variable.set_value(value, skip_validation=True)
        return results


def _arguments(*layers: dict[str, Any]) -> dict[str, Any]:
    known = {alias: name for name, aliases in _OPTIONS.items() for alias in aliases}
    given = [item for layer in layers for item in layer.items() if item[1] is not None]
    for alias, _ in given:
        if alias not in known:
            raise InputError(f"rowlayout has no option {alias!r}; it has {', '.join(_OPTIONS)}")
    return {known[alias]: value for alias, value in given}


def _log(state: Progress) -> None:
    figures = (
        f"best {number(state.cost)}  bound {number(state.lower_bound)}  gap {percent(state.gap)}"
    )
    print(f"{state.seconds:7.2f} s  {state.note or f'{figures}  {state.stage}'}")


def _results(model: Any, result: Result, arguments: dict[str, Any]) -> SolverResults:
    results, (objective,) = (
        SolverResults(),
        model.component_data_objects(pyo.Objective, active=True),
    )
    sign, problem, solver = int(objective.sense), results.problem, results.solver
    best = float("inf") if result.objective is None else result.objective
    bound = float("-inf") if result.lower_bound is None else result.lower_bound
    problem.name, problem.sense = model.name, objective.sense
    problem.lower_bound, problem.upper_bound = (sign * value for value in (bound, best)[::sign])
    solver.name, solver.wallclock_time = "rowlayout", result.seconds
    solver.termination_message = " ".join(
        filter(None, dict.fromkeys([result.message, *result.notes]))
    )
    if result.status == "optimal" or (
        result.gap is not None and result.gap < arguments.get("gap", 0)
    ):
        condition = TerminationCondition.optimal
    elif result.status == "infeasible":
        condition = TerminationCondition.infeasible
    elif UNBOUNDED in result.notes:
        condition = TerminationCondition.unbounded
    elif result.interrupted:
        condition = TerminationCondition.userInterrupt
    elif arguments["time_limit"] is not None and result.seconds >= arguments["time_limit"]:
        condition = TerminationCondition.maxTimeLimit
    else:
        condition = TerminationCondition.feasible if result.layout else TerminationCondition.unknown
    solver.termination_condition = condition
    solver.status = TerminationCondition.to_solver_status(condition)
    return results


def _add_solution(results: SolverResults, variables: list[Any]) -> None:
    """In the form that ``model.solutions.load_from`` takes."""
    solution, results._smap = results.solution.add(), SymbolMap()
    optimal = results.solver.termination_condition == TerminationCondition.optimal
    solution.status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
    for variable in variables:
        if variable.value is not None and not variable.fixed:
            results._smap.addSymbol(variable, variable.name)
            solution.variable[variable.name] = {"Value": variable.value}
