"""A user's model on HiGHS."""

from functools import partial
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException

from rowlayout.models.extension.judge import Judge
from rowlayout.models.formulation import load_layout, own_component
from rowlayout.models.highs.program import values_of
from rowlayout.models.highs.solver import UNSUITED, solve_program
from rowlayout.models.lazy import LazyRows, solve_lazily
from rowlayout.models.runner import Compiled, compile_within
from rowlayout.models.single_row.betweenness import add_triangles, violated_triangles
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run

_REFUSED = "the model cannot be solved on HiGHS"


class OnHighs:
    """Solves a judge's model, whole or with a layout's decisions fixed."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._compiled: Compiled | None = None

    def _compile(self, run: Run[Any]) -> Compiled | None:
        try:
            self._compiled = self._compiled or compile_within(run, self._judge.model)
        except (PyomoException, ValueError) as error:
            raise InputError(f"{_REFUSED}: {error}") from error
        return self._compiled

    def complete(self, run: Run[Any], layout: Layout) -> None:
        """Find the best values for the user's variables, and for free places, given a layout."""
        if not (compiled := self._compile(run)):
            return
        load_layout(compiled.model, layout)
        program, values = compiled.program, values_of(compiled.variables)
        ours = self._judge.translation.ours - set(map(id, self._judge.translation.permits))
        kept = np.array([id(variable) in ours for variable in compiled.variables], bool)
        kept &= program.integer
        if (values.clip(program.lower, program.upper) == values)[kept].all():
            limits = (np.where(kept, values, own) for own in (program.lower, program.upper))
            fixed = program._replace(lower=next(limits), upper=next(limits))
            offer = partial(self._judge.offer, run)
            solve_program(run, fixed, None, lambda x: compiled.read(x, offer), lambda _: None)

    def solve(self, run: Run[Any]) -> None:
        """From the run's best layout."""
        judge = self._judge

        def offer(layout: Layout, breaks_a_triangle: bool = False) -> None:
            if not breaks_a_triangle and judge.offer(run, layout):
                run.note(
                    "A solution of HiGHS breaks a constraint once it is rounded, and is left out."
                )

        if not (compiled := self._compile(run)):
            return
        # A betweenness model may have been built without its triangle rows.
        if all(own_component(judge.model, name) is not None for name in ("middle", "triangle")):
            rows = LazyRows(violated_triangles, add_triangles)
            ending = solve_lazily(run, compiled, rows, lambda _: judge.confirm(run), offer)
        else:
            judge.confirm(run)
            ending = compiled.solve(run, offer)
        if ending == "unsuited":
            raise InputError(f"{_REFUSED}: {UNSUITED}; use a smaller big M")
