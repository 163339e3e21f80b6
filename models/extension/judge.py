"""A user's model as the judge of layouts. Nothing here goes by the translated forms."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_fixed

from rowlayout.models.extension.sizes import sizes_of
from rowlayout.models.extension.translation import Translation
from rowlayout.models.formulation import (
    extract_layout,
    formulation_of,
    load_layout,
    load_unturned,
    own_component,
)
from rowlayout.problems.extension import Extension
from rowlayout.problems.layout import Layout
from rowlayout.runs.goal import Goal
from rowlayout.runs.run import Run

# Above the tolerance of the translated rows, so that whatever meets those passes here.
_ROUNDING = 1e-11


class Judge:
    """Checks layouts against a model, and remembers the user's variables in the best.

    Attributes
    ----------
    ordered
        Whether a layout is an order and no more, and costs what its forms say.
    goal
        For the run. It is the ``extension``, if that knows the objective.
    """

    def __init__(self, model: Any) -> None:
        self.model, self.translation = model, (translation := Translation(model))
        self.problem = problem = formulation_of(model).problem
        self.extension = Extension(problem, translation.objective, translation.rows)
        self.ordered = self.extension.packed and problem.construction_costs is None
        own = translation.objective is None
        self.goal: Goal = self.extension if self.ordered else Extension(problem, None, [])
        known = own or (self.ordered and translation.rest is None)
        if not (translation.intact and known) or translation.permits:
            self.goal = _HeldObjective(self, self.goal)
        self._best: list[float | None] | None = None

    def objective(self) -> float | None:
        """Of the values that the model holds, to be minimised."""
        value = pyo.value(self.translation.component, exception=False)
        return None if value is None else self.translation.sign * float(value)

    def complaints(self, layout: Layout) -> list[str]:
        """Load a layout, and name what it breaks, or what lacks the value of a variable."""
        translation = self.translation
        granted = [variable for variable in translation.permits if variable.value == 1]
        with self._unfixed() as fixed:
            load_unturned(self.model, layout)
            for variable in granted:
                variable.set_value(1)
            found = [f"the fixed value of {v.name}" for v, was in fixed if self._off(v, was, was)]
        for variable in translation.variables:
            if (value := variable.value) is not None:
                if self._off(variable, variable.lb, variable.ub):
                    found.append(f"the bounds of {variable.name}")
                elif variable.is_integer() and abs(value - round(value)) > 1e-9:
                    found.append(f"the domain of {variable.name}")
        found += [c.name for c in translation.constraints if self._off(c.body, c.lb, c.ub)]
        if not found and self.objective() is None:
            found.append(translation.component.name)
        return found or self.goal.violations(layout)

    @contextmanager
    def _unfixed(self) -> Iterator[list[tuple[Any, float]]]:
        """A fixed variable keeps its value in a load, and would then stand for another layout."""
        fixed = [(v, v.value) for v in self.translation.variables if v.fixed]
        try:
            for variable, _ in fixed:
                variable.unfix()
            yield fixed
        finally:
            for variable, value in fixed:
                variable.fix(value, skip_validation=True)

    def _off(self, expression: Any, lower: float | None, upper: float | None) -> bool:
        """Whether it is outside its limits by more than the errors of its terms."""
        if (value := pyo.value(expression, exception=False)) is None:
            return True
        missed = max(0 if lower is None else lower - value, 0 if upper is None else value - upper)
        if missed <= 0:
            return False
        sizes = sizes_of(expression)
        rounding = _ROUNDING * (sizes.constant + sizes.weighted(self._reach))
        return bool(missed > rounding + sizes.weighted(self._error))

    def _reach(self, variable: Any) -> float:
        """A length of ours is a difference of places anywhere in the row."""
        length = id(variable) in self.translation.ours and not variable.is_integer()
        return float(self.problem.total_length if length else abs(variable.value))

    def _error(self, variable: Any) -> float:
        """Of a value that may come from HiGHS."""
        if variable.is_integer():
            return 0.0
        if id(variable) in self.translation.ours:
            return 1e-6 * float(self.problem.lengths.min()) * self.problem.continuous
        return 1e-7 * abs(float(variable.value))

    def offer(self, run: Run[Any], layout: Layout) -> list[str]:
        """Offer a layout if the model accepts it, with the values that its own variables hold."""
        if not (complaints := self.complaints(layout)) and run.offer(layout):
            self._best = [variable.value for variable in self.translation.variables]
        return complaints

    def turned(self, layout: Layout) -> Layout:
        """The mirror image or relabelling of a layout that a broken symmetry leaves."""
        layout = self.problem.packed(layout)
        if own_component(self.model, "symmetry") is None:
            return layout
        with self._unfixed():
            load_layout(self.model, layout)
            return extract_layout(self.model)

    def held_layout(self) -> Layout | None:
        """The layout that the user has loaded into the model, if there is one."""
        variables = [v for v, _ in formulation_of(self.model).variables if not v.fixed]
        if not variables or any(variable.value is None for variable in variables):
            return None
        return extract_layout(self.model)

    def confirm(self, run: Run[Any]) -> None:
        """Leave the run's best in the model, which must accept it at the run's value."""
        if run.layout is None:
            return
        for variable, value in zip(self.translation.variables, self._best or (), strict=False):
            variable.set_value(value, skip_validation=True)
        if complaints := self.complaints(run.layout):
            raise RuntimeError(f"the best layout breaks {complaints[0]}")
        value, allowed = self.objective(), 1e-9 * (self.goal.greatest_cost + abs(run.cost))
        if value is None or abs(value - run.cost) > allowed + 1e-6 * self.problem.continuous * abs(
            value
        ):
            raise RuntimeError(f"the model values the best layout at {value}, not {run.cost}")


class _HeldObjective:
    """A goal whose cost is the objective of the values that the model holds."""

    grid = None

    def __init__(self, judge: Judge, rules: Goal) -> None:
        self._judge, self.violations = judge, rules.violations
        translation, self.least_cost = judge.translation, -math.inf
        # Elsewhere the forms are only a guide.
        if translation.intact and (
            judge.ordered or translation.objective is None or is_fixed(translation.component.expr)
        ):
            self.least_cost = judge.extension.least_cost + (translation.rest or 0.0)
        self.greatest_cost = judge.extension.greatest_cost + abs(_finite(judge.translation.rest))

    def cost(self, layout: Layout) -> float:
        value = self._judge.objective()
        assert value is not None
        return value


def _finite(value: float | None) -> float:
    return value if value is not None and math.isfinite(value) else 0.0
