"""Reading a user's objective and constraints off a model.

Everything goes by the variables. Named expressions such as ``distance`` are expanded as they stand,
so that a redefined one means what it now says.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.expr import identify_components
from pyomo.repn import generate_standard_repn

from rowlayout.models.extension.meanings import STATED, meaning, with_spans
from rowlayout.models.extension.sizes import sizes_of
from rowlayout.models.formulation import formulation_of, limits_of
from rowlayout.problems.errors import InputError
from rowlayout.problems.extension import TOLERANCE
from rowlayout.problems.forms import CENTRE, MOVED, SPAN, Form, Row

# Of the kinds of component that can be switched off, those that are read or restrict nothing.
_KNOWN = pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix
# A factor that is so small a share of its own terms is what rounding left of 0.
_ROUNDING = 2.0**-49


class Linear(NamedTuple):
    """An expression: the part that translates, and each other variable with its factor."""

    form: Form
    others: list[tuple[Any, float]]
    folded: float = 0.0


class Translation:
    """What a model asks, beyond being a layout.

    Attributes
    ----------
    rows
        The constraints that translate, with the user's bounds on our variables.
    objective
        The part of it that translates, to be minimised. None if it is the layout's cost.
    rest
        The least that its other part can be, which may be minus infinity; or None if it has none.
    sign
        -1 if the model maximises.
    obstacles
        Each component that does not translate, and why.
    ours
        The ``id`` of each variable that the formulation built.
    intact
        Whether our own constraints stand as they were built. If not, only HiGHS can bound it.
    permits
        Each ``moved`` of a hall that the user's parts may want at 1 although its facility stays.
        A layout does not settle those, so they are chosen like the user's own variables.
    constraints, variables
        What a layout has to be checked against: all that the user added or edited.
    """

    def __init__(self, model: Any) -> None:
        self._formulation = formulation = formulation_of(model)
        self._problem, self._model = formulation.problem, model
        self._meaning = partial(
            meaning, self._problem, {a: i for i, a in enumerate(self._problem.names)}
        )
        self.ours = {id(variable) for variable, _ in formulation.variables}
        self._redefined = {id(e) for e, was in formulation.expressions if e.expr is not was}
        self.rows: list[Row] = []
        self.obstacles: list[str] = []
        self._used: set[int] = set()
        self._wanted: set[str] = set()
        self._refuse_unknown_components()
        self.constraints = self._added_constraints()
        self.intact = not self.obstacles
        self.variables = [v for v, was in formulation.variables if v.fixed or limits_of(v) != was]
        self.variables += [v for v in self._every(pyo.Var, None) if id(v) not in self.ours]
        for constraint in self.constraints:
            try:
                limits = constraint.lb, constraint.ub
            except ValueError as error:
                raise InputError(f"{constraint.name} cannot be read: {error}") from error
            self._add_row(constraint.name, self._linear(constraint.body, constraint), *limits)
        self._read_variables()
        self._read_objective()
        self._settle_unused_variables()
        moved = (model.moved[name] for name in sorted(self._wanted))
        self.permits = [v for v in moved if (v.value if v.fixed else v.ub) != 0]
        listed = set(map(id, self.variables))
        self.variables += [v for v in self.permits if id(v) not in listed]

    def _every(self, kind: Any, active: bool | None = True) -> Iterator[Any]:
        return self._model.component_data_objects(kind, active=active, descend_into=True)

    def _refuse_unknown_components(self) -> None:
        for component in self._model.component_objects(active=True, descend_into=True):
            unknown = component.ctype not in _KNOWN and hasattr(component, "deactivate")
            if unknown and any(part.active for part in component.values()):
                raise InputError(
                    f"{component.name} is a {component.ctype.__name__}, and only linear "
                    "constraints can be solved. A transformation such as gdp.bigm may help."
                )

    def _added_constraints(self) -> list[Any]:
        """The active constraints, but for those of ours that are unchanged and always hold."""
        active = {id(constraint): constraint for constraint in self._every(pyo.Constraint)}
        for constraint, was in self._formulation.constraints:
            if id(constraint) not in active or constraint.expr is not was:
                attached = constraint.parent_component() is not None
                name = constraint.name if attached else "a constraint"
                if not name.startswith("symmetry"):
                    self.obstacles.append(f"{name} of the formulation was changed or taken out")
            elif self._uses_a_redefinition(was):
                self.obstacles.append(f"{constraint.name} uses an expression that was redefined")
            elif constraint.parent_component().local_name not in STATED:
                del active[id(constraint)]
        return list(active.values())

    def _uses_a_redefinition(self, expression: Any) -> bool:
        named = identify_components(expression, {ExpressionData, ScalarExpression})
        return bool(self._redefined) and any(id(each) in self._redefined for each in named)

    def _linear(self, expression: Any, owner: Any) -> Linear:
        try:
            terms = generate_standard_repn(expression, quadratic=False)
        except (PyomoException, ArithmeticError, TypeError, ValueError) as error:
            raise InputError(f"{owner.name} cannot be read: {error}") from error
        if not terms.is_linear():
            raise InputError(f"{owner.name} is nonlinear: only linear models can be solved")
        parts, others, sizes = [], [], sizes_of(expression)
        for variable, factor in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if abs(factor) <= _ROUNDING * sizes.factors.get(id(variable), (None, 0))[1]:
                continue
            if id(variable) in self.ours and (form := self._meaning(variable)) is not None:
                parts.append((float(factor), form))
            else:
                others.append((variable, float(factor)))
                self._used.add(id(variable))
        if not all(map(math.isfinite, [terms.constant, *terms.linear_coefs])):
            raise InputError(f"{owner.name} holds a number that is not finite")
        form = with_spans(self._problem, Form.total(parts, float(terms.constant)))
        return Linear(form, others, sizes.constant)

    def _add_row(self, name: str, linear: Linear, lower: Any, upper: Any) -> None:
        self._find_wanted_moves(linear.form, lower is not None, upper is not None)
        if linear.others:
            self.obstacles.append(f"{name} uses the variable {linear.others[0][0].name}")
        elif lower is not None or upper is not None:
            self._require_resolvable(name, linear.form)
            limits = -math.inf if lower is None else lower, math.inf if upper is None else upper
            self.rows.append(
                Row(name, linear.form, float(limits[0]), float(limits[1]), linear.folded)
            )

    def _find_wanted_moves(self, form: Form, more_helps: bool, less_helps: bool) -> None:
        for fact, weight in form.weights.items():
            if fact.kind == MOVED and (more_helps if weight > 0 else less_helps):
                self._wanted.add(self._problem.names[fact.a])

    def _require_resolvable(self, name: str, form: Form) -> None:
        """A term that is lost in the tolerance of the whole could be broken unseen."""
        size, shortest = form.size(self._problem), float(self._problem.lengths.min())
        steps = (
            abs(w) * (shortest if f.kind in (CENTRE, SPAN) else 1) for f, w in form.weights.items()
        )
        if any(step < 100 * TOLERANCE * size for step in steps):
            raise InputError(
                f"the numbers in {name} differ too much in size to be trusted; use a smaller big M"
            )

    def _read_variables(self) -> None:
        built = {id(variable): was for variable, was in self._formulation.variables}
        for variable in self.variables:
            name, was, now = variable.name, built.get(id(variable)), limits_of(variable)
            if variable.fixed and variable.value is None:
                raise InputError(f"{name} is fixed, but has no value")
            if variable.fixed and was is None and variable.is_integer() and variable.value % 1:
                raise InputError(f"{name} is an integer, but is fixed at {variable.value}")
            if was is None:
                if variable.fixed:
                    self._add_row(
                        f"the bounds of {name}", Linear(Form({}, variable.value), []), *now[:2]
                    )
                continue
            form = self._meaning(variable)
            linear = Linear(Form({}), [(variable, 1.0)]) if form is None else Linear(form, [])
            if variable.fixed:
                self._add_row(f"the fixed value of {name}", linear, variable.value, variable.value)
            if now[:2] != was[:2]:
                self._add_row(f"the bounds of {name}", linear, *now[:2])
            if now[2:] != was[2:]:
                self.obstacles.append(f"the domain of {name} was changed")

    def _settle_unused_variables(self) -> None:
        """No solver gives them a value, but a term with a factor of 0 still needs one."""
        unused = {
            id(v): v
            for v in self.variables
            if not (v.fixed or id(v) in self.ours or id(v) in self._used)
        }
        for variable in unused.values():
            if variable.value is None:
                variable.set_value(variable.lb or min(variable.ub or 0, 0), skip_validation=True)
        self.variables = [variable for variable in self.variables if id(variable) not in unused]

    def _read_objective(self) -> None:
        objectives = list(self._every(pyo.Objective))
        if len(objectives) != 1:
            raise InputError(f"the model needs one active objective, and has {len(objectives)}")
        (self.component,) = objectives
        self.sign = 1 if self.component.sense == pyo.minimize else -1
        self.objective: Form | None = None
        self.rest: float | None = None
        expression = self.component.expr
        unchanged = expression is self._formulation.objective and self.sign == 1
        if unchanged and not self._uses_a_redefinition(expression):
            return
        form, others, _ = self._linear(expression, self.component)
        self.objective = Form.total([(self.sign, form)])
        self._find_wanted_moves(self.objective, more_helps=False, less_helps=True)
        if others:
            self.obstacles.append(f"{self.component.name} uses the variable {others[0][0].name}")
            self.rest = sum(_least(variable, self.sign * factor) for variable, factor in others)


def _least(variable: Any, factor: float) -> float:
    limit = variable.lb if factor > 0 else variable.ub
    return -math.inf if limit is None else factor * limit
