"""The link between a Pyomo model and the layouts of its problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from rowlayout.problems.base import LayoutLike, Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout

Limits = tuple[float | None, float | None, bool, bool]


def limits_of(variable: Any) -> Limits:
    """Its bounds, and whether it is integer and whether continuous."""
    return *variable.bounds, variable.is_integer(), variable.is_continuous()


@dataclass(frozen=True)
class Formulation:
    """What a model remembers of its origin. It survives ``model.clone()``.

    Each component is listed with what it was when the model was built, so that edits show.
    """

    problem: Any
    load: Callable[[Any, Any, Layout], None]
    read: Callable[[Any, Any], Layout]
    objective: Any
    components: dict[str, Any]
    constraints: list[tuple[Any, Any]]
    expressions: list[tuple[Any, Any]]
    variables: list[tuple[Any, Limits]]


def attach(
    model: Any,
    problem: Problem,
    load: Callable[[Any, Any, Layout], None],
    read: Callable[[Any, Any], Layout],
) -> Any:
    """Finish a model whose one objective is the cost, and return it.

    ``load(model, problem, layout)`` sets every variable, and ``read(model, problem)`` is its
    inverse.
    """
    every = model.component_data_objects
    (objective,) = every(pyo.Objective, active=True)
    model._formulation = Formulation(
        problem,
        load,
        read,
        objective.expr,
        dict(model.component_map().items()),
        [(constraint, constraint.expr) for constraint in every(pyo.Constraint)],
        [(expression, expression.expr) for expression in every(pyo.Expression)],
        [(variable, limits_of(variable)) for variable in every(pyo.Var)],
    )
    return model


def formulation_of(model: Any) -> Formulation:
    if not isinstance(found := getattr(model, "_formulation", None), Formulation):
        raise InputError("this is not a model that rowlayout built")
    return found


def own_component(model: Any, name: str) -> Any:
    """The component of that name if the formulation built it, and None if it is the user's."""
    found = model.component(name)
    return found if found is formulation_of(model).components.get(name) else None


def breaks_symmetry(model: Any) -> bool:
    return (symmetry := own_component(model, "symmetry")) is not None and symmetry.active


def set_values(variables: Any, values: Mapping[Any, float] | Callable[..., float]) -> None:
    """Give each free variable its value, from a mapping or a function of its index."""
    for index, variable in variables.items():
        if not variable.fixed:
            parts = index if isinstance(index, tuple) else (index,)
            value = values(*parts) if callable(values) else values[index]
            variable.set_value(float(value), skip_validation=True)


def load_layout(model: Any, layout: LayoutLike) -> None:
    """Set a model's variables to a layout or a list of names, as a warm start for any solver."""
    constraints = formulation_of(model).constraints
    symmetry = own_component(model, "symmetry")
    ours = (c.parent_component() is symmetry and c.expr is was for c, was in constraints)
    _load(model, layout, turn=symmetry is not None and any(ours))


def load_unturned(model: Any, layout: LayoutLike) -> None:
    """The same, but never as the mirror image or relabelling that a broken symmetry leaves."""
    _load(model, layout, turn=False)


def _load(model: Any, layout: LayoutLike, turn: bool) -> None:
    """A formulation turns a layout whenever it `breaks_symmetry`."""
    formulation, symmetry = formulation_of(model), own_component(model, "symmetry")
    problem = formulation.problem
    hidden = [] if turn or symmetry is None else [c for c in symmetry.values() if c.active]
    try:
        if hidden:
            symmetry.deactivate()
        formulation.load(model, problem, problem.packed(problem.layout(layout)))
    finally:
        for constraint in hidden:
            constraint.activate()


def extract_layout(model: Any) -> Layout:
    """The layout that a model's variables hold."""
    formulation = formulation_of(model)
    free = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
    if free and all(variable.value is None for variable in free):
        raise InputError("the model holds no layout: solve it, or load one")
    return formulation.read(model, formulation.problem)


def require_kind(problem: object, kind: type[Problem], name: str) -> None:
    """Refuse a problem that the formulation would model wrongly."""
    if not isinstance(problem, kind):
        raise InputError(f"the {name} model takes a {kind.__name__}, not {problem!r:.60}")
