"""One row of the table of methods."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from rowlayout.problems.arrays import MAX_FACILITIES
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.run import Run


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
        known = list(inspect.signature(function).parameters)[1:]
        known += ["warm_start"] if self.warm_up else []
        for option in options.keys() - known:
            others = f"its options are {', '.join(known)}" if known else "it has none"
            raise InputError(f"method {self.name} has no option {option!r}; {others}")
        if options.pop("warm_start", True) and self.warm_up:
            self.warm_up(run)
        function(run.stage(self.name), **options)

    def _solve_model(self, run: Run[Any]) -> None:
        from rowlayout.models.runner import run_model

        run_model(run, lambda: self.build_model(run.problem, break_symmetry=True))
