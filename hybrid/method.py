"""One row of the table of methods."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Any

from rowlayout.problems.arrays import MAX_FACILITIES
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.run import Run

_PLAIN: dict[Any, tuple[type, str]] = {
    bool: (bool, "true or false"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text"),
    NoneType: (NoneType, "none"),
}


@dataclass(frozen=True)
class Method:
    """A way to solve or bound a problem.

    Code is named as "module:function" below ``rowlayout``, and imported on first use.

    Attributes
    ----------
    function
        Takes a `Run`, and the method's options by keyword. Left out, ``model`` is solved.
    model
        Takes a problem and ``break_symmetry``, and returns the Pyomo model to solve or export.
    warm_up
        Finds a first layout quickly, unless the user passes ``warm_start=False``.
    limit
        The most facilities that the method takes.
    objection
        Says why the method cannot take a problem, as in "needs equal lengths", or returns None.
    certifies
        Whether the method can give a certificate.
    """

    name: str
    summary: str
    function: str | None = None
    model: str | None = None
    warm_up: Callable[[Run[Any]], None] | None = None
    limit: int = MAX_FACILITIES
    objection: Callable[[Any], str | None] | None = None
    certifies: bool = False

    def refusal(self, problem: Problem) -> str | None:
        """Why the method cannot take the problem, or None if it can."""
        if problem.n > self.limit:
            return f"takes at most {self.limit} facilities, and this instance has {problem.n}"
        return self.objection(problem) if self.objection else None

    def build_model(self, problem: Problem, break_symmetry: bool) -> Any:
        return resolve_name(f"rowlayout.{self.model}")(problem, break_symmetry=break_symmetry)

    def __call__(self, run: Run[Any], **options: Any) -> None:
        function = (
            resolve_name(f"rowlayout.{self.function}") if self.function else self._solve_model
        )
        _, *parameters = inspect.signature(function).parameters.values()
        known = {parameter.name: parameter.annotation for parameter in parameters}
        self._check_options(options, known | ({"warm_start": bool} if self.warm_up else {}))
        if options.pop("warm_start", True) and self.warm_up:
            self.warm_up(run)
        function(run.stage(self.name), **options)

    def _check_options(self, options: dict[str, Any], known: dict[str, Any]) -> None:
        """Check names and plain types. A method checks the ranges of its own options."""
        for option, value in options.items():
            if option not in known:
                others = f"its options are {', '.join(known)}" if known else "it has none"
                raise InputError(f"method {self.name} has no option {option!r}; {others}")
            annotation = known[option]
            kinds = annotation.__args__ if isinstance(annotation, UnionType) else (annotation,)
            if all(kind in _PLAIN and not isinstance(value, _PLAIN[kind][0]) for kind in kinds):
                wanted = " or ".join(_PLAIN[kind][1] for kind in kinds)
                raise InputError(f"option {option} of {self.name} must be {wanted}, not {value!r}")

    def _solve_model(self, run: Run[Any]) -> None:
        from rowlayout.models.runner import run_model

        run_model(run, lambda: self.build_model(run.problem, break_symmetry=True))
